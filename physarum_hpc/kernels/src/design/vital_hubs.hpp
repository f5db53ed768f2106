// Finds a junction or a place whose loss would disconnect a demand between others, although the graph has a way around it.
#pragma once
#include "blocks.hpp"
#include "skeleton.hpp"

class VitalHubs {
public:
    // The hub's node, and the next nodes on two of its arms that only it joins.
    struct Waist { int node, from, to; };

    VitalHubs(const CostGraph& graph, Work& work) : graph(graph), work(work) {}

    std::optional<Waist> find(const Skeleton& traced) {
        skeleton = &traced, ends.clear();
        for (const Link& link : traced.links) ends.push_back({link.from, link.to});
        tree.search(traced.hubs.size(), ends), work += 30 * ends.size();
        for (int top : tree.order)
            if (tree.hangs_on_parent(top))
                if (const auto waist = waist_above(top)) return waist;
        return std::nullopt;
    }

private:
    const CostGraph& graph;
    Work& work;
    const Skeleton* skeleton = nullptr;
    std::vector<std::array<int, 2>> ends;
    DepthFirst tree;

    // The first step from a hub along one of its links.
    Arc arm(int hub, int link) const {
        const Span<Arc> steps = skeleton->steps_of(link);
        const int edge = steps[skeleton->links[link].from == hub ? 0 : steps.size() - 1].edge;
        return {graph.across(edge, skeleton->hubs[hub]), edge};
    }

    // The link from a hub into the piece in which another one lies once the first is lost.
    int link_towards(int hub, int other) const {
        for (Arc arc : tree.around(hub))
            if (tree.visits[arc.node].parent == hub && tree.hangs_on_parent(arc.node) && tree.is_below(other, arc.node))
                return tree.visits[arc.node].edge;
        return tree.visits[hub].edge;
    }

    std::optional<Waist> waist_above(int top) {
        const DepthFirst::Visit& visit = tree.visits[top];
        const int hub = visit.parent;
        const Arc own = arm(hub, visit.edge);
        const bool is_only_piece = tree.visits[hub].parent < 0 && visit.end - visit.first + 1 == tree.visits[hub].end - tree.visits[hub].first;
        if (is_only_piece || graph.block[own.edge] == NO_BLOCK) return std::nullopt;
        for (int at = visit.first; at < visit.end; ++at)
            for (int partner : graph.partners_of(skeleton->hubs[tree.order[at]])) {
                const int other = skeleton->hub_of(partner);
                work += 4;
                if (other == hub || tree.is_below(other, top) || skeleton->piece_of(other) != skeleton->piece_of(hub)) continue;
                const Arc way = arm(hub, link_towards(hub, other));
                if (graph.block[way.edge] == graph.block[own.edge]) return Waist{skeleton->hubs[hub], own.node, way.node};
            }
        return std::nullopt;
    }
};
