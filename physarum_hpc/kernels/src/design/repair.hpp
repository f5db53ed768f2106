// Makes a layout connect its terminals, and survive any one cut, by cheap paths.
#pragma once
#include "pathfinder.hpp"
#include "skeleton.hpp"

class Repair {
public:
    Repair(const CostGraph& graph, Layout& layout, Pathfinder& paths, Work& work)
        : graph(graph), layout(layout), paths(paths), work(work), labelled(graph.nodes()), barred(graph.edges()),
          piece(graph.nodes()), skeleton(graph) {}

    // Joins the smallest piece to its nearest, again and again. It starts at a `loose` node, if that piece has one.
    bool connect(const PathCosts& path_costs, const std::vector<int>& loose) {
        for (int source; (source = in_smallest_piece()) >= 0;) {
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

    // Makes a connected layout survive any one cut. Returns an edge that no path can avoid, or -1 on success.
    int protect_against_cuts(const PathCosts& path_costs, Random& random) {
        while (skeleton.trace(layout, work) && !skeleton.vital_links().empty()) {
            const int link = random.one_of(skeleton.vital_links());
            if (!bypass(link, skeleton.steps_of(link).size(), path_costs) && !bypass(link, 1, path_costs))
                return skeleton.steps_of(link)[0].edge;
        }
        return -1;
    }

private:
    const CostGraph& graph;
    Layout& layout;
    Pathfinder& paths;
    Work& work;
    NodeSet labelled, barred;
    std::vector<int> piece, queue;
    Skeleton skeleton;

    // Labels the pieces that hold a terminal. Returns a terminal of the smallest, or -1 if there is only one piece.
    int in_smallest_piece() {
        labelled.clear();
        int pieces = 0, chosen = -1;
        size_t smallest = SIZE_MAX;
        for (int terminal : graph.terminals) {
            if (labelled.has(terminal)) continue;
            labelled.set(terminal), queue.assign(1, terminal);
            for (size_t at = 0; at < queue.size(); ++at) {
                piece[queue[at]] = pieces;
                for (Arc arc : layout.around(queue[at]))
                    if (!labelled.has(arc.node)) labelled.set(arc.node), queue.push_back(arc.node);
            }
            if (queue.size() < smallest) smallest = queue.size(), chosen = terminal;
            ++pieces, work += 8 * queue.size();
        }
        return pieces > 1 ? chosen : -1;
    }

    // Builds a path around the first steps of a link.
    bool bypass(int link, int steps, const PathCosts& path_costs) {
        barred.clear();
        for (int at = 0; at < steps; ++at) barred.set(skeleton.steps_of(link)[at].edge);
        const int goal = skeleton.node_on(link, steps);
        const auto on_kept = [&](int, int edge) { return barred.has(edge) ? infinity : path_costs.on_kept; };
        const auto is_goal = [&](int node, const Pathfinder::Way&) { return node == goal; };
        if (paths.search(skeleton.node_on(link, 0), path_costs, on_kept, is_goal) < 0) return false;
        paths.build(goal);
        return true;
    }
};
