// A thread's sum over the commodities of one edge. step/flux.hpp has the same sums in the same order for a CPU.
#pragma once
#include "../model/sorting.hpp"
#include "records.hpp"

// Takes the network's comparisons from `First` on. The values that it has beyond the columns would never move.
template <int Size, int First, int Count> INLINE void sort_drops(R (&drop)[COLUMNS]) {
    if constexpr (Count > 1) {
        sort_drops<Size, First, Count / 2>(drop);
        sort_drops<Size, First + Count / 2, Count - Count / 2>(drop);
    } else {
        constexpr int low = sorting_network<Size>.low[First], high = sorting_network<Size>.high[First];
        if constexpr (high < COLUMNS) put_in_order<0>(drop[low], drop[high]);
    }
}

template <int Count> INLINE R sum_over_all_pairs(const Potentials& u, const Potentials& v) {
    if constexpr (Count <= largest_network) {
        constexpr int size = Count <= 16 ? 16 : Count <= 32 ? 32 : largest_network;
        R drop[Count], sum[2] = {};
        const Potentials at_u = u, at_v = v;  // whole, since single values would each take a read of their own
        UNROLLED for (int c = 0; c < Count; ++c) drop[c] = at_u.of[c] - at_v.of[c];
        sort_drops<size, 0, sorting_network<size>.count>(drop);
        UNROLLED for (int c = 0; c < Count; ++c) sum[c % 2] += term_of_sorted(drop[c], c, Count);
        return greater(R(0), sum[0] + sum[1]);
    } else {
        R drop[Count + 1], sum = 0;
        for (int c = 0; c <= Count; ++c) drop[c] = c < Count ? u.of[c] - v.of[c] : 0;
        sort_by_merge_exchange(drop, Count + 1);
        for (int c = 1; c <= Count; ++c) sum = add_gap(sum, drop[c - 1], drop[c], c, Count + 1);
        return sum;
    }
}

// In `pairs`, the number COLUMNS stands for a column of zeros.
template <Combination combination>
INLINE R sum_over_commodities(const Potentials& u, const Potentials& v, const R* weight, const int32_t* pairs) {
    if constexpr (combination == Combination::all_pairs) return sum_over_all_pairs<COLUMNS>(u, v) * weight[0];
    else {
        const auto drop = [&](int column) { return column < COLUMNS ? u.of[column] - v.of[column] : R(0); };
        R sum = 0;
        for (int term = 0; term < TERMS; ++term) {
            const R across = combination == Combination::each_column ? drop(term) : drop(pairs[2 * term]) - drop(pairs[2 * term + 1]);
            sum = madd(weight[term], term_of<NORM>(across), sum);
        }
        return sum;
    }
}
