// Connected components, by union and find.
#pragma once
#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

// Returns for each node the lowest-numbered node of its component.
inline std::vector<int32_t> lowest_in_component(const int32_t* ends, size_t edges, int nodes) {
    std::vector<int32_t> lowest(nodes);
    std::iota(lowest.begin(), lowest.end(), 0);
    const auto find = [&](int node) {
        while (lowest[node] != node) node = lowest[node] = lowest[lowest[node]];
        return node;
    };
    for (size_t edge = 0; edge < edges; ++edge) {
        const int first = find(ends[2 * edge]), second = find(ends[2 * edge + 1]);
        lowest[std::max(first, second)] = std::min(first, second);
    }
    for (int node = 0; node < nodes; ++node) lowest[node] = lowest[lowest[node]];
    return lowest;
}
