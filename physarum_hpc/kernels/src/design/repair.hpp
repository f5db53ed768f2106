// Makes a layout connect its terminals, and survive any one cut, by cheap paths.
#pragma once
#include "pathfinder.hpp"
#include "skeleton.hpp"

class Repair {
public:
    Repair(const Ground& ground, Layout& layout, Pathfinder& paths, Work& work)
        : ground(ground), layout(layout), paths(paths), work(work), labelled(ground.nodes()), barred(ground.edges()),
          piece(ground.nodes()), skeleton(ground) {}

    // Joins the smallest piece to its nearest, again and again. It starts at a `loose` node, if that piece has one.
    bool connect(const Toll& toll, const std::vector<int>& loose) {
        for (int source; (source = in_smallest_piece()) >= 0;) {
            const int own = piece[source];
            for (int node : loose)
                if (labelled.has(node) && piece[node] == own) source = node;
            const auto is_other = [&](int node, const Pathfinder::Way&) { return labelled.has(node) && piece[node] != own; };
            const int goal = paths.search(source, toll, [&](int, int) { return toll.on_kept; }, is_other);
            if (goal < 0) return false;
            paths.build(goal);
        }
        return true;
    }

    // For a connected layout. Returns an edge that no way avoids, or else -1.
    int fortify(const Toll& toll, Dice& dice) {
        while (skeleton.trace(layout, work) && !skeleton.vital_links().empty()) {
            const int link = dice.one_of(skeleton.vital_links());
            if (!bypass(link, skeleton.steps_of(link).size(), toll) && !bypass(link, 1, toll))
                return skeleton.steps_of(link)[0].edge;
        }
        return -1;
    }

private:
    const Ground& ground;
    Layout& layout;
    Pathfinder& paths;
    Work& work;
    Marks labelled, barred;
    std::vector<int> piece, queue;
    Skeleton skeleton;

    // Labels the pieces that hold a terminal. Returns one of the smallest's, or -1 if there is only one piece.
    int in_smallest_piece() {
        labelled.clear();
        int pieces = 0, chosen = -1;
        size_t smallest = SIZE_MAX;
        for (int terminal : ground.terminals) {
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

    // Builds a way around the first steps of a link.
    bool bypass(int link, int steps, const Toll& toll) {
        barred.clear();
        for (int at = 0; at < steps; ++at) barred.set(skeleton.steps_of(link)[at].edge);
        const int goal = skeleton.node_on(link, steps);
        const auto on_kept = [&](int, int edge) { return barred.has(edge) ? infinity : toll.on_kept; };
        const auto is_goal = [&](int node, const Pathfinder::Way&) { return node == goal; };
        if (paths.search(skeleton.node_on(link, 0), toll, on_kept, is_goal) < 0) return false;
        paths.build(goal);
        return true;
    }
};
