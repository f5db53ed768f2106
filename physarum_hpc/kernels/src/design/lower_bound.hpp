// A lower bound on the cost of connecting all terminals, by Wong's dual ascent.
//
// A network can be directed away from a root, so it has an arc into every set that holds a terminal and lacks the root.
// Each such set may therefore charge an amount to all arcs into it, as long as no arc pays more than its cost.
// A network without bridges can be directed so that it also has an arc out of every such set (Robbins' theorem).
#pragma once
#include <algorithm>
#include <queue>

#include "cost_graph.hpp"

class DualAscent {
public:
    DualAscent(const CostGraph& graph, Work& work) : graph(graph), work(work), inside(graph.nodes()), distance(graph.nodes()) {}

    // `both_ways` is for networks without bridges. If the work runs out, the bound is weaker but still holds.
    double run(int root, bool both_ways, Work most_work) {
        unpaid.clear();
        for (double cost : graph.cost) unpaid.insert(unpaid.end(), 2, cost);
        Queue<std::array<int, 3>> waiting;  // a set's arcs when they were last counted, its direction, and its terminal
        for (int outward = 0; outward <= both_ways; ++outward) {
            is_open[outward].assign(graph.is_terminal.begin(), graph.is_terminal.end());
            for (int terminal : graph.terminals)
                if (terminal != root) waiting.push({0, outward, terminal});
        }
        double bound = 0;
        while (!waiting.empty() && work < most_work) {
            // The set with the fewest arcs gains most for what it charges.
            const auto [counted, outward, terminal] = waiting.top();
            waiting.pop();
            const int arcs = grow(terminal, outward, waiting.empty() ? infinity : SLACK * waiting.top()[0]);
            charge(outward), bound += radius;
            if (arcs) waiting.push({arcs, outward, terminal});
            else is_open[outward][terminal] = false;
        }
        return bound;
    }

private:
    template <class T> using Queue = std::priority_queue<T, std::vector<T>, std::greater<T>>;
    static constexpr double SLACK = 1.1;
    const CostGraph& graph;
    Work& work;
    std::vector<double> unpaid;  // of each arc's cost
    std::array<std::vector<char>, 2> is_open;  // the root, and the terminals whose sets still grow
    NodeSet inside;
    std::vector<int> members;
    std::vector<double> distance;  // of each member from the terminal, by the unpaid costs
    double radius = 0;

    double& unpaid_of(int node, Arc arc, bool outward) { return unpaid[2 * arc.edge + ((node < arc.node) == outward)]; }

    // Grows a terminal's set by Dijkstra's method. Returns its number of arcs once that is above the limit,
    // or 0 if it has reached the root or another terminal that is still open.
    int grow(int terminal, bool outward, double most_arcs) {
        inside.clear(), members.clear(), radius = 0;
        Queue<std::pair<double, int>> frontier;
        int arcs = 0;
        for (frontier.push({0, terminal}); !frontier.empty();) {
            const auto [far, node] = frontier.top();
            frontier.pop(), work += 30;
            if (inside.has(node)) continue;
            if (far > radius && arcs > most_arcs) return arcs;
            radius = far;
            if (node != terminal && is_open[outward][node]) return 0;
            inside.set(node), members.push_back(node), distance[node] = far;
            for (Arc arc : graph.around(node)) {
                arcs += inside.has(arc.node) ? -1 : 1;
                if (!inside.has(arc.node)) frontier.push({far + unpaid_of(node, arc, outward), arc.node});
                work += 20;
            }
        }
        return 0;
    }

    // An arc pays for as long as only one of its ends was in the set.
    void charge(bool outward) {
        for (int node : members)
            for (Arc arc : graph.around(node)) {
                const double paid = (inside.has(arc.node) ? distance[arc.node] : radius) - distance[node];
                double& left = unpaid_of(node, arc, outward);
                if (paid > 0) left = left - paid > 1e-13 * radius ? left - paid : 0;
            }
    }
};
