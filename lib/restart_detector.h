// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>

namespace gr::wpsn {

/*!
 * Tells start() after stop(), which discards the samples in flight, from unlock(), which keeps
 * them.
 *
 * GNU Radio calls block::start() and zeroes nitems_written() for both, so blocks that keep time
 * must count samples themselves. Only a real restart gives the block new buffers.
 */
class restart_detector
{
public:
    //! Call from start(). False the first time.
    bool restarted(const gr::block& block)
    {
        const auto detail = block.detail();
        const bool changed = d_started && d_detail.lock() != detail;
        d_started = true;
        d_detail = detail;
        return changed;
    }

private:
    bool d_started = false;
    std::weak_ptr<gr::block_detail> d_detail;
};

} // namespace gr::wpsn
