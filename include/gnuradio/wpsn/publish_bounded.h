// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/basic_block.h>
#include <gnuradio/wpsn/api.h>

namespace gr::wpsn {

inline constexpr size_t default_queue_limit = 256;

/*!
 * \brief Publish a message without letting any subscriber's queue grow past \p limit.
 *
 * GNU Radio's message queues grow without bound behind a stalled handler. Here a subscriber
 * whose queue is full loses its oldest message instead.
 *
 * \return how many messages were dropped, over all subscribers
 * \throws std::invalid_argument if \p limit is 0 or \p block has no such port
 */
WPSN_API size_t publish_bounded(gr::basic_block& block,
                                const pmt::pmt_t& port,
                                const pmt::pmt_t& message,
                                size_t limit = default_queue_limit);

} // namespace gr::wpsn
