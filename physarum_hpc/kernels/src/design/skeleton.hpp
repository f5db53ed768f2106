// The part of a layout that is connected to a terminal, as links from hub to hub.
// A hub is a junction or a terminal, and a link is a chain of edges, which are its steps.
#pragma once
#include "layout.hpp"

struct Link {
    int from, to;    // hubs
    int first, end;  // the range of its steps
    double length, cost;
};

// A node of the skeleton. It is a hub, or lies inside a link, at a share of the way between its hubs.
struct Spot {
    int from, to, link;
    double share;
};

// A stretch of one link, from a share of its way to a later one.
struct Gap {
    int link;
    double start, stop;
};

// Links form a cut if their `loops` xor to zero. The cut disconnects a demand unless their `keys` do so too.
struct CutLabel {
    uint64_t loops, keys;
};

class Skeleton {
public:
    std::vector<int> hubs;  // their nodes
    std::vector<Link> links;
    std::vector<int> new_links;  // those that have a cost

    explicit Skeleton(const CostGraph& graph) : graph(graph), nodes(graph.nodes()), walked(graph.edges()), places(graph.nodes()) {}

    // Returns whether the layout connects what it has to.
    bool trace(const Layout& layout, Work& work) {
        nodes.clear(), walked.clear(), hubs.clear(), links.clear(), new_links.clear(), steps.clear(), parent.clear(), piece.clear();
        added_edges = 0;
        bool is_connected = true;
        for (int terminal : graph.terminals) {
            if (holds(terminal)) continue;
            if (graph.joins == Joins::all && !hubs.empty()) is_connected = false;
            if (!is_connected) break;
            const uint64_t keys = trace_piece(layout, terminal);
            is_connected = !keys || graph.joins != Joins::demands;
        }
        work += 8 * steps.size() + 20 * links.size() + (graph.joins == Joins::all ? 0 : 10 * hubs.size());
        return is_connected;
    }

    bool holds(int node) const { return nodes.has(node); }
    bool holds_all_of(const Layout& layout) const { return added_edges == layout.added_edges().size(); }
    int hub_of(int node) const { return places[node].number; }
    int piece_of(int hub) const { return piece[hub]; }
    Span<Arc> steps_of(int link) const { return {steps.data() + links[link].first, steps.data() + links[link].end}; }
    int any_node(Random& random) const { return random.chance(0.5) || steps.empty() ? random.one_of(hubs) : random.one_of(steps).node; }

    // Returns the spot that lies this many steps along a link.
    int node_on(int link, int count) const { return count ? steps_of(link)[count - 1].node : hubs[links[link].from]; }

    Spot spot(int node) const {
        const Place& place = places[node];
        if (place.along == 0) return {place.number, place.number, -1, 0};
        const Link& link = links[place.number];
        return {link.from, link.to, place.number, place.along / link.length};
    }

    // The links whose loss would disconnect a demand: no loop spans them, and the keys beyond them do not cancel.
    // Those without a way around them are left out.
    const std::vector<int>& vital_links() {
        spans.assign(hubs.size(), 0), beyond.resize(hubs.size()), vital.clear();
        for (size_t hub = 0; hub < hubs.size(); ++hub) beyond[hub] = graph.key[hubs[hub]];
        for (int link = 0; link < int(links.size()); ++link)
            if (parent[links[link].to] != link)
                for (int hub : {links[link].from, links[link].to}) spans[hub] ^= scrambled(link + 1);
        for (size_t hub = hubs.size() - 1; hub > 0; --hub) {
            if (parent[hub] < 0) continue;
            if (!spans[hub] && beyond[hub] && needs_protection(parent[hub])) vital.push_back(parent[hub]);
            const int above = links[parent[hub]].from;
            spans[above] ^= spans[hub], beyond[above] ^= beyond[hub];
        }
        return vital;
    }

    // For each link.
    const std::vector<CutLabel>& cut_labels() {
        vital_links(), labels.clear();
        for (int link = 0; link < int(links.size()); ++link) {
            const int hub = links[link].to;
            labels.push_back(parent[hub] == link ? CutLabel{spans[hub], beyond[hub]} : CutLabel{scrambled(link + 1), 0});
        }
        return labels;
    }

private:
    struct Place { int number; double along; };  // of a hub, or of a link and the length up to the node
    const CostGraph& graph;
    NodeSet nodes, walked;
    std::vector<Place> places;
    std::vector<Arc> steps;
    std::vector<int> parent, vital;  // the link by which each hub was reached
    std::vector<int> piece;  // the first hub of each hub's piece
    std::vector<uint64_t> spans, beyond;
    std::vector<CutLabel> labels;
    size_t added_edges = 0;

    bool needs_protection(int link) const {
        return std::any_of(steps_of(link).begin(), steps_of(link).end(), [&](Arc step) { return graph.block[step.edge] != NO_BLOCK; });
    }

    // Returns the xor of the piece's keys.
    uint64_t trace_piece(const Layout& layout, int terminal) {
        uint64_t keys = 0;
        for (size_t hub = enter(terminal, -1); hub < hubs.size(); ++hub) {
            keys ^= graph.key[hubs[hub]];
            for (Arc arc : layout.around(hubs[hub]))
                if (!walked.has(arc.edge)) walk(layout, hub, arc);
        }
        return keys;
    }

    int enter(int node, int by_link) {
        if (!nodes.has(node)) {
            nodes.set(node), places[node] = {int(hubs.size()), 0};
            piece.push_back(by_link < 0 ? hubs.size() : piece.back());
            hubs.push_back(node), parent.push_back(by_link);
        }
        return hub_of(node);
    }

    void walk(const Layout& layout, int hub, Arc arc) {
        Link link{hub, 0, int(steps.size()), 0, 0, 0};
        for (;; arc = layout.onward(arc)) {
            steps.push_back(arc);
            link.length += graph.length[arc.edge], link.cost += graph.cost[arc.edge];
            if (layout.is_hub(arc.node)) break;
            nodes.set(arc.node), places[arc.node] = {int(links.size()), link.length};
        }
        walked.set(arc.edge);
        link.to = enter(arc.node, links.size()), link.end = steps.size();
        if (link.cost > 0) new_links.push_back(links.size()), added_edges += link.end - link.first;
        links.push_back(link);
    }
};
