// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/wpsn/air_gate.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

void bind_air_gate(py::module& m)
{
    using gr::wpsn::air_gate;

    py::class_<air_gate, gr::block, gr::basic_block, std::shared_ptr<air_gate>>(
        m, "_air_gate", "Holds streams to a bounded lead over a radio's time; see air_gate.h.")
        .def(py::init(&air_gate::make),
             py::arg("num_streams"),
             py::arg("samp_rate"),
             py::arg("lead"),
             py::arg("max_power"))
        .def("open", &air_gate::open, py::arg("start"), py::arg("scales"))
        .def("set_clock",
             &air_gate::set_clock,
             py::arg("sample"),
             py::arg("host_time"),
             py::arg("rate"))
        .def("realign", &air_gate::realign, py::arg("sample"))
        .def("mute", &air_gate::mute)
        .def("has_input", &air_gate::has_input)
        .def("position", &air_gate::position);
}
