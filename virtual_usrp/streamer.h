// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "rack.h"

#include <uhd/stream.hpp>

namespace wpsn::virtual_usrp {

//! Where a streamer's channel goes.
struct route {
    size_t board, chain;
};

uhd::tx_streamer::sptr make_streamer(std::shared_ptr<rack> boards, std::vector<route> routes);

} // namespace wpsn::virtual_usrp
