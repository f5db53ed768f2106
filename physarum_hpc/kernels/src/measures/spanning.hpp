// The edges of a maximum spanning forest that some demand cannot do without.
#pragma once
#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

// The `key`s of terminals that demands tie together xor to zero, and other nodes have none. So an edge
// of the forest is needed where the keys on one side of it do not cancel.
// Edges above the weight `strong` are kept anyway, so they need no order, and the result may lack them.
inline std::vector<int32_t> needed_edges(const int32_t* ends, size_t edges, const double* weight, double strong,
                                         std::vector<uint64_t> key) {
    std::vector<int32_t> weak, leader(key.size()), degree(key.size()), incident(key.size()), needed;
    std::iota(leader.begin(), leader.end(), 0);
    std::vector<uint64_t> key_of_tree = key;
    ptrdiff_t open_trees = key.size() - std::count(key.begin(), key.end(), 0);  // those whose keys do not cancel
    const auto find = [&](int node) {
        while (leader[node] != node) node = leader[node] = leader[leader[node]];
        return node;
    };
    const auto join = [&](int edge) {
        const int u = ends[2 * size_t(edge)], v = ends[2 * size_t(edge) + 1], first = find(u), second = find(v);
        if (first == second) return;
        leader[first] = second;
        open_trees -= !!key_of_tree[first] + !!key_of_tree[second];
        open_trees += !!(key_of_tree[second] ^= key_of_tree[first]);
        for (const int node : {u, v}) degree[node] += 1, incident[node] ^= edge;
    };
    for (size_t edge = 0; edge < edges; ++edge)
        if (weight[edge] > strong) join(edge);
        else weak.push_back(edge);
    if (!open_trees) return needed;
    std::stable_sort(weak.begin(), weak.end(), [&](int a, int b) { return weight[a] > weight[b]; });
    for (size_t i = 0; i < weak.size() && open_trees; ++i) join(weak[i]);
    // Peel leaves: the xor of a leaf's edge numbers is its one edge.
    for (size_t start = 0; start < key.size(); ++start)
        for (int leaf = start; degree[leaf] == 1;) {
            const int edge = incident[leaf], next = ends[2 * size_t(edge)] ^ ends[2 * size_t(edge) + 1] ^ leaf;
            if (key[leaf]) needed.push_back(edge);
            key[next] ^= key[leaf], incident[next] ^= edge;
            degree[leaf] = 0, degree[next] -= 1;
            leaf = next;
        }
    return needed;
}
