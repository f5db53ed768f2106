// The CPU's loops that find which edges stand out of the background and are not dying.
#pragma once
#include <algorithm>
#include <vector>

#include "../model/filters.hpp"

namespace living {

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
            own.strength.push_back(window[member].strength(totals[member], rate.row(edge)[member]));
            own.strongest = std::max(own.strongest, own.strength.back());
        }
    }
    return found;
}

template <class R> void drop_dying(Found& found, int member, Table<R> last, Table<R> level, Table<R> rates, const Window& window) {
    size_t kept = 0;
    for (size_t i = 0; i < found.edges.size(); ++i) {
        const size_t edge = found.edges[i];
        const double strength = found.strength[i];
        if (window.is_dying(strength, last.row(edge)[member], level.row(edge)[member], rates.row(edge)[member], found.strongest)) continue;
        found.edges[kept] = edge, found.strength[kept++] = strength;
    }
    found.edges.resize(kept), found.strength.resize(kept);
}

}  // namespace living
