// SPDX-License-Identifier: GPL-3.0-or-later

#include "power_limiter.h"
#include "checks.h"
#include <algorithm>
#include <limits>

namespace gr::wpsn {
namespace {

// A sample is a float product of two rounded factors, so its magnitude can grow by (2 + sqrt 5)
// units of 2^-24. Staying 7 units under each limit leaves room for that.
constexpr double headroom = 1 - 7 * 0x1p-24;
// Weights computed to sit on a limit miss it by rounding, which is not worth reporting.
constexpr double rounding = 1 + 1e-6;
// Towards the subnormal floats rounding is no longer relative, and arithmetic is slow.
constexpr double negligible = 1e-30;

constexpr double unlimited = std::numeric_limits<double>::infinity();

double amplitude_limit(double watts) { return watts > 0 ? std::sqrt(watts) : unlimited; }

double checked_power(const char* name, double watts)
{
    if (!(std::isfinite(watts) && watts >= 0))
        refuse(name, " must be a finite power in W, or 0 for no limit, not ", watts);
    return watts;
}

double larger_part(std::complex<double> z)
{
    return std::max(std::abs(z.real()), std::abs(z.imag()));
}

} // namespace

power_limiter::power_limiter(int num_antennas,
                             const std::vector<double>& full_scale_power,
                             double max_amplitude,
                             double per_antenna_power,
                             double total_power)
    : d_full_scale(in_range("num_antennas", num_antennas, 1, max_streams), 1.0),
      d_max_amplitude(in_range("max_amplitude", max_amplitude, 1e-12, 1e12))
{
    const size_t given = full_scale_power.size();
    if (given > 1 && given != d_full_scale.size())
        refuse("full_scale_power must have 0, 1 or ", num_antennas, " values, not ", given);
    for (size_t n = 0; given > 0 && n < d_full_scale.size(); ++n)
        d_full_scale[n] =
            std::sqrt(in_range("full_scale_power", full_scale_power[n % given], 1e-24, 1e24));
    set_per_antenna_power(per_antenna_power);
    set_total_power(total_power);
}

void power_limiter::set_per_antenna_power(double watts)
{
    d_per_antenna_power = checked_power("per_antenna_power", watts);
}

void power_limiter::set_total_power(double watts)
{
    d_total_power = checked_power("total_power", watts);
}

//! The largest s for which s * row / peak obeys every limit. Dividing first rules out overflow.
double power_limiter::largest_scale(const std::complex<double>* row, double peak) const
{
    const double per_antenna = amplitude_limit(d_per_antenna_power);
    double scale = unlimited;
    double total = 0;
    for (size_t n = 0; n < num_antennas(); ++n) {
        const double power = std::norm(row[n] / peak);
        const double limit = std::min(per_antenna, d_max_amplitude * d_full_scale[n]);
        if (power > 0)
            scale = std::min(scale, limit / std::sqrt(power));
        total += power;
    }
    return std::min(scale, amplitude_limit(d_total_power) / std::sqrt(total));
}

drive power_limiter::apply(const weight_vector& rows) const
{
    drive result(rows.size());
    for (size_t first = 0; first < rows.size(); first += num_antennas()) {
        const auto* row = &rows[first];
        double peak = 0;
        for (size_t n = 0; n < num_antennas(); ++n)
            peak = std::max(peak, larger_part(row[n]));
        if (peak == 0)
            continue;

        const double allowed = largest_scale(row, peak);
        result.limited |= peak > allowed * rounding;
        const double safe = allowed * headroom;
        for (size_t n = 0; n < num_antennas(); ++n) {
            const auto weight = peak > safe ? row[n] / peak * safe : row[n];
            const auto amplitude = weight / d_full_scale[n];
            if (std::min(larger_part(weight), larger_part(amplitude)) < negligible)
                continue;
            result.weights[first + n] = weight;
            result.amplitudes[first + n] = amplitude;
        }
    }
    return result;
}

} // namespace gr::wpsn
