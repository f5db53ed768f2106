// How the filters judge one edge in one window. docs/methods/model.md gives the reasons for each rule.
#pragma once
#include "numbers.hpp"

// Under truncation D may be below minus the offset, and a negative strength would let every edge pass.
template <class V> INLINE V disparity_weight(const V& total, const V& scale, double offset) { return greater(V{}, total * scale + offset); }

namespace living {

// An edge is dying if it loses more than a share of its decay. A weak one is so already if it falls as fast as a power
// of the time, as the losers of a close contest do, or if it is so near the floor that the floor's own flow feeds it.
constexpr double most_loss = 0.1, least_loss = 1e-3, power_of_time = 0.4;
constexpr double weak = 0.05;  // of the largest strength
constexpr double near_floor = 1000;

// One member's window. Its mean is `scale` times its total, and it shrinks by `trend` times the mean less the last state.
struct Window {
    double scale, trend, time;
    double floor, resting_level;  // what the noise adds to the second is the level of the background
    double noisiness;             // of the shrinking, against that of the mean
    double strongest_elsewhere;   // on other ranks

    // gamma D.
    INLINE double strength(double total, double rate) const { return rate * (total * scale); }

    // Of an edge whose total has passed `level`. `strongest` is the largest strength of such edges.
    INLINE bool is_dying(double strength, double last, double level, double rate, double strongest) const {
        const double of_noise = noisiness * rate * (level * scale - resting_level);
        const double loss = (strength / rate - last) * trend - of_noise;
        const double slow_loss = greater(power_of_time / greater(rate * time, power_of_time), least_loss);
        const bool is_fading = loss > slow_loss * strength || strength < near_floor * rate * floor;
        return loss > most_loss * strength || (is_fading && strength < weak * greater(strongest, strongest_elsewhere));
    }
};

}  // namespace living
