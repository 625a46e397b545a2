// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/wpsn/publish_bounded.h>
#include <pybind11/pybind11.h>

namespace py = pybind11;

void bind_publish_bounded(py::module& m)
{
    m.def(
        "publish_bounded",
        [](gr::basic_block& block, pmt::pmt_t port, pmt::pmt_t message, size_t limit) {
            return gr::wpsn::publish_bounded(block, port, message, limit);
        },
        py::arg("block"),
        py::arg("port").none(false),
        py::arg("message").none(false),
        py::arg("limit") = gr::wpsn::default_queue_limit,
        R"(Publish a message without letting any subscriber's queue grow past `limit`.

A subscriber whose queue is full loses its oldest message. Returns how many were dropped.
From a Python block, pass `self.to_basic_block()`; `port` is a PMT symbol.)");
}
