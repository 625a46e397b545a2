// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/wpsn/publish_bounded.h>

#include <gnuradio/block_registry.h> // compiles only after basic_block.h

namespace gr::wpsn {
namespace {

// basic_block::nmsgs() takes no lock, and a deque's size read during a pop can be anything, which
// would drop messages from a healthy queue. The lock is private, with no accessor; an explicit
// instantiation is the one place where the language lets us name it.
gr::thread::mutex& queue_mutex(gr::basic_block& block);

template <gr::thread::mutex gr::basic_block::*member>
struct queue_mutex_access {
    friend gr::thread::mutex& queue_mutex(gr::basic_block& block) { return block.*member; }
};
template struct queue_mutex_access<&gr::basic_block::mutex>;

size_t make_room(gr::basic_block& subscriber, const pmt::pmt_t& port, size_t limit)
{
    const gr::thread::scoped_lock lock(queue_mutex(subscriber));
    size_t dropped = 0;
    for (; subscriber.nmsgs(port) >= limit; ++dropped)
        subscriber.erase_msg(port, subscriber.get_iterator(port));
    return dropped;
}

} // namespace

size_t publish_bounded(gr::basic_block& block,
                       const pmt::pmt_t& port,
                       const pmt::pmt_t& message,
                       size_t limit)
{
    if (limit == 0)
        throw std::invalid_argument("limit must be at least 1 message");
    if (!pmt::is_symbol(port) || !block.has_msg_port(port))
        throw std::invalid_argument(block.name() + " has no message port " +
                                    pmt::write_string(port));

    size_t dropped = 0;
    for (auto rest = block.message_subscribers(port); pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        const auto target = pmt::car(rest);
        const auto subscriber = global_block_registry.block_lookup(pmt::car(target));
        dropped += make_room(*subscriber, pmt::cdr(target), limit);
        subscriber->post(pmt::cdr(target), message);
    }
    return dropped;
}

} // namespace gr::wpsn
