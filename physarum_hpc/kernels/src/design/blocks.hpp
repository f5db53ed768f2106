// The blocks of a graph: its largest parts that the loss of no single node splits (Hopcroft and Tarjan).
#pragma once
#include <algorithm>

#include "cost_graph.hpp"

// A depth-first search of all pieces of a graph.
class DepthFirst {
public:
    struct Visit {
        int parent = -1, edge = -1;  // by which it was reached
        int first = -1, end = 0;     // the places in `order` of the node, and of that after all below it
        int low = 0;                 // the first place that an edge from those nodes leads back to
    };
    std::vector<Visit> visits;
    std::vector<int> order;

    void search(int nodes, const std::vector<std::array<int, 2>>& ends) {
        list_arcs(nodes, ends, first_arc, arcs);
        visits.assign(nodes, {}), order.clear(), next_arc = first_arc;
        for (int root = 0; root < nodes; ++root)
            if (visits[root].first < 0) descend(root);
    }

    // Whether the loss of a node's parent parts it, and all below it, from the rest.
    bool hangs_on_parent(int node) const { return visits[node].parent >= 0 && visits[node].low >= visits[visits[node].parent].first; }
    bool is_below(int node, int top) const { return visits[top].first <= visits[node].first && visits[node].first < visits[top].end; }
    Span<Arc> around(int node) const { return {arcs.data() + first_arc[node], arcs.data() + first_arc[node + 1]}; }

private:
    std::vector<int> first_arc, next_arc;
    std::vector<Arc> arcs;

    void enter(int node, int parent, int edge) {
        const int place = order.size();
        visits[node] = {parent, edge, place, 0, place}, order.push_back(node);
    }

    void descend(int node) {
        for (enter(node, -1, -1); node >= 0;) {
            Visit& visit = visits[node];
            if (next_arc[node] == first_arc[node + 1]) {
                visit.end = order.size(), node = visit.parent;
                if (node >= 0) visits[node].low = std::min(visits[node].low, visit.low);
            } else if (const Arc arc = arcs[next_arc[node]++]; visits[arc.node].first < 0) {
                enter(arc.node, node, arc.edge), node = arc.node;
            } else if (arc.edge != visit.edge) {
                visit.low = std::min(visit.low, visits[arc.node].first);
            }
        }
    }
};

// Returns a number for each edge's block. A bridge gets NO_BLOCK.
inline std::vector<int32_t> blocks_of(const CostGraph& graph) {
    DepthFirst tree;
    tree.search(graph.nodes(), graph.ends);
    std::vector<int32_t> of_node(graph.nodes(), NO_BLOCK), of_edge;  // a node has the block of the edge to its parent
    for (int node : tree.order) {
        const DepthFirst::Visit& visit = tree.visits[node];
        if (visit.low < visit.first) of_node[node] = tree.hangs_on_parent(node) ? node : of_node[visit.parent];
    }
    for (auto [u, v] : graph.ends) of_edge.push_back(of_node[tree.visits[u].first > tree.visits[v].first ? u : v]);
    return of_edge;
}
