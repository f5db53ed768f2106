// The disparity filter (Serrano et al. 2009) for several members at once.
#pragma once
#include <cstdint>
#include <vector>

#include "../model/filters.hpp"

// `total` is [edge][Width], and scale times total is a conductivity. An edge is kept where its weight
// is more than `share` of the strength of one of its ends. Returns each member's edges.
template <int Width, class R>
std::vector<std::vector<int32_t>> disparity(const int32_t* ends, size_t edges, const double* share, size_t nodes,
                                            const R* total, const double* scale_, double offset) {
    using V = std::conditional_t<(Width < lanes<Doubles>), double, Doubles>;
    constexpr int W = lanes<V>, parts = Width / W;
    std::vector<V> threshold(nodes * parts);
    V scale[parts];
    std::memcpy(scale, scale_, sizeof scale);
    const auto weight = [&](size_t edge, int part) -> V {
        const R* const values = total + edge * Width + part * W;
        V value;
        if constexpr (W == 1) value = *values;
        else if constexpr (std::is_same_v<R, double>) value = load<V>(values);
        else value = load_wide(values);
        return disparity_weight(value, scale[part], offset);
    };
    for (size_t edge = 0; edge < edges; ++edge) {
        V *const u = &threshold[size_t(ends[2 * edge]) * parts], *const v = &threshold[size_t(ends[2 * edge + 1]) * parts];
        UNROLLED for (int part = 0; part < parts; ++part) {
            const V added = weight(edge, part);
            u[part] += added, v[part] += added;
        }
    }
    for (size_t node = 0; node < nodes; ++node)
        UNROLLED for (int part = 0; part < parts; ++part) threshold[node * parts + part] *= share[node];

    std::vector<std::vector<int32_t>> kept(Width);
    for (size_t edge = 0; edge < edges; ++edge) {
        const V *const u = &threshold[size_t(ends[2 * edge]) * parts], *const v = &threshold[size_t(ends[2 * edge + 1]) * parts];
        unsigned members = 0;
        UNROLLED for (int part = 0; part < parts; ++part)
            members |= lanes_above(weight(edge, part), lesser(v[part], u[part])) << part * W;
        for (; members; members &= members - 1) kept[__builtin_ctz(members)].push_back(edge);
    }
    return kept;
}
