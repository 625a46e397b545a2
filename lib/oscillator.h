// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::wpsn {

/*!
 * A tone with a 64-bit integer phase, which drifts by under 2^-64 turns a sample.
 *
 * Each sample is one product: the exact phasor at the start of its block, times a table of the
 * rotation within a block. Blocks are counted from the last change of frequency, so no rounding
 * accumulates and the samples do not depend on how calls divide them.
 */
class oscillator
{
public:
    //! Starts at DC and phase 0.
    explicit oscillator(double samp_rate);

    //! In Hz, within +-samp_rate / 2. The phase stays continuous.
    void set_frequency(double frequency);

    //! Moves on as if that many samples had been rendered.
    void skip(uint64_t samples);

    //! Writes gains[n] * tone to outputs[n][offset, offset + count) as complex floats.
    void render(const std::complex<double>* gains,
                const std::vector<void*>& outputs,
                int offset,
                int count);

private:
    static constexpr int block = 512; // both tables stay in the first-level cache

    void fill_tables();

    double d_samp_rate;
    uint64_t d_step = 0;        // in 2^-64 turns
    uint64_t d_block_phase = 0; // likewise
    int d_in_block = 0;
    // exp(j k step), and j times that: a complex product then needs no shuffle.
    alignas(64) std::array<std::complex<float>, block> d_rotation;
    alignas(64) std::array<std::complex<float>, block> d_quadrature;
};

} // namespace gr::wpsn
