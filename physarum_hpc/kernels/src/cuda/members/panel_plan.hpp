// The symbolic factorisation for a GPU, done once on the host.
//
// A panel is up to four nodes that are eliminated together. It is stored as quads of four numbers, one for each of its
// nodes: four quads for the square of links among them, and then a row for each later neighbour, for the ground, and for
// each column of loads that reaches it. So the factorisation does the forward substitution too. The first square stays zero.
//
// The panels of one level of the elimination tree do not depend on each other. What they add to later panels is cut into
// tiles of four rows. A tile gathers from its sources in a fixed order, so no sum depends on the order of the threads.
// Each level is filled up with empty panels and tiles, so that it takes whole warps.
#pragma once
#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <numeric>
#include <stdexcept>
#include <string>
#include <vector>

#include "bank_order.hpp"

class PanelPlan {
public:
    using Table = std::vector<int32_t>;
    std::map<std::string, Table> tables{{"further_sources", {}}};  // flat, with the fields that records.hpp gives them
    Table slot;  // of each node among the potentials: 4 times its panel, plus its place there
    int64_t quads = width;

    // Nodes are numbered in order of elimination, and the last is the ground. `loaded` has pairs of a node and a column.
    PanelPlan(const Table& ends, int ground, const Table& loaded, int columns, double most_bytes) : slot(ground + 1) {
        find_panels(elimination_tree(ends, ground));
        find_rows(ends, loaded, most_bytes);
        for (size_t i = 0; i < ends.size(); i += 2) tables["edge_places"].push_back(place(slot[ends[i]], slot[ends[i + 1]]));
        for (size_t i = 0; i < loaded.size(); i += 2)
            tables["load_places"].push_back(loaded[i] == ground ? -1 : place(slot[loaded[i]], load_row(loaded[i + 1])));
        for (int first = 0, end = 0; first < int(panels.size()); first = end) {
            while (end < int(panels.size()) && panels[end].level == panels[first].level) ++end;
            open_level();
            for (int panel = first; panel < end; ++panel) list_panel(panel, columns);
            const size_t listed = (count("panels") + panels_of_warp - 1) / panels_of_warp * panels_of_warp;
            tables["panels"].resize(listed * fields), tables["load_rows"].resize(listed * columns);
            list_tiles(first, end);
        }
        open_level();
        // A thread fetches ahead, even if there is no tile at all.
        for (const char* table : {"tiles", "first_sources"}) tables[table].resize(tables[table].size() + fields);
    }

private:
    static constexpr int width = 4, fields = 8, warp = 32, panels_of_warp = 4;
    static constexpr int most_in_shared = 16384;  // quads
    struct Panel {
        std::vector<int> nodes;
        int level = 0, square = 0;
        std::vector<int> rows;  // rising slots; those after the ground's are columns of loads
    };
    std::vector<Panel> panels;

    int ground_slot() const { return width * panels.size(); }
    int load_row(int column) const { return ground_slot() + 1 + column; }
    void append(const char* table, std::initializer_list<int> values) { tables[table].insert(tables[table].end(), values); }

    // Returns the children of each node.
    static std::vector<std::vector<int>> elimination_tree(const Table& ends, int ground) {
        std::vector<std::vector<int>> earlier(ground + 1), children(ground);
        for (size_t i = 0; i < ends.size(); i += 2) earlier[std::max(ends[i], ends[i + 1])].push_back(std::min(ends[i], ends[i + 1]));
        std::vector<int> ancestor(ground, -1);
        for (int node = 0; node < ground; ++node)
            for (int below : earlier[node])
                for (int next; below >= 0 && below != node; below = next) {
                    next = ancestor[below], ancestor[below] = node;
                    if (next < 0) children[node].push_back(below);
                }
        return children;
    }

    // A node takes in the panels of its highest children if all of them fit, since only that saves a level.
    void find_panels(const std::vector<std::vector<int>>& children) {
        std::vector<Panel> topped_by(children.size());
        for (size_t node = 0; node < children.size(); ++node) {
            Panel& panel = topped_by[node];
            size_t size = 1;
            for (const int child : children[node]) panel.level = std::max(panel.level, topped_by[child].level);
            for (const int child : children[node]) size += topped_by[child].level == panel.level ? topped_by[child].nodes.size() : 0;
            if (size > width) ++panel.level;
            for (const int child : children[node])
                if (std::vector<int>& below = topped_by[child].nodes; topped_by[child].level == panel.level)
                    panel.nodes.insert(panel.nodes.end(), below.begin(), below.end()), below.clear();
            panel.nodes.push_back(node);
        }
        for (Panel& panel : topped_by)
            if (!panel.nodes.empty()) panels.push_back(std::move(panel));
        std::stable_sort(panels.begin(), panels.end(), [](const Panel& a, const Panel& b) { return a.level < b.level; });
        for (size_t panel = 0; panel < panels.size(); ++panel)
            for (size_t k = 0; k < panels[panel].nodes.size(); ++k) slot[panels[panel].nodes[k]] = width * panel + k;
        slot.back() = ground_slot();
    }

    void find_rows(const Table& ends, const Table& loaded, double most_bytes) {
        const auto link = [&](int a, int b) {
            if (std::min(a, b) < ground_slot()) panels[std::min(a, b) / width].rows.push_back(std::max(a, b));
        };
        for (size_t i = 0; i < ends.size(); i += 2) link(slot[ends[i]], slot[ends[i + 1]]);
        for (size_t i = 0; i < loaded.size(); i += 2) link(slot[loaded[i]], load_row(loaded[i + 1]));
        double bytes = 0;
        for (size_t panel = 0; panel < panels.size(); ++panel) {
            std::vector<int>& rows = panels[panel].rows;
            std::sort(rows.begin(), rows.end());
            rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
            rows.erase(rows.begin(), std::lower_bound(rows.begin(), rows.end(), width * int(panel + 1)));
            rows.shrink_to_fit();
            const int neighbours = std::lower_bound(rows.begin(), rows.end(), ground_slot()) - rows.begin();
            if (neighbours) {
                std::vector<int>& of_parent = panels[rows[0] / width].rows;
                of_parent.insert(of_parent.end(), rows.begin(), rows.end());
            }
            panels[panel].square = quads;
            quads += width + rows.size();
            // About what its tiles take, with their copies on the way to the GPU.
            bytes += 10.0 * (neighbours + width) * (rows.size() - neighbours / 2);
            if (panel && panels[panel].level != panels[panel - 1].level) bytes += 4000;  // and the empty ones
            if (bytes > most_bytes || width * quads > INT32_MAX) throw std::overflow_error("the plan is too large");
        }
    }

    // Returns a panel's quad for a slot or a column of loads, or 0 if it has none.
    int quad(int number, int row) const {
        const Panel& panel = panels[number];
        if (row / width == number) return panel.square + row % width;
        const auto found = std::lower_bound(panel.rows.begin(), panel.rows.end(), row);
        return found != panel.rows.end() && *found == row ? panel.square + width + int(found - panel.rows.begin()) : 0;
    }

    int place(int a, int b) const {
        if (a == b) throw std::invalid_argument("an edge has bad ends");
        const auto [low, high] = std::minmax(a, b);
        return width * quad(low / width, high) + low % width;
    }

    int count(const char* table) { return tables[table].size() / fields; }
    void open_level() { append("levels", {count("panels"), count("tiles")}); }

    void list_panel(int number, int columns) {
        const Panel& panel = panels[number];
        const auto loads = std::upper_bound(panel.rows.begin(), panel.rows.end(), ground_slot());
        Table& slots = tables["row_slots"];
        append("panels", {panel.square, int(panel.nodes.size()), int(loads - panel.rows.begin()), int(panel.rows.size()),
                          int(slots.size()), width * number, 0, 0});
        slots.insert(slots.end(), panel.rows.begin(), loads);
        for (int column = 0; column < columns; ++column) append("load_rows", {quad(number, load_row(column))});
    }

    struct TargetRow {
        std::vector<int> sources;
        int row;
        bool operator<(const TargetRow& other) const { return std::tie(sources, row) < std::tie(other.sources, other.row); }
    };
    struct Tile {
        int target;
        std::array<int, width> rows;  // -1 for none
        std::vector<int> sources;
    };

    void list_tiles(int first, int end) {
        std::map<int, std::map<int, std::vector<int>>> sources;  // by target and row
        for (int panel = first; panel < end; ++panel) {
            const std::vector<int>& rows = panels[panel].rows;
            for (size_t j = 0; j < rows.size() && rows[j] < ground_slot(); ++j) {
                if (j && rows[j] / width == rows[j - 1] / width) continue;
                auto& of_target = sources[rows[j] / width];
                for (size_t i = j + 1; i < rows.size(); ++i) of_target[rows[i]].push_back(panel);
            }
        }
        std::vector<Tile> tiles;
        for (auto& [target, by_row] : sources) cut_into_tiles(target, by_row, tiles);
        // Neighbouring threads should have equally much to do.
        std::stable_sort(tiles.begin(), tiles.end(), [](const Tile& a, const Tile& b) { return a.sources.size() > b.sources.size(); });
        std::vector<TileQuads> listed;
        for (const Tile& tile : tiles) listed.push_back(quads_of(tile));
        if (quads <= most_in_shared) order_for_banks(listed);
        listed.resize((listed.size() + warp - 1) / warp * warp, TileQuads{{}, {TileQuads::Source{}}});
        for (const auto& [targets, sources] : listed) {
            append("tiles", {targets[0], targets[1], targets[2], targets[3], count("further_sources"), int(sources.size()) - 1, 0, 0});
            for (size_t i = 0; i < sources.size(); ++i)
                for (const auto& four : {sources[i].rows, sources[i].columns})
                    append(i ? "further_sources" : "first_sources", {four[0], four[1], four[2], four[3]});
        }
    }

    // Rows with the same sources go together. If all have the same, they are dealt out in turn, so that neighbouring
    // threads read neighbouring banks of the shared memory.
    static void cut_into_tiles(int target, std::map<int, std::vector<int>>& by_row, std::vector<Tile>& tiles) {
        std::vector<TargetRow> rows;
        for (auto& [row, sources] : by_row) rows.push_back({std::move(sources), row});
        std::sort(rows.begin(), rows.end());
        const size_t count = (rows.size() + width - 1) / width;
        for (size_t number = 0; number < count; ++number) {
            Tile tile{target, {-1, -1, -1, -1}, {}};
            for (size_t i = 0; i < width; ++i) {
                const size_t at = rows.front().sources == rows.back().sources ? number + i * count : width * number + i;
                if (at >= rows.size()) break;
                tile.rows[i] = rows[at].row;
                tile.sources.insert(tile.sources.end(), rows[at].sources.begin(), rows[at].sources.end());
            }
            std::sort(tile.sources.begin(), tile.sources.end());
            tile.sources.erase(std::unique(tile.sources.begin(), tile.sources.end()), tile.sources.end());
            tiles.push_back(std::move(tile));
        }
    }

    TileQuads quads_of(const Tile& tile) const {
        const auto in = [&](int panel, std::array<int, width> rows) {
            for (int& row : rows) row = row < 0 ? 0 : quad(panel, row);
            return rows;
        };
        const int first = width * tile.target;
        TileQuads found{in(tile.target, tile.rows), {}};
        for (const int source : tile.sources) found.sources.push_back({in(source, tile.rows), in(source, {first, first + 1, first + 2, first + 3})});
        return found;
    }
};
