// One member's factorisation, by a block of threads. Each level eliminates its panels, and then gathers its tiles.
#pragma once
#include "factor.hpp"
#include "threads.hpp"

constexpr int team = 8;  // threads that eliminate a panel

// The rows below the square count only through their sum, `outward`. Returns whether all pivots were good.
INLINE bool eliminate_square(Quad (&link)[4], Quad outward, int width) {
    bool is_good = true;
    UNROLLED for (int k = 0; k < 4; ++k) {
        R pivot = 0;
        UNROLLED for (int i = k + 1; i < 4; ++i) pivot += link[i][k];
        pivot = k < width ? pivot + outward[k] : 1;
        const R inverse = inverse_of_pivot(pivot);
        is_good &= magnitude(pivot * inverse - 1) < R(0.5);
        UNROLLED for (int j = k + 1; j < 4; ++j) {
            const R share = link[j][k] * inverse;
            outward[j] = madd(outward[k], share, outward[j]);
            UNROLLED for (int i = j + 1; i < 4; ++i) link[i][j] = madd(link[i][k], share, link[i][j]);
            link[j][k] = share;
        }
        link[k][k] = inverse;
    }
    UNROLLED for (int k = 0; k < 4; ++k) link[k][k] = root_of_inverse(link[k][k]);
    return is_good;
}

INLINE Quad finished_row(Quad row, const Quad (&link)[4]) {
    Quad scaled;
    UNROLLED for (int j = 0; j < 4; ++j) {
        UNROLLED for (int k = 0; k < j; ++k) row[j] = madd(row[k], link[j][k], row[j]);
        scaled[j] = row[j] * link[j][j];
    }
    return scaled;
}

// Each thread of the team takes its share of the rows, and the whole square.
INLINE bool eliminate_panel(const Panel panel, const Factor factor) {
    constexpr int at_once = 3;  // rows whose reads overlap
    const int place = threadIdx.x % team, below = panel.square + 4;
    Quad link[4], outward{}, rows[at_once];
    const auto read_rows = [&](int first, int end) {
        UNROLLED for (int i = 0; i < at_once; ++i) rows[i] = factor[first + i * team < end ? below + first + i * team : 0];
    };
    UNROLLED for (int i = 0; i < 4; ++i) link[i] = factor[panel.square + i];
    ROLLED for (int first = place; first < panel.neighbours; first += at_once * team) {
        read_rows(first, panel.neighbours);
        UNROLLED for (int i = 0; i < at_once; ++i) outward = outward + rows[i];
    }
    __syncwarp();  // all have read the square
    const bool is_good = eliminate_square(link, team_sum<team>(outward), panel.width);
    if (place == 0 && panel.width) UNROLLED for (int i = 0; i < 4; ++i) factor.set(panel.square + i, link[i]);
    ROLLED for (int first = place; first < panel.rows; first += at_once * team) {
        read_rows(first, panel.rows);
        UNROLLED for (int i = 0; i < at_once; ++i) rows[i] = finished_row(rows[i], link);
        UNROLLED for (int i = 0; i < at_once; ++i)
            if (first + i * team < panel.rows) factor.set(below + first + i * team, rows[i]);
    }
    return is_good;
}

struct TileTask {
    Packed<Tile> tile;
    Packed<Source> first_source;
};

INLINE void gather_tile(const TileTask task, const Packed<Source>* further_sources, const Factor factor) {
    const Tile tile = task.tile.unpacked();
    Quad sum[4];
    UNROLLED for (int i = 0; i < 4; ++i) sum[i] = factor[tile.targets[i]];
    Packed<Source> next = task.first_source;
    ROLLED for (int taken = 0; taken <= tile.further; ++taken) {
        const Source source = next.unpacked();
        if (taken < tile.further) next = further_sources[tile.first_further + taken];
        Quad column[4];
        UNROLLED for (int j = 0; j < 4; ++j) column[j] = factor[source.columns[j]];
        UNROLLED for (int i = 0; i < 4; ++i) {
            const Quad row = factor[source.rows[i]];
            UNROLLED for (int j = 0; j < 4; ++j)
                UNROLLED for (int k = 0; k < 4; ++k) sum[i][j] = madd(row[k], column[j][k], sum[i][j]);
        }
    }
    UNROLLED for (int i = 0; i < 4; ++i)
        if (tile.targets[i]) factor.set(tile.targets[i], sum[i]);
}

// The factor must hold the conductances and the loads.
template <class Fail> INLINE void factorise(const Arguments& given, const Factor factor, Fail on_bad_pivot) {
    Turns panels(PANELS * team, [&](unsigned item) { return given.panels[item / team]; });
    Turns tiles(TILES + 1, [&](int item) { return TileTask{given.tiles[item], given.first_sources[item]}; });
    ROLLED for (int level = 0; level < LEVELS; ++level) {
        for (; panels.item < first_panel[level + 1] * team; panels.move_on())
            if (!eliminate_panel(panels.record.unpacked(), factor)) on_bad_pivot();
        END_OF(panels);
        for (; tiles.item < first_tile[level + 1]; tiles.move_on()) gather_tile(tiles.record, given.further_sources, factor);
        END_OF(tiles);
    }
}
