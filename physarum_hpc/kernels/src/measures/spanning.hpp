// The edges of a maximum spanning forest that some demand cannot do without.
#pragma once
#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

// The `key`s of terminals that demands tie together xor to zero, and other nodes have none. So an edge
// of the forest is needed where the keys on one side of it do not cancel.
inline std::vector<int32_t> needed_edges(const int32_t* ends, size_t edges, const double* weight,
                                         std::vector<uint64_t> key) {
    std::vector<int32_t> strongest(edges), leader(key.size()), degree(key.size()), incident(key.size()), needed;
    std::iota(strongest.begin(), strongest.end(), 0);
    std::iota(leader.begin(), leader.end(), 0);
    std::stable_sort(strongest.begin(), strongest.end(), [&](int a, int b) { return weight[a] > weight[b]; });
    const auto find = [&](int node) {
        while (leader[node] != node) node = leader[node] = leader[leader[node]];
        return node;
    };
    for (const int edge : strongest) {
        const int u = ends[2 * edge], v = ends[2 * edge + 1], first = find(u), second = find(v);
        if (first == second) continue;
        leader[first] = second;
        for (const int node : {u, v}) degree[node] += 1, incident[node] ^= edge;
    }
    // Peel leaves: the xor of a leaf's edge numbers is its one edge.
    for (size_t start = 0; start < key.size(); ++start)
        for (int leaf = start; degree[leaf] == 1;) {
            const int edge = incident[leaf], next = ends[2 * edge] ^ ends[2 * edge + 1] ^ leaf;
            if (key[leaf]) needed.push_back(edge);
            key[next] ^= key[leaf], incident[next] ^= edge;
            degree[leaf] = 0, degree[next] -= 1;
            leaf = next;
        }
    return needed;
}
