// The disparity filter (Serrano et al. 2009) for several members at once.
#pragma once
#include <algorithm>
#include <cstdint>
#include <vector>

// `total` is [edge][Width], and scale times total is a conductivity. An edge is kept where its weight
// is more than `share` of the strength of one of its ends. Returns each member's edges.
template <int Width, class Real>
std::vector<std::vector<int32_t>> disparity(const int32_t* ends, size_t edges, const double* share, size_t nodes,
                                            const Real* total, const double* scale_, double offset) {
    std::vector<double> bar(nodes * Width);
    double scale[Width], weight[Width];
    std::copy_n(scale_, Width, scale);
    const auto weigh = [&](size_t edge) {
        for (int m = 0; m < Width; ++m) weight[m] = total[edge * Width + m] * scale[m] + offset;
    };
    for (size_t edge = 0; edge < edges; ++edge) {
        weigh(edge);
        for (int end = 0; end < 2; ++end) {
            double* strength = &bar[size_t(ends[2 * edge + end]) * Width];
            for (int m = 0; m < Width; ++m) strength[m] += weight[m];
        }
    }
    for (size_t node = 0; node < nodes; ++node)
        for (int m = 0; m < Width; ++m) bar[node * Width + m] *= share[node];

    std::vector<std::vector<int32_t>> kept(Width);
    for (size_t edge = 0; edge < edges; ++edge) {
        weigh(edge);
        const double *u = &bar[size_t(ends[2 * edge]) * Width], *v = &bar[size_t(ends[2 * edge + 1]) * Width];
        for (int m = 0; m < Width; ++m)
            if (weight[m] > std::min(u[m], v[m])) kept[m].push_back(edge);
    }
    return kept;
}
