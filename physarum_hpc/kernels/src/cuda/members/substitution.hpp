// Finds one member's potentials from its finished factor, level by level from the top.
#pragma once
#include "factor.hpp"
#include "threads.hpp"

// A team takes one group of columns in one panel, and shares out the rows. Many columns keep a warp busy without that.
constexpr int group_width = COLUMNS <= 2 ? 1 : widest, groups = (COLUMNS + group_width - 1) / group_width;
constexpr int row_team = groups <= 2 ? 8 / groups : groups <= 16 && groups % 4 == 0 ? 2 : 1;
static_assert(row_team == 1 || groups * row_team % 8 == 0, "a level must take whole warps, or a team's sum would hang");

struct GroupTask {
    Packed<Panel> panel;
    int load_rows[group_width];
};

// A potential is the weighted mean of its later neighbours', raised by the node's load.
INLINE void substitute_group(const GroupTask task, int group, const Factor factor, const Index* row_slots, Potentials* potentials) {
    constexpr int at_once = 4;  // rows whose reads overlap
    using Columns = Piece<group_width>;
    const auto at = [&](int slot) -> Columns& { return reinterpret_cast<Columns*>(potentials[slot].of)[group]; };
    const Panel panel = task.panel.unpacked();
    const int place = threadIdx.x % row_team;
    Quad link[4], sum[group_width];
    UNROLLED for (int c = 0; c < group_width; ++c) sum[c] = place ? Quad{} : factor[task.load_rows[c]];
    UNROLLED for (int k = 0; k < 4; ++k) link[k] = factor[panel.square + k];
    ROLLED for (int first = place; first < panel.neighbours; first += at_once * row_team) {
        UNROLLED for (int i = 0; i < at_once; ++i) {
            const int row = first + i * row_team;
            const Quad links = factor[row < panel.neighbours ? panel.square + 4 + row : 0];
            const Columns known = at(row < panel.neighbours ? row_slots[panel.first_row + row] : GROUND);
            UNROLLED for (int c = 0; c < group_width; ++c) sum[c] = madd(links, repeated<4>(known.of[c]), sum[c]);
        }
    }
    UNROLLED for (int c = 0; c < group_width; ++c) sum[c] = team_sum<row_team>(sum[c]);
    if (place || !panel.width) return;
    Columns found[4];
    UNROLLED for (int k = 3; k >= 0; --k) {
        UNROLLED for (int c = 0; c < group_width; ++c) {
            found[k].of[c] = sum[c][k] * link[k][k];
            UNROLLED for (int j = 3; j > k; --j) found[k].of[c] = madd(link[j][k], found[j].of[c], found[k].of[c]);
        }
        at(panel.slot + k) = found[k];
    }
}

// The potentials of a level may overwrite the factor of those above it.
INLINE void back_substitute(const Arguments& given, const Factor factor, const Index* row_slots, Potentials* potentials) {
    constexpr int of_panel = groups * row_team;
    const auto group_of = [](unsigned item) { return item / row_team % groups; };
    Turns turns(PANELS * of_panel, [&](unsigned item) {
        const int number = PANELS - 1 - item / of_panel;
        GroupTask task{given.panels[number]};
        UNROLLED for (int c = 0; c < group_width; ++c) {
            const int column = group_width * group_of(item) + c;
            task.load_rows[c] = column < COLUMNS ? given.load_rows[size_t(number) * COLUMNS + column] : 0;
        }
        return task;
    });
    ROLLED for (int level = LEVELS - 1; level >= 0; --level) {
        for (; turns.item < (PANELS - first_panel[level]) * of_panel; turns.move_on())
            substitute_group(turns.record, group_of(turns.item), factor, row_slots, potentials);
        END_OF(substitution);
    }
}
