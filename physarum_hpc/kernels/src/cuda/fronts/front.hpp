// One front as a block sees it, and how it is put together from its halves and its own edges.
#pragma once
#include "records.hpp"

struct FrontOfBlock : InLane {
    const int number;  // within its level
    const Front front = given.fronts[given.first_front + number];
    const Shape shape = given.shapes[front.shape];

    INLINE R* column(int j) const { return numbers + front.factor + int64_t(j) * shape.rows; }
    INLINE R* scratch() const { return numbers + SCRATCH_AT + int64_t(number) * given.scratch_of_front; }

    // Its rows and columns are numbered as the front's.
    INLINE R* update_column(int j) const { return numbers + front.update + int64_t(j - shape.rim) * (shape.rows - shape.rim) - shape.rim; }

    INLINE InHalves in_halves(int row) const { return row < shape.rows ? given.rows_in_halves[shape.first_row + row] : InHalves{{-1, -1}}; }

    // A separator's nodes come first in both halves.
    INLINE InHalves separator_in_halves(int j) const { return j < shape.separator ? InHalves{{j, j}} : InHalves{{-1, -1}}; }

    // What the halves' updates add to an entry. It is zero on the diagonal and above.
    INLINE R from_halves(const InHalves row, const InHalves column) const {
        R found[2];
        UNROLLED for (int side = 0; side < 2; ++side) {
            const int i = row.row[side], j = column.row[side];
            found[side] = j >= 0 && i > j ? numbers[front.halves[side] + int64_t(j) * shape.rows_of_half[side] + i] : 0;
        }
        return found[0] + found[1];
    }

    // Adds the separator's own edges, grounds and loads to its columns, which lie `stride` apart.
    INLINE void add_own(R* columns, int64_t stride) const {
        IN_BLOCK(index, shape.links) {
            const Link link = given.links[shape.first_link + index];
            columns[link.column * stride + link.row] += conductances()[front.corner + link.cell];
        }
        IN_BLOCK(j, shape.separator) {
            const int role = given.roles[front.corner + given.row_nodes[shape.first_row + j]];
            R* const at_ground = columns + j * stride + shape.ground;
            if (role == grounded_node) *at_ground += R(LEAK);
            if (role >= 0)
                for (int c = 0; c < COLUMNS; ++c) at_ground[1 + c] += loads()[int64_t(role) * COLUMNS + c];
        }
    }
};
