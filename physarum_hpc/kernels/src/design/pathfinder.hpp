// Cheap paths through the graph, by Dijkstra's method.
#pragma once
#include <cstring>
#include <utility>

#include "layout.hpp"

// What a path pays for an edge.
struct PathCosts {
    double on_length = 1e-3;  // times the length of a new edge, on top of its cost
    double on_kept = infinity;  // times the length of an edge that the layout has
    double jitter = 0;  // the largest random surcharge on an edge, which varies the choice among equal paths
    uint64_t salt = 0;
    double on_crowding = 0;  // the surcharge on a new edge, for each level of crowding at its ends
    int avoided = -1;  // a node that no path may pass
};

// A heap of nodes by their distances. Both go into one word, which compares without a branch.
class Frontier {
public:
    bool is_empty() const { return heap.empty(); }
    void clear() { heap.clear(); }

    void push(float distance, int node) {
        uint32_t bits;
        std::memcpy(&bits, &distance, sizeof bits);  // positive floats are in the order of their bits
        heap.emplace_back();
        rise(heap.size() - 1, uint64_t(bits) << 32 | node);
    }

    int pop() {
        const uint64_t first = heap[0], last = heap.back();
        size_t hole = 0;
        for (size_t child; (child = 2 * hole + 1) + 1 < heap.size(); hole = child)
            heap[hole] = heap[child += heap[child + 1] < heap[child]];
        rise(hole, last), heap.pop_back();
        return uint32_t(first);
    }

private:
    std::vector<uint64_t> heap;

    void rise(size_t hole, uint64_t entry) {
        for (; hole && heap[(hole - 1) / 2] > entry; hole = (hole - 1) / 2) heap[hole] = heap[(hole - 1) / 2];
        heap[hole] = entry;
    }
};

class Pathfinder {
public:
    // The best path to a node.
    struct Way {
        double cost, length;
        int edge;            // its last
        float crowded_length;  // of its edges near the layout, if those have a surcharge
    };

    const Layout* within = nullptr;  // if set, paths keep to its edges

    Pathfinder(const CostGraph& graph, Layout& layout, Work& work)
        : graph(graph), layout(layout), work(work), distances(graph.nodes(), UNREACHED), ways(graph.nodes()) {}

    // Visits nodes by rising distance until one is the goal, and returns it, or else -1. `on_kept(node, edge)` may
    // set another price than the common one on a kept edge.
    template <class OnKept, class IsGoal> int search(int source, const PathCosts& path_costs, OnKept on_kept, IsGoal is_goal) {
        for (int node : reached) distances[node] = UNREACHED;
        reached.assign(1, start = source), distances[source] = 0, ways[source] = {0, 0, -1, 0};
        if (path_costs.avoided >= 0) reached.push_back(path_costs.avoided), distances[path_costs.avoided] = VISITED;
        for (frontier.clear(), frontier.push(0, source); !frontier.is_empty();) {
            const int node = frontier.pop();
            const float paid = std::exchange(distances[node], VISITED);
            if (paid == VISITED) continue;
            const Way way = ways[node];
            if (is_goal(node, way)) return node;
            const Span<Arc> arcs = within ? within->around(node) : graph.around(node);
            work += 40 + 7 * arcs.size();
            for (auto [next, edge] : arcs) {
                if (distances[next] <= paid) continue;
                const double length = graph.length[edge], cost = layout.has(edge) ? 0 : graph.cost[edge];
                double plain = layout.has(edge) ? on_kept(node, edge) * length : cost + path_costs.on_length * length;
                const int crowding = path_costs.on_crowding && cost ? layout.crowding_at(node) + layout.crowding_at(next) : 0;
                if (crowding) plain *= 1 + path_costs.on_crowding * crowding;
                const float total = paid + plain * (1 + path_costs.jitter * int(scrambled(path_costs.salt + edge) >> 40) * 0x1p-24);
                if (total >= distances[next]) continue;
                if (distances[next] == UNREACHED) reached.push_back(next);
                distances[next] = total, ways[next] = {way.cost + cost, way.length + length, edge, way.crowded_length + float(crowding ? layout.drawn_length(edge) : 0)};
                frontier.push(total, next);
            }
        }
        return -1;
    }

    // Adds the path that the last search found to this node.
    void build(int node) {
        for (; node != start; node = graph.across(ways[node].edge, node)) layout.add(ways[node].edge);
    }

private:
    static constexpr float UNREACHED = infinity, VISITED = -1;
    const CostGraph& graph;
    Layout& layout;
    Work& work;
    std::vector<float> distances;
    std::vector<Way> ways;
    std::vector<int> reached;
    Frontier frontier;
    int start = 0;
};
