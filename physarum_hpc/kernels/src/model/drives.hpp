// Factors that vary in time: on the noise, on the decay and on the demands.
#pragma once
#include "functions.hpp"

struct Knot {
    double time, factor;
};

// A cosine, or else a schedule through some knots with rising times. A period of 0 is none, and the phase is in periods.
struct Drive {
    double mean, amplitude, period, phase;
    int32_t first_knot, knots;
};

constexpr int noise_drive = 0;  // the first of a member's drives

// Linear between the knots, and constant outside them.
INLINE double interpolated(const Knot* knot, int count, double time) {
    int after = 0;
    for (int end = count; after < end;) {
        const int middle = (after + end) / 2;
        if (knot[middle].time <= time) after = middle + 1;
        else end = middle;
    }
    if (after == 0 || after == count) return knot[after ? count - 1 : 0].factor;
    const Knot from = knot[after - 1], to = knot[after];
    return from.factor + (to.factor - from.factor) * (time - from.time) / (to.time - from.time);
}

// Only its magnitude counts, since a flow that turns round has the same flux.
INLINE double drive_factor(const Drive& drive, const Knot* knots, double time) {
    if (drive.period != 0) {
        const double turns = time / drive.period - drive.phase, within = turns - whole_below(turns);
        if (!drive.knots) return magnitude(drive.mean + drive.amplitude * sine_of_turns(within + 0.25));
        time = within * drive.period;
    }
    return magnitude(drive.knots ? interpolated(knots + drive.first_knot, drive.knots, time) : drive.mean);
}

// A commodity's flux is linear in its load, so a drive changes only its weight in the sum, and no right-hand side.
// That weight is the sum of some shares, each with a drive of its own.
struct DrivenWeights {
    const int32_t *share_start, *drive_of_share;
    int32_t norm;

    // A member's shares, and the factors of its drives, lie `stride` apart.
    template <class R> INLINE R of(int commodity, const R* share, const R* factor, size_t stride) const {
        R sum{};
        for (int i = share_start[commodity]; i < share_start[commodity + 1]; ++i) {
            const R size = factor[drive_of_share[i] * stride];
            sum += share[i * stride] * (norm == 1 ? size : size * size);
        }
        return sum;
    }
};
