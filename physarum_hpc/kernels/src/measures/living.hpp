// Which edges stand out of the background and are not dying. docs/methods/model.md gives the reasons for each rule.
#pragma once
#include <algorithm>
#include <cstdint>
#include <vector>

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
};

// Values over [edge][member], or one row for all edges.
template <class R> struct Table {
    const R* values;
    size_t stride;
    const R* row(size_t edge) const { return values + edge * stride; }
};

struct Found {
    std::vector<int32_t> edges;
    std::vector<double> strength;  // gamma D
    double strongest = 0;
};

// `level` is the total that an edge must pass.
template <class R> std::vector<Found> standing_out(size_t edges, int members, Table<R> total, Table<R> level,
                                                   Table<R> rate, const Window* window) {
    typedef R Four __attribute__((vector_size(4 * sizeof(R)), aligned(sizeof(R)), may_alias));
    std::vector<Found> found(members);
    for (size_t edge = 0; edge < edges; ++edge) {
        const R *const totals = total.row(edge), *const levels = level.row(edge);
        if (members % 4 == 0) {  // most edges are dead in all members
            decltype(Four{} > Four{}) any{};
            for (int first = 0; first < members; first += 4) any |= *(const Four*)(totals + first) > *(const Four*)(levels + first);
            if (!(any[0] | any[1] | any[2] | any[3])) continue;
        }
        for (int member = 0; member < members; ++member) {
            if (!(totals[member] > levels[member])) continue;
            Found& own = found[member];
            own.edges.push_back(edge);
            own.strength.push_back(rate.row(edge)[member] * (totals[member] * window[member].scale));
            own.strongest = std::max(own.strongest, own.strength.back());
        }
    }
    return found;
}

template <class R> void drop_dying(Found& found, int member, Table<R> last, Table<R> level, Table<R> rates, const Window& window) {
    const double least_strong = weak * std::max(found.strongest, window.strongest_elsewhere);
    size_t kept = 0;
    for (size_t i = 0; i < found.edges.size(); ++i) {
        const size_t edge = found.edges[i];
        const double rate = rates.row(edge)[member], strength = found.strength[i];
        const double of_noise = window.noisiness * rate * (level.row(edge)[member] * window.scale - window.resting_level);
        const double loss = (strength / rate - last.row(edge)[member]) * window.trend - of_noise;
        const double slow_loss = std::max(power_of_time / std::max(rate * window.time, power_of_time), least_loss);
        const bool is_fading = loss > slow_loss * strength || strength < near_floor * rate * window.floor;
        if (loss > most_loss * strength || (is_fading && strength < least_strong)) continue;
        found.edges[kept] = edge, found.strength[kept++] = strength;
    }
    found.edges.resize(kept), found.strength.resize(kept);
}

}  // namespace living
