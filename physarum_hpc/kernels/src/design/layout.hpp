// The edges that a design has, with changes that can be taken back.
#pragma once
#include <algorithm>
#include <optional>

#include "../separation/crowding.hpp"

class Layout {
public:
    Layout(const CostGraph& graph, const std::optional<Ground>& ground)
        : graph(graph), ground(ground), arcs(graph.arcs.size()), degrees(graph.nodes()), is_kept(graph.edges()), place(graph.edges()) {
        if (ground) crowding.emplace(*ground);
        for (int edge = 0; edge < graph.edges(); ++edge)
            if (graph.exists(edge)) toggle(edge);
    }

    bool has(int edge) const { return is_kept[edge]; }
    int degree(int node) const { return degrees[node]; }
    int crowding_at(int node) const { return crowding ? crowding->level(node) : 0; }
    double drawn_length(int edge) const { return ground->length_of(graph, edge); }
    double cost() const { return total; }
    const std::vector<int32_t>& added_edges() const { return new_edges; }

    Span<Arc> around(int node) const {
        const Arc* first = arcs.data() + graph.first_arc[node];
        return {first, first + degrees[node]};
    }

    // Where a chain of edges ends.
    bool is_hub(int node) const {
        if (degrees[node] != 2 || graph.is_terminal[node]) return true;
        return graph.exists(around(node)[0].edge) != graph.exists(around(node)[1].edge);
    }

    // The next step of a chain, for an arc that leads to no hub.
    Arc onward(Arc arc) const { return around(arc.node)[around(arc.node)[0].edge == arc.edge]; }

    void add(int edge) {
        if (!has(edge)) toggle(edge), changes.push_back(edge);
    }

    void remove(int edge) {
        if (has(edge) && !graph.exists(edge)) toggle(edge), changes.push_back(edge);
    }

    // Removes the twigs that the changes so far have left.
    void prune() {
        for (size_t at = 0; at < changes.size(); ++at)
            for (int node : graph.ends[changes[at]])
                if (degrees[node] == 1 && !graph.is_terminal[node]) remove(around(node)[0].edge);
    }

    bool has_changed() const {
        uint64_t toggled = 0;
        for (int edge : changes) toggled ^= scrambled(edge + 1);
        return toggled;
    }

    // The edges that the changes so far have added or removed.
    std::vector<int> toggled_edges() const {
        std::vector<int> sorted = changes, toggled;
        std::sort(sorted.begin(), sorted.end());
        for (int edge : sorted) !toggled.empty() && toggled.back() == edge ? toggled.pop_back() : toggled.push_back(edge);
        return toggled;
    }

    void commit() {
        changes.clear();
        total = 0;  // summed anew, or rounding errors would pile up over millions of changes
        for (int edge : new_edges) total += graph.cost[edge];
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
    const CostGraph& graph;
    const std::optional<Ground>& ground;
    std::vector<Arc> arcs;  // in the graph's order of nodes, with each node's kept edges first
    std::vector<int> degrees;
    std::vector<char> is_kept;
    std::vector<int> place, changes;  // `place` is each edge's index in `new_edges`
    std::vector<int32_t> new_edges;
    double total = 0, committed = 0;
    std::optional<Crowding> crowding;

    void toggle(int edge) {
        const bool is_added = !is_kept[edge];
        is_kept[edge] = is_added;
        for (int node : graph.ends[edge]) {
            Arc* of_node = arcs.data() + graph.first_arc[node];
            if (is_added) {
                of_node[degrees[node]++] = {graph.across(edge, node), edge};
            } else {
                Arc* last = of_node + --degrees[node];
                *std::find_if(of_node, last, [&](Arc arc) { return arc.edge == edge; }) = *last;
            }
            if (crowding && degrees[node] == is_added) crowding->change(node, is_added);
        }
        if (graph.exists(edge)) return;
        total += is_added ? graph.cost[edge] : -graph.cost[edge];
        if (is_added) {
            place[edge] = new_edges.size(), new_edges.push_back(edge);
        } else {
            place[new_edges[place[edge]] = new_edges.back()] = place[edge];
            new_edges.pop_back();
        }
    }
};
