// Substitution through one band of a shared front, on the rank that holds its whole panel.
//
// The first band is tied to the halves' rims, and the last to the box's own.
#pragma once
#include "front_rows.hpp"
#include "shared_front.hpp"

template <class V> class Band {
public:
    using R = Real<V>;
    const int columns;

    Band(const SharedFront<V>& front, int number, int columns)
        : columns(columns), front(front), first(front.bands.columns(number).first), rim(front.bands.separator), rows(front.bands.rows),
          panel(front.panel_with(number, {first, rows})), x(columns) {
        x.resize(rows - first);
        for (int side = 0; side < 2 && !first; ++side) half_rims[side].resize(front.box.half(side).rim_rows() * x.stride);
    }

    Span<R> front_rows(Range wanted) {
        if (!Range{first, rows}.contains(wanted)) throw std::out_of_range("the band lacks these rows");
        return {x.row(wanted.first - first), wanted.size() * x.stride};
    }

    Span<R> half_rim(int side) { return {half_rims.at(side).data(), half_rims[side].size()}; }

    // Only the first band reads the loads, and takes those of the whole separator.
    void forward_substitute(const std::vector<Load<R>>& loads) {
        if (!first) {
            x.clear(0, rows);
            for (const Load<R>& load : loads)
                if (front.box.separator().contains(load.x, load.y)) x.row(front.box.row_of(load.x, load.y))[load.column] += load.value;
            for (int side = 0; side < 2; ++side) x.add_rim(front.runs[side], half_rims[side].data());
        }
        x.forward_substitute(panel);
    }

    // Takes the potentials of some later rows, from the last ones on. The band's own rows come last, and are then solved.
    void back_substitute(Range known) {
        if (!Range{first, rows}.contains(known) || (known.first | known.end) % block_size) throw std::out_of_range("the band lacks these rows");
        if (known.end == rows) x.clear(rim + front.box.rim_rows() - 1 - first, rows - first);  // the ground, and the padding
        x.back_substitute(panel, known.first - first, known.end - first);
        for (int side = 0; side < 2 && !known.first; ++side) x.copy_to_rim(front.runs[side], half_rims[side].data());
    }

private:
    const SharedFront<V>& front;
    const int first, rim, rows;
    const DenseFront<V> panel;
    FrontRows<V> x;
    std::array<std::vector<R>, 2> half_rims;
};
