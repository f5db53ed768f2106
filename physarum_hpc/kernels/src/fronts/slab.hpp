// One rank's share of a large front: a stretch of its columns, with all their rows from the diagonal down.
//
// The slab eliminates those of its columns that belong to the separator, a panel of a few blocks at a time. A panel is
// a small front of its own, whose rim is all later rows. Every entry gets the same terms in the same order as in
// fronts.hpp, so the bits do not depend on how a front is cut.
#pragma once
#include "cells.hpp"
#include "front_rows.hpp"

template <class V> class Slab {
public:
    using R = Real<V>;
    const Rectangle area;  // its part of the separator
    const Cells cells;
    const int columns;

    // It has the front's columns from `first` to `end`, and `depths` says how many of them each of its panels has.
    Slab(const Box& box, int first, int end, const std::vector<int>& depths, int columns)
        : area(box.separator_part(first, end)), cells{area.size() ? area.with_halo() : area}, columns(columns), box(box),
          first(first), end(end), rows(box.front_rows()), separator_end(std::clamp(box.padded_separator(), first, end)),
          x(columns) {
        if (box.is_empty() || box.is_tile()) throw std::invalid_argument("the box has no separator");
        if (first < 0 || end <= first || end > rows || first % block_size || end % block_size)
            throw std::invalid_argument("a slab must be whole blocks of its front");
        add_panels(depths);
        working = zeros(Triangle<R>{nullptr, rows - first}.entries_before(end - first));
        for (int side = 0; side < 2; ++side) add_half(side);
        if (area.size()) x.resize(rows - first);
    }

    size_t entries() const { return stored.size() * lanes<V>; }

    // Columns of a half's update, as far as this slab takes them.
    Span<R> half_columns(int side, int from, int to) {
        Half& half = halves.at(side);
        if (to > half.end) throw std::out_of_range("the slab does not take these columns");
        return half.triangle().triangle.columns(from - half.first, to - half.first);
    }

    // Columns of the box's own update, as far as this slab makes them.
    Span<R> update_columns(int from, int to) {
        const int before = first - box.padded_separator();
        if (to - before > end - first) throw std::out_of_range("the slab does not make these columns");
        return column_from(0).triangle.columns(from - before, to - before);
    }

    // The rows of a finished panel that later slabs need.
    Span<R> panel_for_later_slabs(int index) {
        const DenseFront<V> panel = front_of(panels.at(index));
        return {reinterpret_cast<R*>(panel.strip((end - panels[index].first) / lanes<V>)), size_t(rows - end) * panel.padded};
    }

    size_t size_of_panel(int depth) const { return size_t(rows - first) * depth; }

    // The factorisation is `assemble`, `apply` for each panel of earlier slabs, `eliminate` for each of its own, `finish`.
    void assemble(const R* conductance) {
        std::fill(working.begin(), working.end(), V{});
        for (int j = first; j < first + int(area.size()); ++j) put_separator_edges(box, j, cells, conductance, column_from(0)(j));
        add_halves(first, separator_end);
    }

    void apply(V* panel, int depth) { DenseFront<V>(depth, rows - first, panel, false).add_links(0, end - first, column_from(first)); }

    // Returns whether all pivots are positive and finite.
    bool eliminate(int index) {
        const Panel& panel = panels.at(index);
        for (int earlier = 0; earlier < index; ++earlier) apply_own(panels[earlier], panel.first, panel.first + panel.depth);
        bool pivots_ok = true;
        for (int j = 0; j < panel.depth; j += block_size)
            pivots_ok &= front_of(panel).eliminate_block(j, column_from(panel.first)(j), rows - panel.first - j);
        return pivots_ok;
    }

    void finish() {
        if (separator_end == end) return;
        for (const Panel& panel : panels) apply_own(panel, separator_end, end);
        add_halves(separator_end, end);
    }

    // Substitution passes the rows from one slab of the separator to the next, and back. The first of them is tied to
    // the halves' rims, and the last to the box's own.
    Span<R> front_rows(int from, int to) {
        if (!area.size() || from < first || to < from || to > rows) throw std::out_of_range("the slab lacks these rows");
        return {x.row(from - first), (to - from) * x.stride};
    }

    Span<R> rim() { return front_rows(box.padded_separator(), box.padded_separator() + box.rim_rows()); }
    Span<R> half_rim(int side) { return {halves.at(side).rim.data(), halves[side].rim.size()}; }

    // Only the first slab reads the loads, and takes those of the whole separator.
    void forward_substitute(const std::vector<Load<R>>& loads, R*) {
        if (!first) {
            x.clear(0, rows);
            for (const Load<R>& load : loads)
                if (box.separator().contains(load.x, load.y)) x.row(box.row_of(load.x, load.y))[load.column] += load.value;
            for (const Half& half : halves) x.add_rim(half.runs, half.rim.data());
        }
        for (const Panel& panel : panels) x.forward_substitute(front_of(panel), panel.first - first);
    }

    // The first part of the back substitution, which all slabs can do at once.
    void back_substitute_rim() {
        if (!area.size()) return;
        x.clear(box.padded_separator() + box.rim_rows() - 1 - first, rows - first);  // the ground, and the padding
        for (const Panel& panel : panels) x.back_substitute(front_of(panel), panel.first - first, box.padded_separator() - first, rows - first);
    }

    void back_substitute(R* potential) {
        for (auto panel = panels.rbegin(); panel != panels.rend(); ++panel)
            x.back_substitute(front_of(*panel), panel->first - first, panel->first - first, box.padded_separator() - first);
        x.copy_to_area(area, area, potential);
        if (!first)
            for (Half& half : halves) x.copy_to_rim(half.runs, half.rim.data());
    }

private:
    struct Panel { int first, depth; size_t storage; };
    struct Half {
        std::vector<Run> runs;
        int first, end, rows;  // the columns of its update that are held, from the start of a block, and all its rows
        std::vector<V> update;
        std::vector<R> rim;

        TriangleFrom<R> triangle() { return {{reinterpret_cast<R*>(update.data()), rows - first}, first}; }
    };

    const Box box;
    const int first, end, rows, separator_end;
    std::vector<Panel> panels;
    std::array<Half, 2> halves;
    std::vector<V> stored, working;
    FrontRows<V> x;

    // With a block to spare, since a vector may reach past the last column.
    static std::vector<V> zeros(size_t count) { return std::vector<V>((count + 2 * block_size) / lanes<V>); }

    void add_panels(const std::vector<int>& depths) {
        int next = first;
        size_t vectors = 0;
        for (const int depth : depths) {
            if (depth <= 0 || depth % block_size) throw std::invalid_argument("a panel must be whole blocks");
            panels.push_back({next, depth, vectors});
            next += depth;
            vectors += DenseFront<V>(depth, rows - next, nullptr).vectors();
        }
        if (next != separator_end) throw std::invalid_argument("the panels must cover the slab's part of the separator");
        stored.resize(vectors);
    }

    void add_half(int side) {
        Half& half = halves[side];
        half.runs = box.runs_of(box.half(side));
        half.first = box.half_rows_before(side, first) / block_size * block_size;
        half.end = box.half_rows_before(side, end);
        half.rows = round_up(box.half(side).rim_rows(), block_size);
        half.update = zeros(half.triangle().triangle.entries_before(half.end - half.first));
        if (!first) half.rim.resize(box.half(side).rim_rows() * x.stride);
    }

    DenseFront<V> front_of(const Panel& panel) {
        const int nodes = std::min<int>(panel.depth, box.separator().size() - panel.first);
        return {nodes, rows - panel.first - panel.depth, stored.data() + panel.storage};
    }

    // The slab's columns, with rows and columns counted from the front's row `origin`.
    TriangleFrom<R> column_from(int origin) { return {{reinterpret_cast<R*>(working.data()), rows - first}, first - origin}; }

    void apply_own(const Panel& panel, int from, int to) {
        front_of(panel).add_links(from - panel.first, to - panel.first, column_from(panel.first));
    }

    void add_halves(int from, int to) {
        for (Half& half : halves) add_update<V>(half.triangle(), half.runs, from, to, column_from(0));
    }
};
