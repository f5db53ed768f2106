// Factors that vary in time, and the arrays that follow them.
#pragma once
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

// In the order of dynamics.drives.NUMBERS. A period of 0 is none, and the phase is in periods.
struct DriveNumbers {
    double mean, amplitude, period, phase;
};

using Schedule = std::vector<std::pair<double, double>>;  // rising times, and their factors

inline double interpolated(const Schedule& schedule, double time) {
    const auto after = std::partition_point(schedule.begin(), schedule.end(), [=](auto knot) { return knot.first <= time; });
    if (after == schedule.begin()) return after->second;
    const auto before = after - 1;
    if (after == schedule.end()) return before->second;
    return before->second + (after->second - before->second) * (time - before->first) / (after->first - before->first);
}

inline double drive_factor(const DriveNumbers& drive, const Schedule& schedule, double time) {
    if (drive.period == 0) return schedule.empty() ? drive.mean : interpolated(schedule, time);
    const double turns = time / drive.period - drive.phase, within = turns - std::floor(turns);
    if (!schedule.empty()) return interpolated(schedule, within * drive.period);
    return drive.mean + drive.amplitude * std::cos(2 * M_PI * within);
}

// Sets each row of `out` to the sum of its terms. A term is a row of `base` times its drive's row of `factor`.
template <class R>
void modulate(const R* base, const int32_t* drive, const int32_t* target, size_t terms, const R* factor, size_t width,
              R* __restrict out, size_t rows) {
    std::fill_n(out, rows * width, R(0));
    for (size_t term = 0; term < terms; ++term)
        for (size_t lane = 0; lane < width; ++lane)
            out[target[term] * width + lane] += base[term * width + lane] * factor[drive[term] * width + lane];
}
