// Makes a layout connect its terminals, and survive the loss of any one link or hub, by cheap paths.
#pragma once
#include "pathfinder.hpp"
#include "vital_hubs.hpp"

class Repair {
public:
    Repair(const CostGraph& graph, Layout& layout, Pathfinder& paths, Work& work)
        : graph(graph), layout(layout), paths(paths), work(work), labelled(graph.nodes()), barred(graph.edges()),
          piece(graph.nodes()), skeleton(graph), vital_hubs(graph, work) {}

    // Joins the smallest piece to its nearest, again and again. It starts at a `loose` node, if that piece has one.
    bool connect(const PathCosts& path_costs, const std::vector<int>& loose) {
        return graph.joins == Joins::nothing || connect(graph.terminals, path_costs, loose);
    }

    // The same for the pieces of just these terminals.
    bool connect(const std::vector<int>& terminals, const PathCosts& path_costs, const std::vector<int>& loose) {
        for (int source; (source = in_smallest_piece(terminals)) >= 0;) {
            const int source_piece = piece[source];
            for (int node : loose)
                if (labelled.has(node) && piece[node] == source_piece) source = node;
            const auto is_other = [&](int node, const Pathfinder::Way&) { return labelled.has(node) && piece[node] != source_piece; };
            const int goal = paths.search(source, path_costs, [&](int, int) { return path_costs.on_kept; }, is_other);
            if (goal < 0) return false;
            paths.build(goal);
        }
        return true;
    }

    // Connects the layout, and protects it if asked. Returns whether it could.
    bool meet_rules(const PathCosts& path_costs, const std::vector<int>& loose, bool survives_cut, Random& random) {
        return connect(path_costs, loose) && (!survives_cut || protect(path_costs, random));
    }

    // Builds a path between the ends of a link that keeps off it.
    bool build_around(const Skeleton& traced, int link, const PathCosts& path_costs) {
        return build_around(traced, link, 0, traced.steps_of(link).size(), path_costs);
    }

    // Joins again, by new lines only, those of these nodes that are still of use.
    void rejoin(const std::vector<int>& loose) {
        std::vector<int> needed;
        for (int node : loose)
            if (layout.degree(node) || graph.is_terminal[node]) needed.push_back(node);
        const auto is_goal = [&](int node, const Pathfinder::Way&) { return node == needed[0]; };
        const auto on_kept = [&](int, int edge) { return barred.has(edge) ? infinity : 1e-3; };
        barred.clear();
        for (int edge : layout.added_edges()) barred.set(edge);
        for (int node : needed)
            if (paths.search(node, {}, on_kept, is_goal) >= 0) paths.build(needed[0]);
    }

private:
    const CostGraph& graph;
    Layout& layout;
    Pathfinder& paths;
    Work& work;
    NodeSet labelled, barred;
    std::vector<int> piece, queue;
    Skeleton skeleton;
    VitalHubs vital_hubs;

    bool protect(const PathCosts& path_costs, Random& random) {
        while (skeleton.trace(layout, work)) {
            if (const std::vector<int>& vital = skeleton.vital_links(); !vital.empty()) {
                if (!bypass(random.one_of(vital), path_costs)) return false;
            } else if (const auto waist = vital_hubs.find(skeleton)) {
                PathCosts around = path_costs;
                around.avoided = waist->node, barred.clear();
                if (!build_between(waist->from, waist->to, around)) return false;
            } else {
                return true;
            }
        }
        return false;
    }

    // Labels the pieces that hold these terminals. Returns one in the smallest that has to be joined, or -1.
    int in_smallest_piece(const std::vector<int>& terminals) {
        labelled.clear();
        int pieces = 0, chosen = -1;
        size_t smallest = SIZE_MAX;
        for (int terminal : terminals) {
            if (labelled.has(terminal)) continue;
            labelled.set(terminal), queue.assign(1, terminal);
            uint64_t keys = 0;
            for (size_t at = 0; at < queue.size(); ++at) {
                piece[queue[at]] = pieces, keys ^= graph.key[queue[at]];
                for (Arc arc : layout.around(queue[at]))
                    if (!labelled.has(arc.node)) labelled.set(arc.node), queue.push_back(arc.node);
            }
            if (queue.size() < smallest && (keys || graph.joins != Joins::demands)) smallest = queue.size(), chosen = terminal;
            ++pieces, work += 8 * queue.size();
        }
        return pieces > 1 ? chosen : -1;
    }

    // Builds a path around the first steps of a link that need one: around as many as it can, or else around one.
    bool bypass(int link, const PathCosts& path_costs) {
        const Span<Arc> steps = skeleton.steps_of(link);
        const auto block_at = [&](size_t at) { return at < steps.size() ? graph.block[steps[at].edge] : NO_BLOCK; };
        int first = 0;
        while (block_at(first) == NO_BLOCK) ++first;
        int end = first + 1;
        while (block_at(end) == block_at(first)) ++end;
        return build_around(skeleton, link, first, end, path_costs) || build_around(skeleton, link, first, first + 1, path_costs);
    }

    bool build_around(const Skeleton& traced, int link, int first, int end, const PathCosts& path_costs) {
        barred.clear();
        for (int at = first; at < end; ++at) barred.set(traced.steps_of(link)[at].edge);
        return build_between(traced.node_on(link, first), traced.node_on(link, end), path_costs);
    }

    // The path keeps off the barred edges.
    bool build_between(int start, int goal, const PathCosts& path_costs) {
        const auto on_kept = [&](int, int edge) { return barred.has(edge) ? infinity : path_costs.on_kept; };
        if (paths.search(start, path_costs, on_kept, [&](int node, const Pathfinder::Way&) { return node == goal; }) < 0) return false;
        paths.build(goal);
        return true;
    }
};
