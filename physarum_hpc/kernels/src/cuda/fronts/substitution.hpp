// Finds the potentials of a level's separators from those of their rims, a few columns of loads at a time. A potential is
// the weighted mean of its later neighbours', raised by the node's load.
//
// A large front goes band by band, from the last. Many blocks sum what lies below a band, and one then solves the band.
#pragma once
#include "front.hpp"

constexpr int group_width = STRIDE < 4 ? STRIDE : 4, groups = STRIDE / group_width;
using Group = Several<R, group_width>;

struct GroupOfBlock : FrontOfBlock {
    const int group;

    INLINE Group& potential(int row) const {
        return reinterpret_cast<Group*>(potentials()[front.corner + given.row_nodes[shape.first_row + row]].of)[group];
    }

    INLINE Group load(int j) const {
        Group found{};
        UNROLLED for (int c = 0; c < group_width; ++c)
            if (const int number = group * group_width + c; number < COLUMNS) found[c] = column(j)[shape.ground + 1 + number];
        return found;
    }
};

constexpr int summing_threads = 256;

// Each warp takes one column, and leaves its sum in the place of that node's potential.
KERNEL(summing_threads, sum_below_band) {
    const int of_front = blockIdx.x / given.tiles_across;
    const GroupOfBlock front{{{given}, of_front / groups}, of_front % groups};
    const int j = given.first_column + (blockIdx.x % given.tiles_across * summing_threads + threadIdx.x) / warp, place = threadIdx.x % warp;
    if (!front.progress.is_running || j >= front.shape.separator) return;
    const R* const links = front.column(j);
    Group sum = place ? Group{} : front.load(j);
    const auto add_rows = [&](int first, int end) {
        _Pragma("unroll 8") for (int i = first + place; i < end; i += warp) sum = madd(repeated<group_width>(links[i]), front.potential(i), sum);
    };
    add_rows(given.first_column + band_width, front.shape.separator), add_rows(front.shape.rim, front.shape.ground);
    sum = team_sum<warp>(sum);
    if (place == 0) front.potential(j) = sum;
}

// A band of a large front, or all of a small one. A team sums each column of a panel.
template <bool IsBand, int Team> struct Substitution : GroupOfBlock {
    const int left = given.first_column, right = lesser(left + band_width, shape.separator), end_row = IsBand ? right : shape.ground;
    const int width = blockDim.x / Team;  // of a panel, at most
    R* const square = in_shared<R>(0);
    Group* const known = reinterpret_cast<Group*>(square + width * width) - left;  // by row: a sum so far, and then the potential

    INLINE void run() const {
        IN_BLOCK(row, end_row - left) {
            const int i = left + row;
            known[i] = IsBand || i >= shape.rim ? potential(i) : i < right ? load(i) : Group{};
        }
        for (int first = (right - 1) / panel_width * panel_width; first >= left; first -= panel_width) {
            const int count = lesser(right - first, panel_width);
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
            _Pragma("unroll 4") for (int k = place; k <= j; k += Team) square[j * width + k] = links[first + k];
            _Pragma("unroll 8") for (int i = lesser(first + panel_width, shape.rim) + place; i < end_row; i += Team)
                sum = madd(repeated<group_width>(links[i]), known[i], sum);
        }
        sum = team_sum<Team>(sum);
        if (j < count && place == 0) known[first + j] = known[first + j] + sum;
    }

    INLINE void solve_square(int first, int count) const {
        const int k = threadIdx.x;
        Group own = k < count ? known[first + k] * square[k * width + k] : Group{};
        _Pragma("unroll 4") for (int j = count - 1; j > 0; --j) {
            const R share = k < j ? square[j * width + k] : 0;
            UNROLLED for (int c = 0; c < group_width; ++c) own[c] = madd(share, __shfl_sync(~0u, own[c], j), own[c]);
        }
        if (k < count) known[first + k] = potential(first + k) = own;
    }
};

#define SUBSTITUTE(name, is_band, team)                                                                        \
    KERNEL(team * panel_width, name) {                                                                         \
        const Substitution<is_band, team> front{{{{given}, int(blockIdx.x / groups)}, int(blockIdx.x % groups)}}; \
        if (front.progress.is_running && front.left < front.right) front.run();                                \
    }
SUBSTITUTE(substitute_small, false, 4) SUBSTITUTE(substitute_band, true, 16)
