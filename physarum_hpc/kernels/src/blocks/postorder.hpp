// Reorders an elimination so that each subtree of its elimination tree is consecutive. The factor keeps its size, but
// nodes that share their neighbours come together, in panels and in the cache.
#pragma once
#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

// Nodes are numbered in order of elimination. Returns the parent of each, or `nodes` for a root (Liu's method).
inline std::vector<int32_t> elimination_tree(const int32_t* ends, size_t edges, int nodes) {
    std::vector<int32_t> first_edge(nodes, -1), next_edge(edges), parent(nodes, nodes), ancestor(nodes, nodes);
    for (size_t edge = 0; edge < edges; ++edge) {
        int32_t& first = first_edge[std::max(ends[2 * edge], ends[2 * edge + 1])];
        next_edge[edge] = first, first = edge;
    }
    for (int node = 0; node < nodes; ++node)
        for (int edge = first_edge[node]; edge >= 0; edge = next_edge[edge])
            for (int below = std::min(ends[2 * size_t(edge)], ends[2 * size_t(edge) + 1]); below < node;) {
                const int above = ancestor[below];
                ancestor[below] = node;
                if (above == nodes) parent[below] = node;
                below = above;
            }
    return parent;
}

// Returns each node's new number. Children keep their order.
inline std::vector<int32_t> postorder(const int32_t* ends, size_t edges, int nodes) {
    const std::vector<int32_t> parent = elimination_tree(ends, edges, nodes);
    std::vector<int32_t> size(nodes + 1, 1), number(nodes), free_end(nodes + 1, nodes);
    for (int node = 0; node < nodes; ++node) size[parent[node]] += size[node];
    for (int node = nodes; node--;) {
        number[node] = free_end[node] = free_end[parent[node]] - 1;
        free_end[parent[node]] -= size[node];
    }
    return number;
}
