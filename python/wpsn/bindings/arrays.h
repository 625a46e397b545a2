// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <algorithm>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

namespace py = pybind11;

//! Takes NumPy arrays of any type and layout, and nested lists.
template <typename T>
using array_like = py::array_t<T, py::array::c_style | py::array::forcecast>;
using complex_array = array_like<std::complex<double>>;

//! Row-major values. A matrix must be rows x columns, so that a transposed one is not misread;
//! the block checks the length of a flat one.
template <typename T>
std::vector<T> flatten(const char* name, const array_like<T>& values, int rows, int columns)
{
    const auto long_axes =
        std::count_if(values.shape(), values.shape() + values.ndim(), [](auto n) { return n > 1; });
    const bool exact = values.ndim() == 2 && values.shape(0) == rows && values.shape(1) == columns;
    if (long_axes > 1 && !exact)
        throw py::value_error(py::str("{} must be flat or have shape ({}, {}), not {}")
                                  .format(name, rows, columns, values.attr("shape")));
    return std::vector<T>(values.data(), values.data() + values.size());
}

template <typename T>
py::array_t<T> to_matrix(const std::vector<T>& values, int rows, int columns)
{
    return py::array_t<T>({ rows, columns }, values.data());
}
