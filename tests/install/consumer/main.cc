// SPDX-License-Identifier: GPL-3.0-or-later

// A user's C++ program: asks for 25 W of a source limited to 1 W, and prints what it gets.

#include <cstdio>
#include <gnuradio/top_block.h>
#include <gnuradio/wpsn/slot_power_meter.h>
#include <gnuradio/wpsn/weighted_cw_source.h>

int main()
{
    const auto source =
        gr::wpsn::weighted_cw_source::make(2, 1e6, 0, 0, 1.0, {}, 1.0, 100, 0, 0, 0, 0, 0, 5);
    source->set_weights({ 3.0, 4.0 });
    const auto meter = gr::wpsn::slot_power_meter::make(2, 100, 0, 0, 0);

    const auto top = gr::make_top_block("consumer");
    top->connect(source, 0, meter, 0);
    top->connect(source, 1, meter, 1);
    top->run();

    const auto weights = source->weights();
    std::printf("%d samples of %.3f, %.3f\n",
                static_cast<int>(meter->nitems_read(0)),
                weights[0].real(),
                weights[1].real());
}
