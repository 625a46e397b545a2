// SPDX-License-Identifier: GPL-3.0-or-later

#include "oscillator.h"
#include "vectorise.h"
#include <algorithm>
#include <cmath>

namespace gr::wpsn {
namespace {

std::complex<double> phasor(uint64_t phase)
{
    return std::polar(1.0, static_cast<int64_t>(phase) * (M_PI * 0x1p-63));
}

//! frequency / samp_rate in 2^-64 turns. A double holds only 53 of the bits; its remainder the
//! rest.
uint64_t phase_step(double frequency, double samp_rate)
{
    const double ratio = std::abs(frequency) / samp_rate;
    const double remainder = std::fma(-ratio, samp_rate, std::abs(frequency)) / samp_rate;
    double whole;
    const double fraction = std::modf(ratio * 0x1p64, &whole);
    const uint64_t step =
        static_cast<uint64_t>(whole) + std::llround(fraction + remainder * 0x1p64);
    return frequency < 0 ? -step : step;
}

//! out = a x + b y
WPSN_VECTORISED void combine(float* __restrict out,
                             float a,
                             const float* __restrict x,
                             float b,
                             const float* __restrict y,
                             int count)
{
#pragma GCC unroll 8
    for (int i = 0; i < count; ++i)
        out[i] = a * x[i] + b * y[i];
}

} // namespace

oscillator::oscillator(double samp_rate) : d_samp_rate(samp_rate) { fill_tables(); }

void oscillator::set_frequency(double frequency)
{
    const uint64_t step = phase_step(frequency, d_samp_rate);
    if (step == d_step)
        return;
    d_block_phase += d_step * d_in_block;
    d_in_block = 0;
    d_step = step;
    fill_tables();
}

void oscillator::fill_tables()
{
    for (int k = 0; k < block; ++k) {
        d_rotation[k] = phasor(d_step * k);
        d_quadrature[k] = { -d_rotation[k].imag(), d_rotation[k].real() };
    }
}

void oscillator::skip(uint64_t samples)
{
    const uint64_t position = d_in_block + samples;
    d_in_block = position % block;
    d_block_phase += d_step * (position - d_in_block);
}

void oscillator::render(const std::complex<double>* gains,
                        const std::vector<void*>& outputs,
                        int offset,
                        int count)
{
    for (const int end = offset + count; offset < end;) {
        const int run = std::min(end - offset, block - d_in_block);
        const auto start = phasor(d_block_phase);
        for (size_t n = 0; n < outputs.size(); ++n) {
            const std::complex<float> gain(gains[n] * start);
            combine(static_cast<float*>(outputs[n]) + 2 * offset,
                    gain.real(),
                    reinterpret_cast<const float*>(&d_rotation[d_in_block]),
                    gain.imag(),
                    reinterpret_cast<const float*>(&d_quadrature[d_in_block]),
                    2 * run);
        }
        offset += run;
        skip(run);
    }
}

} // namespace gr::wpsn
