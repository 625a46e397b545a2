// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "checks.h"
#include <cstdint>

namespace gr::wpsn {

//! Where the guard, the training slots and the energy slot lie in a frame.
class frame_layout
{
public:
    static constexpr int guard = -1;

    //! A stretch of samples with one set of weights: [begin, end), from the start of the frame.
    struct slot {
        int index; //!< guard, a training slot, or training_slots() for the energy slot
        int64_t begin;
        int64_t end;
    };

    //! All zeros means no frames.
    frame_layout(int64_t frame_samples, int64_t guard_samples, int slots, int64_t slot_samples)
        : d_frame(in_range("frame_samples", frame_samples, 0, max_samples)),
          d_guard(in_range("guard_samples", guard_samples, 0, max_samples)),
          d_slots(in_range("training_slots", slots, 0, max_slots)),
          d_slot(in_range("slot_samples", slot_samples, slots > 0 ? 1 : 0, max_samples))
    {
        if (energy_begin() > 0 && energy_begin() >= d_frame)
            refuse("frame_samples (",
                   d_frame,
                   ") leaves no energy slot: the guard and the training take ",
                   energy_begin());
    }

    int64_t frame_samples() const { return d_frame; }
    int training_slots() const { return d_slots; }
    bool is_training(const slot& s) const { return s.index != guard && s.index < d_slots; }

    slot slot_at(int64_t offset) const
    {
        if (offset < d_guard)
            return { guard, 0, d_guard };
        if (offset >= energy_begin())
            return { d_slots, energy_begin(), d_frame };
        const int64_t index = (offset - d_guard) / d_slot;
        const int64_t begin = d_guard + index * d_slot;
        return { static_cast<int>(index), begin, begin + d_slot };
    }

private:
    static constexpr int64_t max_samples = int64_t(1) << 40;
    static constexpr int max_slots = 16384;

    int64_t energy_begin() const { return d_guard + d_slots * d_slot; }

    int64_t d_frame;
    int64_t d_guard;
    int d_slots;
    int64_t d_slot;
};

} // namespace gr::wpsn
