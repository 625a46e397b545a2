// SPDX-License-Identifier: GPL-3.0-or-later

// Runs source, channel and meter while other threads call every setter, for the sanitizers.

#include <atomic>
#include <gnuradio/top_block.h>
#include <gnuradio/wpsn/array_channel.h>
#include <gnuradio/wpsn/slot_power_meter.h>
#include <gnuradio/wpsn/weighted_cw_source.h>
#include <iostream>
#include <random>
#include <thread>

namespace {

constexpr int antennas = 4;
constexpr int slots = 3;
constexpr double total_power = 0.5;

//! Counts samples, and those over the total limit.
class limit_checker : public gr::sync_block
{
public:
    limit_checker()
        : gr::sync_block("limit_checker",
                         gr::io_signature::make(antennas, antennas, sizeof(gr_complex)),
                         gr::io_signature::make(0, 0, 0))
    {
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        for (int i = 0; i < count; ++i) {
            double power = 0;
            for (const auto* input : inputs)
                power += std::norm(gr_complexd(static_cast<const gr_complex*>(input)[i]));
            if (!(power <= total_power))
                ++violations;
        }
        samples += count;
        return count;
    }

    std::atomic<uint64_t> samples = 0;
    std::atomic<uint64_t> violations = 0;
};

void meddle(gr::wpsn::weighted_cw_source& source,
            gr::wpsn::array_channel& channel,
            std::mt19937& random)
{
    std::uniform_real_distribution<double> uniform(-1, 1);
    const auto values = [&](size_t size, double scale) {
        std::vector<gr_complexd> result(size);
        for (auto& value : result)
            value = { scale * uniform(random), scale * uniform(random) };
        return result;
    };

    source.set_weights(values(antennas, random() % 2 ? 1 : 1e308));
    source.set_training(values(antennas * source.training_slots(), 1));
    source.set_tone_freq(uniform(random) * 5e5);
    source.set_per_antenna_power(std::abs(uniform(random)));
    source.set_total_power(total_power);
    channel.set_channel(values(2 * antennas, 1));
    channel.schedule_channel(random() % 100000, values(2 * antennas, 1));

    const auto weights = source.weights();
    auto message =
        pmt::dict_add(pmt::make_dict(), pmt::mp("weights"), pmt::init_c32vector(antennas, weights));
    message = pmt::dict_add(
        message, pmt::mp("frame"), pmt::from_uint64(source.frames_started() + random() % 3));
    source.post(pmt::mp("weights"), message);
}

uint64_t count_violations(bool framed)
{
    const auto source = gr::wpsn::weighted_cw_source::make(antennas,
                                                           1e6,
                                                           1e3,
                                                           0,
                                                           total_power,
                                                           {},
                                                           1,
                                                           framed ? 999 : 0,
                                                           framed ? 5 : 0,
                                                           framed ? slots : 0,
                                                           33,
                                                           0,
                                                           0.1);
    const auto channel =
        gr::wpsn::array_channel::make(antennas, 2, std::vector<gr_complexd>(2 * antennas));
    const auto meter = gr::wpsn::slot_power_meter::make(2, 999, 5, slots, 33);
    const auto checker = gnuradio::make_block_sptr<limit_checker>();
    const auto top = gr::make_top_block("stress");
    for (int n = 0; n < antennas; ++n) {
        top->connect(source, n, channel, n);
        top->connect(source, n, checker, n);
    }
    for (int k = 0; k < 2; ++k)
        top->connect(channel, k, meter, k);
    top->msg_connect(source, "frames", source, "weights"); // a "frames" dict is a late decision

    for (int run = 0; run < 3; ++run) {
        top->start();
        std::vector<std::thread> threads;
        for (int seed = 0; seed < 3; ++seed)
            threads.emplace_back([&, seed] {
                std::mt19937 random(seed);
                const uint64_t enough = checker->samples + 100000;
                for (int i = 0; i < 200 || checker->samples < enough; ++i) {
                    meddle(*source, *channel, random);
                    std::this_thread::yield();
                }
            });
        for (auto& thread : threads)
            thread.join();
        top->lock();
        top->unlock();
        top->stop();
        top->wait();
    }
    return checker->violations + source->rejected_count();
}

} // namespace

int main()
{
    const uint64_t violations = count_violations(false) + count_violations(true);
    std::cout << violations << " violations\n";
    return violations > 0;
}
