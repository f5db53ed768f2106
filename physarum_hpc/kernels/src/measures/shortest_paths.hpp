// Dijkstra's method on a backbone, which is mostly dead ends and chains. A distance is summed along its path from the
// start, so its bits do not depend on the order of the search.
#pragma once
#include <algorithm>
#include <limits>
#include <queue>

#include "star_mesh.hpp"

class ShortestPaths {
public:
    // The links' values are one over their lengths. Only the distances of the nodes that are `wanted` can be trusted.
    ShortestPaths(const std::vector<std::vector<StarMesh<Conductances>::Link>>& links, const std::vector<bool>& wanted)
        : distance(wanted.size()) {
        std::vector<int> degree(wanted.size());
        for (size_t node = 0; node < degree.size(); ++node) degree[node] = links[node].size();
        for (size_t start = 0; start < degree.size(); ++start)
            for (int leaf = start; degree[leaf] == 1 && !wanted[leaf];) {
                degree[leaf] = 0;
                leaf = std::find_if(links[leaf].begin(), links[leaf].end(), [&](auto link) { return degree[link.node]; })->node;
                degree[leaf] -= 1;
            }
        for (size_t node = 0; node < degree.size(); ++node) {
            first_arc.push_back(arcs.size());
            for (const auto& link : links[node])
                if (degree[node] && degree[link.node]) arcs.push_back({link.node, 1 / link.value});
        }
        first_arc.push_back(arcs.size());
    }

    const std::vector<double>& from(int start) {
        std::fill(distance.begin(), distance.end(), std::numeric_limits<double>::infinity());
        distance[start] = 0;
        for (nearest.push({0, start}); !nearest.empty();) {
            const auto [negative, node] = nearest.top();
            nearest.pop();
            if (-negative > distance[node]) continue;
            for (int arc = first_arc[node]; arc < first_arc[node + 1]; ++arc) follow(node, arcs[arc]);
        }
        return distance;
    }

private:
    struct Arc { int node; double length; };
    std::vector<Arc> arcs;
    std::vector<int> first_arc;
    std::vector<double> distance;
    std::priority_queue<std::pair<double, int>> nearest;

    // Walks along a chain for as long as that shortens its distances. Only junctions wait in the queue.
    void follow(int node, Arc arc) {
        for (double through = distance[node] + arc.length; through < distance[arc.node]; through += arc.length) {
            distance[arc.node] = through;
            const int first = first_arc[arc.node], degree = first_arc[arc.node + 1] - first;
            if (degree > 2) nearest.push({-through, arc.node});
            if (degree != 2) return;
            const bool leads_back = arcs[first].node == node;
            node = arc.node, arc = arcs[first + leads_back];
        }
    }
};
