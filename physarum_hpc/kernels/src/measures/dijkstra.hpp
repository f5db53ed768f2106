// Dijkstra's method from distances that are partly known, on a rank's part of a backbone or on a mask. A distance is
// summed along its path from the start, so its bits do not depend on how the search is split.
#pragma once
#include <cmath>
#include <cstdint>
#include <numeric>
#include <queue>
#include <vector>

// Lowers every distance that a path from one of the `starts` can lower. `arcs(node, visit)` visits a node's neighbours.
template <class Arcs> void lower_distances(double* distance, const std::vector<int32_t>& starts, Arcs arcs) {
    std::priority_queue<std::pair<double, int>> nearest;
    for (const int node : starts) nearest.push({-distance[node], node});
    while (!nearest.empty()) {
        const double reached = -nearest.top().first;
        const int node = nearest.top().second;
        nearest.pop();
        if (reached > distance[node]) continue;
        arcs(node, [&](int next, double length) {
            if (reached + length < distance[next]) nearest.push({-(distance[next] = reached + length), next});
        });
    }
}

class Adjacency {
public:
    Adjacency(const int32_t* ends, const double* length, size_t edges, int nodes)
        : first_arc(nodes + 1), neighbour(2 * edges), arc_length(2 * edges) {
        for (size_t end = 0; end < 2 * edges; ++end) first_arc[ends[end]] += 1;
        std::partial_sum(first_arc.begin(), first_arc.end(), first_arc.begin());
        for (size_t end = 0; end < 2 * edges; ++end) {
            const size_t arc = --first_arc[ends[end]];
            neighbour[arc] = ends[end ^ 1], arc_length[arc] = length[end / 2];
        }
    }

    size_t nodes() const { return first_arc.size() - 1; }

    template <class Visit> void visit_arcs(int node, Visit visit) const {
        for (size_t arc = first_arc[node]; arc < first_arc[node + 1]; ++arc) visit(neighbour[arc], arc_length[arc]);
    }

private:
    std::vector<size_t> first_arc;
    std::vector<int32_t> neighbour;
    std::vector<double> arc_length;
};

// The edges of network/mask.py, without a list of them.
struct MaskArcs {
    const bool* walls;  // [y][x]
    int width, height;
    bool has_diagonals;

    template <class Visit> void operator()(int node, Visit visit) const {
        const int x = node % width, y = node / width;
        const auto is_open = [&](int across, int up) {
            return x + across >= 0 && x + across < width && y + up >= 0 && y + up < height && !walls[node + up * width + across];
        };
        for (int up = -1; up <= 1; ++up)
            for (int across = -1; across <= 1; ++across) {
                const bool is_diagonal = across && up;
                if (!is_open(across, up) || (!across && !up)) continue;
                if (is_diagonal && !(has_diagonals && (is_open(across, 0) || is_open(0, up)))) continue;
                visit(node + up * width + across, is_diagonal ? std::sqrt(2.0) : 1.0);
            }
    }
};
