// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <complex>
#include <vector>

namespace gr::wpsn {

using weight_vector = std::vector<std::complex<double>>;

//! Rows of N weights that obey the limits.
struct drive {
    explicit drive(size_t size) : weights(size), amplitudes(size) {}

    std::vector<std::complex<float>> weights; //!< sqrt(W)
    weight_vector amplitudes;                 //!< of full scale
    bool limited = false;                     //!< some row was over a limit by more than rounding
};

//! Maps sqrt(W) to full scale, within the limits on amplitude, power per antenna and total power.
class power_limiter
{
public:
    power_limiter(int num_antennas,
                  const std::vector<double>& full_scale_power,
                  double max_amplitude,
                  double per_antenna_power,
                  double total_power);

    size_t num_antennas() const { return d_full_scale.size(); }

    //! In W; 0 for no limit.
    void set_per_antenna_power(double watts);
    void set_total_power(double watts);
    double per_antenna_power() const { return d_per_antenna_power; }
    double total_power() const { return d_total_power; }

    //! Scales each row of N finite weights down as a whole, as far as the limits demand.
    drive apply(const weight_vector& rows) const;

private:
    double largest_scale(const std::complex<double>* row, double peak) const;

    std::vector<double> d_full_scale; // sqrt(W)
    double d_max_amplitude;
    double d_per_antenna_power = 0;
    double d_total_power = 0;
};

} // namespace gr::wpsn
