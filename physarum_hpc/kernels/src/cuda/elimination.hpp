// One member's factorisation and solves, by a block of threads. panel_plan.hpp describes the panels and their tiles.
//
// As on the CPU, only conductances are stored, and a pivot is their sum. Nothing is subtracted, so the factor is accurate
// at any contrast. A finished square has the share of node k that goes to node j in [j][k], and on its diagonal the root
// of 1 / pivot. The rows below it are scaled by those roots, so that a tile needs nothing but the rows.
#pragma once
#include "records.hpp"

struct alignas(STRIDE * sizeof(R) % 16 ? STRIDE * sizeof(R) : 16) Potentials {
    R of[STRIDE];  // each column, at one node
};

// Returns whether all pivots were good.
INLINE bool eliminate_square(const Panel panel, Quad* factor) {
    Quad *const square = factor + panel.square, link[4], outward{};  // the rows below count only through their sum
    UNROLLED for (int i = 0; i < 4; ++i) link[i] = square[i];
    _Pragma("unroll 8") for (int row = 0; row < panel.rows; ++row) outward = outward + square[4 + row];
    bool is_good = true;
    UNROLLED for (int k = 0; k < 4; ++k) {
        R pivot = outward[k];
        UNROLLED for (int i = k + 1; i < 4; ++i) pivot += link[i][k];
        const R inverse = k < panel.width ? 1 / pivot : 0;
        is_good &= k >= panel.width || magnitude(pivot * inverse - 1) < R(0.5);
        UNROLLED for (int j = k + 1; j < 4; ++j) {
            const R share = link[j][k] * inverse;
            outward[j] = madd(outward[k], share, outward[j]);
            UNROLLED for (int i = j + 1; i < 4; ++i) link[i][j] = madd(link[i][k], share, link[i][j]);
            link[j][k] = share;
        }
        link[k][k] = root(inverse);
    }
    UNROLLED for (int i = 0; i < 4; ++i) square[i] = link[i];
    return is_good;
}

INLINE void finish_row(const Row row, Quad* factor) {
    Quad values = factor[row.quad], scaled;
    UNROLLED for (int j = 0; j < 4; ++j) {
        const Quad of_square = factor[row.square + j];
        UNROLLED for (int k = 0; k < j; ++k) values[j] = madd(values[k], of_square[k], values[j]);
        scaled[j] = values[j] * of_square[j];
    }
    factor[row.quad] = scaled;
}

INLINE void gather_tile(const Tile tile, const Source* sources, Quad* factor) {
    Quad sum[4];
    UNROLLED for (int i = 0; i < 4; ++i) sum[i] = factor[tile.targets.quad[i]];
    Source source = tile.first;
    for (int taken = 0;; source = sources[tile.further + taken++]) {
        Quad column[4];
        UNROLLED for (int j = 0; j < 4; ++j) column[j] = factor[source.columns.quad[j]];
        UNROLLED for (int i = 0; i < 4; ++i) {
            const Quad row = factor[source.rows.quad[i]];
            UNROLLED for (int j = 0; j < 4; ++j)
                UNROLLED for (int k = 0; k < 4; ++k) sum[i][j] = madd(row[k], column[j][k], sum[i][j]);
        }
        if (taken == tile.count) break;
    }
    UNROLLED for (int i = 0; i < 4; ++i)
        if (tile.targets.quad[i]) factor[tile.targets.quad[i]] = sum[i];
}

// A potential is the weighted mean of its later neighbours', raised by the node's load.
INLINE void back_substitute(const Arguments& given, int number, int column, const Quad* factor, Potentials* potentials) {
    const Panel panel = given.panels[number];
    const Quad* const square = factor + panel.square;
    Quad sum = factor[given.load_rows[size_t(number) * COLUMNS + column]], found;
    _Pragma("unroll 4") for (int row = 0; row < panel.rows; ++row)
        sum = madd(square[4 + row], repeated<4>(potentials[given.row_slots[panel.first_slot + row]].of[column]), sum);
    Quad link[4];
    UNROLLED for (int k = 3; k >= 0; --k) {
        link[k] = square[k];
        found[k] = sum[k] * link[k][k];
        UNROLLED for (int j = 3; j > k; --j) found[k] = madd(link[j][k], found[j], found[k]);
        potentials[4 * number + k].of[column] = found[k];
    }
}

// The factor must hold the conductances and the loads. Returns whether this thread's pivots were good.
INLINE bool solve(const Arguments& given, Quad* factor, Potentials* potentials) {
    bool is_good = true;
    for (int level = 0; level < LEVELS; ++level) {
        const Level first = given.levels[level], end = given.levels[level + 1];
        EACH(panel, first.panels, end.panels) is_good &= eliminate_square(given.panels[panel], factor);
        __syncthreads();
        EACH(row, first.rows, end.rows) finish_row(given.rows[row], factor);
        __syncthreads();
        EACH(tile, first.tiles, end.tiles) gather_tile(given.tiles[tile], given.sources, factor);
        __syncthreads();
    }
    for (int level = LEVELS - 1; level >= 0; --level) {
        EACH(item, given.levels[level].panels * COLUMNS, given.levels[level + 1].panels * COLUMNS)
            back_substitute(given, item / COLUMNS, item % COLUMNS, factor, potentials);
        __syncthreads();
    }
    return is_good;
}
