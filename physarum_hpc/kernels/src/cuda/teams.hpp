// Threads of one warp that work on one sum.
#pragma once
#include "../model/numbers.hpp"

constexpr int warp = 32;

// Returns the sum over a team of neighbouring threads, with the same bits in each. The whole warp must call it.
template <int Team, class V, int N> INLINE Several<V, N> team_sum(Several<V, N> sum) {
    UNROLLED for (int distance = 1; distance < Team; distance *= 2)
        UNROLLED for (int i = 0; i < N; ++i) sum[i] += __shfl_xor_sync(~0u, sum[i], distance);
    return sum;
}
