// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <cmath>
#include <complex>
#include <sstream>
#include <stdexcept>
#include <vector>

namespace gr::wpsn {

// Far above real use, and low enough that a slip of the finger cannot exhaust the memory.
inline constexpr int max_streams = 4096;

template <typename... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    std::ostringstream message;
    message.precision(12);
    (message << ... << parts);
    throw std::invalid_argument(message.str());
}

//! Returns the value if it is within [low, high], which NaN never is.
template <typename T, typename Low, typename High>
T in_range(const char* name, T value, Low low, High high)
{
    if (!(value >= low && value <= high))
        refuse(name, " must be between ", low, " and ", high, ", not ", value);
    return value;
}

inline void
require_finite(const char* name, const std::vector<std::complex<double>>& values, size_t size)
{
    if (values.size() != size)
        refuse(name, " must have ", size, " values, not ", values.size());
    for (size_t i = 0; i < size; ++i)
        if (!std::isfinite(values[i].real()) || !std::isfinite(values[i].imag()))
            refuse(name, " must be finite, but value ", i, " is ", values[i]);
}

} // namespace gr::wpsn
