// The symbolic factorisation, done once for all members and steps.
//
// Nodes are numbered in elimination order, and the last is the ground. Consecutive nodes with the
// same later neighbours form a panel: a square for the links among them, then one row for each of
// those neighbours, stored row by row.
#pragma once
#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <vector>

constexpr int widest_panel = 8, largest_star = 13;

struct Plan {
    struct Panel {
        int first, width;  // its nodes
        int rows, height;  // its later neighbours, in `row`
        int storage;
        int pairs;         // in `target`, if it is a star: where each pair of its rows lands
        int assembled;     // how many of `assembly_order` it needs filled
        int entries, entries_end;

        // A star is a panel of one node with few neighbours. Two in three panels of a grid are stars, so they get unrolled code.
        bool is_star() const { return width == 1 && height <= largest_star; }
    };
    // A row of a panel is a column of a later one. Its link to row i lands at target[targets + i] + offset,
    // which count in words of up to 8 bytes, as processors can scale an index.
    struct Column { int targets, offset; };
    struct Entry { int edge, position; };

    int ground, words;   // the ground's node, and the words in one vector
    int eliminated = 0;  // the number of panels that are eliminated; the rest only gather links
    std::vector<Panel> panels;
    std::vector<int> row, panel_of, assembly_order;
    std::vector<uint32_t> target;
    std::vector<Column> column;  // like `row`
    std::vector<Entry> entries;
    int64_t storage = 0, multiply_adds = 0, nonzeros = 0;

    // The nodes from `first_kept` on are not eliminated.
    Plan(const int32_t* ends, int edges, int ground, int first_kept, int vector_bytes)
        : ground(ground), words(std::max(vector_bytes / 8, 1)), panel_of(ground) {
        find_panels(ends, edges, first_kept);
        place_edges(ends, edges);
        find_updates();
    }

    int position(int low, int high) const {
        const Panel& panel = panels[panel_of[low]];
        return start_of_row(panel, high) + low - panel.first;
    }

private:
    void find_panels(const int32_t* ends, int edges, int first_kept) {
        std::vector<std::vector<int>> later(ground + 1);
        for (int e = 0; e < edges; ++e) {
            const auto [low, high] = std::minmax(ends[2 * e], ends[2 * e + 1]);
            if (low < 0 || low == high || high > ground) throw std::invalid_argument("an edge has bad ends");
            later[low].push_back(high);
        }
        std::vector<int> before;
        for (int node = 0; node < ground; ++node) {
            std::vector<int> here = std::move(later[node]);
            std::sort(here.begin(), here.end());
            here.erase(std::unique(here.begin(), here.end()), here.end());
            if (here.empty()) throw std::invalid_argument("a node has no path to the ground");
            later[here[0]].insert(later[here[0]].end(), here.begin() + 1, here.end());
            const int64_t count = here.size();
            nonzeros += count, multiply_adds += count * (count - 1) / 2;
            const bool is_like_last = node && before[0] == node && before.size() == here.size() + 1;
            if (is_like_last && node != first_kept && panels.back().width < widest_panel)
                row.resize(panels.back().rows);
            else
                panels.push_back({node, 0, int(row.size()), 0, 0, 0, 0, 0, 0});
            panels.back().width += 1;
            panels.back().height = count;
            row.insert(row.end(), here.begin(), here.end());
            panel_of[node] = panels.size() - 1;
            if (node < first_kept) eliminated = panels.size();
            before = std::move(here);
        }
        for (Panel& panel : panels) {
            panel.storage = storage;
            storage += int64_t(panel.width + panel.height) * panel.width;
            if (storage * words > UINT32_MAX) throw std::length_error("the factor is too large for the lanes solver");
        }
    }

    int start_of_row(const Panel& panel, int node) const {
        const int* rows = row.data() + panel.rows;
        const int inside = node - panel.first;
        const int index = inside < panel.width
            ? inside : panel.width + int(std::lower_bound(rows, rows + panel.height, node) - rows);
        return panel.storage + index * panel.width;
    }

    void place_edges(const int32_t* ends, int edges) {
        for (int e = 0; e < edges; ++e) {
            const auto [low, high] = std::minmax(ends[2 * e], ends[2 * e + 1]);
            entries.push_back({e, position(low, high)});
        }
        std::stable_sort(entries.begin(), entries.end(), [](Entry a, Entry b) { return a.position < b.position; });
        int next = 0;
        for (Panel& panel : panels) {
            const int end = panel.storage + (panel.width + panel.height) * panel.width;
            for (panel.entries = next; next < edges && entries[next].position < end;) ++next;
            panel.entries_end = next;
        }
    }

    void find_updates() {
        // A panel is filled just before its first use, so that it is still in the cache then.
        std::vector<bool> filled(panels.size());
        column.resize(row.size());
        const auto need = [&](int panel) {
            if (!filled[panel]) filled[panel] = true, assembly_order.push_back(panel);
        };
        for (Panel& panel : panels) {
            const int* rows = row.data() + panel.rows;
            need(panel_of[panel.first]);
            for (int first = 0, end; first < panel.height - 1; first = end) {
                const Panel& later = panels[panel_of[rows[first]]];
                for (end = first; end < panel.height - 1 && rows[end] < later.first + later.width;) ++end;
                need(panel_of[later.first]);
                for (int j = first; j < end; ++j)
                    column[panel.rows + j] = {int(target.size()) - first - 1, (rows[j] - later.first) * words};
                for (int i = first + 1; i < panel.height; ++i)
                    target.push_back(uint32_t(start_of_row(later, rows[i])) * words);
            }
            panel.pairs = target.size();
            for (int i = 1; panel.is_star() && i < panel.height; ++i)
                for (int j = 0; j < i; ++j) target.push_back(uint32_t(position(rows[j], rows[i])) * words);
            panel.assembled = assembly_order.size();
        }
    }
};
