// Where each node's potentials lie in memory.
//
// Only the nodes that a load can reach need a solve: those on its way to the ground in the elimination tree. They keep
// their rows, and the ground's comes last. Any other potential follows from those above it in the tree. In postorder it is
// not needed once its subtree is done, so the subtrees take turns in a few spare rows, which stay in the cache.
#pragma once
#include <utility>

#include "../lanes/plan.hpp"

// Marks the panels from that of `node` up to the ground.
inline void mark_way_to_ground(const Plan& plan, int node, std::vector<uint8_t>& is_marked) {
    for (; node != plan.ground; node = plan.row[plan.panels[plan.panel_of[node]].rows])
        if (std::exchange(is_marked[plan.panel_of[node]], 1)) return;
}

struct Rows {
    std::vector<uint8_t> is_kept;  // for each panel
    std::vector<int32_t> of_node, of_neighbour;  // the second is like Plan::row
    std::vector<int> kept_panels;
    int kept = 0, count = 0;  // the rows up to the ground's, and all of them

    Rows(const Plan& plan, const int32_t* loaded, size_t loads) : is_kept(plan.panels.size()), of_node(plan.ground + 1) {
        for (size_t i = 0; i < loads; ++i) mark_way_to_ground(plan, loaded[i], is_kept);
        for (size_t index = 0; index < plan.panels.size(); ++index) {
            if (!is_kept[index]) continue;
            kept_panels.push_back(index);
            for (int k = 0; k < plan.panels[index].width; ++k) of_node[plan.panels[index].first + k] = kept++;
        }
        of_node[plan.ground] = kept++;
        count = kept;
        std::vector<int> first_free(plan.panels.size(), kept);  // for the subtrees below each panel
        for (size_t index = plan.panels.size(); index--;) {
            if (is_kept[index]) continue;
            const Plan::Panel& panel = plan.panels[index];
            const int parent = plan.row[panel.rows], first = parent == plan.ground ? kept : first_free[plan.panel_of[parent]];
            for (int k = 0; k < panel.width; ++k) of_node[panel.first + k] = first + k;
            count = std::max(count, first_free[index] = first + panel.width);
        }
        for (const int node : plan.row) of_neighbour.push_back(of_node[node]);
    }
};
