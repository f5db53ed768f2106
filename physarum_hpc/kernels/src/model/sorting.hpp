// Batcher's odd-even merge sort, whose comparisons do not depend on the values. The sum over all pairs of sites needs it.
#pragma once
#include "numbers.hpp"

// As a list of comparisons, for a power of two. It goes depth first, so that few values are in use at a time.
template <int Size> struct SortingNetwork {
    int count = 0, low[Size * 9] = {}, high[Size * 9] = {};
    constexpr SortingNetwork() { sort(0, Size); }
    constexpr void sort(int first, int size) {
        if (size > 1) sort(first, size / 2), sort(first + size / 2, size / 2), merge(first, first + size, 1);
    }
    constexpr void merge(int first, int end, int gap) {
        if (first + 2 * gap >= end) return compare(first, first + gap);
        merge(first, end, 2 * gap), merge(first + gap, end, 2 * gap);
        for (int i = first + gap; i + gap < end; i += 2 * gap) compare(i, i + gap);
    }
    constexpr void compare(int a, int b) { low[count] = a, high[count++] = b; }
};

template <int Size> constexpr SortingNetwork<Size> sorting_network{};

constexpr int largest_network = 64;

// In loops, for any count.
template <class V> INLINE void sort_by_merge_exchange(V* key, int count) {
    int top = 1;
    while (2 * top < count) top *= 2;
    for (int run = top; run; run /= 2)
        for (int reach = top, start = 0, gap = run; gap; gap = reach - run, reach /= 2, start = run)
            for (int first = start; first + gap < count; first += 2 * run)
                for (int i = first, end = lesser(first + run, count - gap); i < end; ++i) put_in_order<0>(key[i], key[i + gap]);
}
