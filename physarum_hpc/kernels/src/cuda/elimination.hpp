// One member's factorisation and solves, by a block of threads. panel_plan.hpp describes the panels and their tiles.
//
// As on the CPU, only conductances are stored, and a pivot is their sum. Nothing is subtracted, so the factor is accurate
// at any contrast. A finished square has the share of node k that goes to node j in [j][k], and on its diagonal the root
// of 1 / pivot. The rows below it are scaled by those roots, so that a tile needs nothing but the rows.
#pragma once
#include "records.hpp"
#include "threads.hpp"

struct alignas(STRIDE * sizeof(R) % 16 ? STRIDE * sizeof(R) : 16) Potentials {
    R of[STRIDE];  // each column, at one node
};

// The quads. A quad of doubles is read in two halves, and these change places in every other group of four quads, so
// that it has a bank of its own among any eight neighbours, as a quad of floats does.
struct Factor {
    R* const values;

    static INLINE int moved(int place) { return is_single<R> ? place : place ^ (place >> 3 & 2); }
    INLINE R& at(int place) const { return values[moved(place)]; }

    struct alignas(16) Piece { R values[16 / sizeof(R)]; };
    INLINE Piece& piece(int place) const { return reinterpret_cast<Piece&>(at(place)); }
    static constexpr int size = 16 / sizeof(R);

    INLINE Quad operator[](int quad) const {
        Quad found;
        UNROLLED for (int first = 0; first < 4; first += size) {
            const Piece read = piece(4 * quad + first);
            UNROLLED for (int i = 0; i < size; ++i) found[first + i] = read.values[i];
        }
        return found;
    }

    INLINE void set(int quad, const Quad& given) const {
        UNROLLED for (int first = 0; first < 4; first += size) {
            Piece written;
            UNROLLED for (int i = 0; i < size; ++i) written.values[i] = given[first + i];
            piece(4 * quad + first) = written;
        }
    }
};

// A thread reads so many of its rows before it uses any.
#ifndef ROWS_AT_ONCE
#define ROWS_AT_ONCE 3
#endif
#ifndef BACK_AT_ONCE
#define BACK_AT_ONCE 4
#endif
#ifndef BACK_TEAM
#define BACK_TEAM (COLUMNS <= 2 ? team / COLUMNS : 1)
#endif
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
    const int place = threadIdx.x % team, below = panel.square + 4;
    Quad link[4], outward{}, rows[ROWS_AT_ONCE];
    const auto read_rows = [&](int first, int end) {
        UNROLLED for (int i = 0; i < ROWS_AT_ONCE; ++i) 
#ifdef ZEROQ
 rows[i] = factor[first + i * team < end ? below + first + i * team : 0];
#else
 rows[i] = first + i * team < end ? factor[below + first + i * team] : Quad{};
#endif

    };
    UNROLLED for (int i = 0; i < 4; ++i) link[i] = factor[panel.square + i];
    _Pragma("unroll 1") for (int first = place; first < panel.neighbours; first += ROWS_AT_ONCE * team) {
        read_rows(first, panel.neighbours);
        UNROLLED for (int i = 0; i < ROWS_AT_ONCE; ++i) outward = outward + rows[i];
    }
    __syncwarp();
    const bool is_good = eliminate_square(link, team_sum<team>(outward), panel.width);
    if (place == 0 && panel.width) UNROLLED for (int i = 0; i < 4; ++i) factor.set(panel.square + i, link[i]);
    _Pragma("unroll 1") for (int first = place; first < panel.rows; first += ROWS_AT_ONCE * team) {
        read_rows(first, panel.rows);
        UNROLLED for (int i = 0; i < ROWS_AT_ONCE; ++i) rows[i] = finished_row(rows[i], link);
        UNROLLED for (int i = 0; i < ROWS_AT_ONCE; ++i)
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
    _Pragma("unroll 1") for (int taken = 0; taken <= tile.further; ++taken) {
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
    _Pragma("unroll 1") for (int level = 0; level < LEVELS; ++level) {
#ifdef LATEP
        for (; panels.item < first_panel[level + 1] * team; panels.move_on())
            if (!eliminate_panel(panels.record.unpacked(), factor)) on_bad_pivot();
#else
        while (panels.item < first_panel[level + 1] * team)
            if (!eliminate_panel(panels.take().unpacked(), factor)) on_bad_pivot();
#endif
        END_OF(panels);
        for (; tiles.item < first_tile[level + 1]; tiles.move_on()) gather_tile(tiles.record, given.further_sources, factor);  // a tile needs all registers
        END_OF(tiles);
    }
}

#ifndef WIDE
#define WIDE (COLUMNS <= 2 ? 1 : 16 / int(sizeof(R)))
#endif
constexpr int column_groups = (COLUMNS + WIDE - 1) / WIDE;
struct alignas(WIDE * sizeof(R)) Columns { R of[WIDE]; };

struct ColumnTask {
    Packed<Panel> panel;
    int load_rows[WIDE];
};

// A potential is the weighted mean of its later neighbours', raised by the node's load.
INLINE void substitute_column(const ColumnTask task, int group, const Factor factor, const Index* row_slots, Potentials* potentials) {
    const Panel panel = task.panel.unpacked();
    const int place = threadIdx.x % BACK_TEAM;
    const auto at = [&](int slot) -> Columns& { return reinterpret_cast<Columns*>(potentials[slot].of)[group]; };
    Quad link[4], sum[WIDE];
    UNROLLED for (int c = 0; c < WIDE; ++c) sum[c] = place ? Quad{} : factor[task.load_rows[c]];
    UNROLLED for (int k = 0; k < 4; ++k) link[k] = factor[panel.square + k];
    _Pragma("unroll 1") for (int first = place; first < panel.neighbours; first += BACK_AT_ONCE * BACK_TEAM) {
        UNROLLED for (int i = 0; i < BACK_AT_ONCE; ++i) {
            const int row = first + i * BACK_TEAM;
            const Quad links = factor[row < panel.neighbours ? panel.square + 4 + row : 0];
            const Columns known = at(row < panel.neighbours ? row_slots[panel.first_row + row] : GROUND);
            UNROLLED for (int c = 0; c < WIDE; ++c) sum[c] = madd(links, repeated<4>(known.of[c]), sum[c]);
        }
    }
    UNROLLED for (int c = 0; c < WIDE; ++c) sum[c] = team_sum<BACK_TEAM>(sum[c]);
    if (place || !panel.width) return;
    Columns found[4];
    UNROLLED for (int k = 3; k >= 0; --k) {
        UNROLLED for (int c = 0; c < WIDE; ++c) {
            found[k].of[c] = sum[c][k] * link[k][k];
            UNROLLED for (int j = 3; j > k; --j) found[k].of[c] = madd(link[j][k], found[j].of[c], found[k].of[c]);
        }
        at(panel.slot + k) = found[k];
    }
}

// The potentials of a level may overwrite the factor of those above it.
INLINE void back_substitute(const Arguments& given, const Factor factor, const Index* row_slots, Potentials* potentials) {
    constexpr int of_panel = column_groups * BACK_TEAM;
    static_assert(BACK_TEAM == 1 || of_panel % team == 0, "a level must take whole warps, or their sums would hang");
    const auto group_of = [](unsigned item) { return item / BACK_TEAM % column_groups; };
    Turns columns(PANELS * of_panel, [&](unsigned item) {
        const int number = PANELS - 1 - item / of_panel;
        ColumnTask task{given.panels[number]};
        UNROLLED for (int c = 0; c < WIDE; ++c) {
            const int column = WIDE * group_of(item) + c;
            task.load_rows[c] = COLUMNS % WIDE == 0 || column < COLUMNS ? given.load_rows[size_t(number) * COLUMNS + column] : 0;
        }
        return task;
    });
    _Pragma("unroll 1") for (int level = LEVELS - 1; level >= 0; --level) {
        while (columns.item < (PANELS - first_panel[level]) * of_panel) {
            const int group = group_of(columns.item);
#ifdef LATE
            substitute_column(columns.record, group, factor, row_slots, potentials), columns.move_on();
#else
            substitute_column(columns.take(), group, factor, row_slots, potentials);
#endif
        }
        END_OF(substitution);
    }
}
