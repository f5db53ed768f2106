// The edges that a design has, with changes that can be taken back.
#pragma once
#include <algorithm>

#include "cost_graph.hpp"

class Layout {
public:
    explicit Layout(const Ground& ground)
        : ground(ground), arcs(ground.arcs.size()), degrees(ground.nodes()), is_kept(ground.edges()), place(ground.edges()) {
        for (int edge = 0; edge < ground.edges(); ++edge)
            if (ground.exists(edge)) toggle(edge);
    }

    bool has(int edge) const { return is_kept[edge]; }
    int degree(int node) const { return degrees[node]; }
    double cost() const { return total; }
    const std::vector<int32_t>& bought() const { return new_edges; }

    Span<Arc> around(int node) const {
        const Arc* first = arcs.data() + ground.first_arc[node];
        return {first, first + degrees[node]};
    }

    // Where a chain of edges ends.
    bool is_hub(int node) const {
        if (degrees[node] != 2 || ground.is_terminal[node]) return true;
        return ground.exists(around(node)[0].edge) != ground.exists(around(node)[1].edge);
    }

    // The next step of a chain, for an arc that leads to no hub.
    Arc onward(Arc arc) const { return around(arc.node)[around(arc.node)[0].edge == arc.edge]; }

    void add(int edge) {
        if (!has(edge)) toggle(edge), changes.push_back(edge);
    }

    void remove(int edge) {
        if (has(edge) && !ground.exists(edge)) toggle(edge), changes.push_back(edge);
    }

    // Removes the twigs that the changes so far have left.
    void prune() {
        for (size_t at = 0; at < changes.size(); ++at)
            for (int node : ground.ends[changes[at]])
                if (degrees[node] == 1 && !ground.is_terminal[node]) remove(around(node)[0].edge);
    }

    bool has_changed() const {
        uint64_t toggled = 0;
        for (int edge : changes) toggled ^= scrambled(edge + 1);
        return toggled;
    }

    void commit() {
        changes.clear();
        total = 0;  // afresh, or rounding would pile up over millions of changes
        for (int edge : new_edges) total += ground.cost[edge];
        committed = total;
    }

    void undo() {
        for (; !changes.empty(); changes.pop_back()) toggle(changes.back());
        total = committed;
    }

    void assign(const std::vector<int32_t>& edges) {
        while (!new_edges.empty()) remove(new_edges.back());
        for (int edge : edges) add(edge);
    }

private:
    const Ground& ground;
    std::vector<Arc> arcs;  // in the ground's order of nodes, with each node's kept ones first
    std::vector<int> degrees;
    std::vector<char> is_kept;
    std::vector<int> place, changes;  // place is in new_edges
    std::vector<int32_t> new_edges;
    double total = 0, committed = 0;

    void toggle(int edge) {
        const bool is_added = !is_kept[edge];
        is_kept[edge] = is_added;
        for (int node : ground.ends[edge]) {
            Arc* own = arcs.data() + ground.first_arc[node];
            if (is_added) {
                own[degrees[node]++] = {ground.across(edge, node), edge};
            } else {
                Arc* last = own + --degrees[node];
                *std::find_if(own, last, [&](Arc arc) { return arc.edge == edge; }) = *last;
            }
        }
        if (ground.exists(edge)) return;
        total += is_added ? ground.cost[edge] : -ground.cost[edge];
        if (is_added) {
            place[edge] = new_edges.size(), new_edges.push_back(edge);
        } else {
            place[new_edges[place[edge]] = new_edges.back()] = place[edge];
            new_edges.pop_back();
        }
    }
};
