// Finds the potentials of a level's separators from those of their rims. A block takes one front, and a few columns of loads.
#pragma once
#include "front.hpp"

constexpr int group_width = STRIDE < 4 ? STRIDE : 4, groups = STRIDE / group_width;
using Group = Several<R, group_width>;

// A potential is the weighted mean of its later neighbours', raised by the node's load. A team sums each column.
template <int Team> struct Substitution : FrontOfBlock {
    const int group = blockIdx.x % groups;
    Group* const known = reinterpret_cast<Group*>(scratch()) + group * shape.rows;  // of the front's rows
    const int width = blockDim.x / Team;                                             // of a panel, at most
    Group* const found = in_shared<Group>(0);
    R* const square = reinterpret_cast<R*>(found + width);

    INLINE Group& potential(int row) const {
        return reinterpret_cast<Group*>(potentials()[front.corner + given.row_nodes[shape.first_row + row]].of)[group];
    }

    INLINE void run() const {
        IN_BLOCK(below, shape.ground - shape.separator) {
            const int i = shape.separator + below;
            known[i] = i < shape.rim ? Group{} : potential(i);
        }
        for (int first = (shape.separator - 1) / panel_width * panel_width; first >= 0; first -= panel_width) {
            const int count = lesser(shape.separator - first, panel_width);
            __syncthreads();
            sum_column(first, count);
            __syncthreads();
            if (threadIdx.x < warp) solve_square(first, count);
        }
    }

    INLINE void sum_column(int first, int count) const {
        const int j = threadIdx.x / Team, place = threadIdx.x % Team;
        Group sum{};
        if (j < count) {
            const R* const links = column(first + j);
            for (int k = place; k <= j; k += Team) square[j * width + k] = links[first + k];
            UNROLLED for (int c = 0; c < group_width; ++c)
                if (const int load = group * group_width + c; place == 0 && load < COLUMNS) sum[c] = links[shape.ground + 1 + load];
            _Pragma("unroll 8") for (int i = lesser(first + panel_width, shape.rim) + place; i < shape.ground; i += Team)
                sum = madd(repeated<group_width>(links[i]), known[i], sum);
        }
        sum = team_sum<Team>(sum);
        if (j < count && place == 0) found[j] = sum;
    }

    INLINE void solve_square(int first, int count) const {
        const int k = threadIdx.x;
        Group own = k < count ? found[k] * square[k * width + k] : Group{};
        _Pragma("unroll 4") for (int j = count - 1; j > 0; --j) {
            const R share = k < j ? square[j * width + k] : 0;
            UNROLLED for (int c = 0; c < group_width; ++c) own[c] = madd(share, __shfl_sync(~0u, own[c], j), own[c]);
        }
        if (k < count) known[first + k] = potential(first + k) = own;
    }
};

#define SUBSTITUTE(team)                                                     \
    KERNEL(team * panel_width, substitute_##team) {                          \
        const Substitution<team> front{{{given}, int(blockIdx.x / groups)}}; \
        if (front.progress.is_running) front.run();                          \
    }
SUBSTITUTE(4) SUBSTITUTE(32)
