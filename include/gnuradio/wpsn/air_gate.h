// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/wpsn/api.h>

namespace gr::wpsn {

/*!
 * \brief Holds streams to a bounded lead over a radio's time. A part of usrp_array.
 *
 * Input sample n is on the air at device time start + n / samp_rate, or not at all. The gate
 * passes it on at most \p lead before then, within one timed burst (tx_sob and tx_time, on every
 * output). When it falls behind, or on realign(), it ends the burst, skips ahead and opens another.
 * It then publishes the input samples that missed their time on "gaps", as a pair of uint64s
 * (first . last). Nothing passes before open().
 */
class WPSN_API air_gate : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<air_gate>;

    /*!
     * \param num_streams  complex streams in, and out
     * \param samp_rate    samples per device second
     * \param lead         s
     * \param max_power    larger |input|^2 is scaled down to this; NaN and infinity become 0
     */
    static sptr make(int num_streams, double samp_rate, double lead, double max_power);

    //! Start: sample 0 is due at device time \p start, and stream i is multiplied by scales[i].
    virtual void open(double start, const std::vector<float>& scales) = 0;

    //! \p sample is on the air at \p host_time (steady_clock, s), at \p rate samples a host second.
    virtual void set_clock(uint64_t sample, double host_time, double rate) = 0;

    //! The radio lost its place at \p sample. False if a newer burst has put that right already.
    virtual bool realign(uint64_t sample) = 0;

    //! End the burst, and the streams, for good.
    virtual void mute() = 0;

    //! Whether the flowgraph has brought input, which means that every block has started.
    virtual bool has_input() const = 0;

    //! The sample after the last one passed on.
    virtual uint64_t position() const = 0;
};

} // namespace gr::wpsn
