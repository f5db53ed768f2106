// The CPU's loops that sum each edge's flux over the commodities, from potentials stored as [node][column].
// A commodity's drop is one column's drop, or the difference of two columns' drops.
#pragma once
#include <algorithm>
#include <array>
#include <limits>
#include <numeric>
#include <vector>

#include "../model/model.hpp"
#include "../model/sorting.hpp"

enum Combination { each_column, listed_pairs, all_pairs };

// `fetch` sets a key just before its first comparison, which is with its neighbour.
template <int Turn, int Low, int High, class V, class Fetch> INLINE void compare_keys(V* key, Fetch& fetch) {
    if constexpr (Low % 2 == 0 && High == Low + 1) fetch(Low), fetch(High);
    put_in_order<Turn>(key[Low], key[High]);
}

template <class V, int Size, class Fetch, size_t... Step>
INLINE void sort_lanes(V (&key)[Size], Fetch fetch, std::index_sequence<Step...>) {
    constexpr auto& network = sorting_network<Size>;
    const int done[] = {(compare_keys<Step % 3, network.low[Step], network.high[Step]>(key, fetch), 0)...};
    (void)done;
}

template <class V> class Flux {
public:
    const int edges, stride, columns, combination, norm;

    // In `pair`, the number `columns` stands for a column of zeros.
    Flux(const int32_t* ends, const double* length, int edges, int stride, int columns, int combination, int norm,
         std::vector<int32_t> pair)
        : edges(edges), stride(stride), columns(columns), combination(combination), norm(norm), ends(ends),
          length(length), pair(std::move(pair)), drop(group * (columns + 1)) {
        if (combination != all_pairs) return;
        // Potentials outgrow the cache here, so the edges of a node are visited together.
        order.resize(edges);
        std::iota(order.begin(), order.end(), 0);
        const auto first_end = [&](int e) { return std::min(ends[2 * e], ends[2 * e + 1]); };
        std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return first_end(a) < first_end(b); });
    }

    size_t weights() const { return combination == each_column ? columns : pair.size() / 2; }

    // `weight` is each term's flow, or its square under the 2-norm.
    void compute(const V* conductivity, const V* potential, const V* weight, V* flux) {
        const Arrays arrays{conductivity, potential, weight, flux};
        if (combination == each_column) norm == 1 ? sum_columns<1>(arrays) : sum_columns<2>(arrays);
        else if (combination == listed_pairs) norm == 1 ? sum_pairs<1>(arrays) : sum_pairs<2>(arrays);
        else if (columns <= 16) sum_sorted<16, false>(arrays);
        else if (columns < 32) sum_sorted<32, false>(arrays);
        else if (columns == 32) sum_sorted<32, true>(arrays);
        else if (columns <= largest_network) sum_sorted<largest_network, false>(arrays);
        else sum_gaps(arrays);
    }

private:
    struct Arrays { const V *conductivity, *potential, *weight; V* flux; };
    static constexpr int group = 4;
    const int32_t* ends;
    const double* length;
    std::vector<int32_t> pair, order;
    std::vector<V> drop;

    INLINE const V* at_end(const Arrays& a, int edge, int end) const {
        return a.potential + size_t(ends[2 * size_t(edge) + end]) * stride;
    }
    template <int Norm> INLINE void store(const Arrays& a, int edge, V sum) const {
        a.flux[edge] = flux_of<Norm>(a.conductivity[edge] * Real<V>(1 / length[edge]), sum);
    }

    template <int Norm> void sum_columns(const Arrays a) const {
        for (int edge = 0; edge < edges; ++edge) {
            const V *u = at_end(a, edge, 0), *v = at_end(a, edge, 1);
            V sum{};
            for (int c = 0; c < columns; ++c) sum = madd(a.weight[c], term_of<Norm>(u[c] - v[c]), sum);
            store<Norm>(a, edge, sum);
        }
    }

    template <int Norm> void sum_pairs(const Arrays a) {
        for (int first = 0; first < edges; first += group) {
            const int count = std::min(group, edges - first);
            for (int i = 0; i < count; ++i) {
                const V *u = at_end(a, first + i, 0), *v = at_end(a, first + i, 1);
                for (int c = 0; c < columns; ++c) drop[c * group + i] = u[c] - v[c];
            }
            V sum[group] = {};
            for (size_t term = 0; term < pair.size() / 2; ++term) {
                const V *from = &drop[pair[2 * term] * group], *to = &drop[pair[2 * term + 1] * group];
                UNROLLED for (int i = 0; i < group; ++i) sum[i] = madd(a.weight[term], term_of<Norm>(from[i] - to[i]), sum[i]);
            }
            UNROLLED for (int i = 0; i < group; ++i) if (i < count) store<Norm>(a, first + i, sum[i]);
        }
    }

    template <int Size, bool Full> void sum_sorted(const Arrays a) const {
        const int used = Full ? Size : columns;
        const V last = all<V>(std::numeric_limits<Real<V>>::max());
        for (size_t turn = 0; turn < order.size(); ++turn) {
            const int edge = order[turn], next = order[std::min(turn + 1, order.size() - 1)];
            const V* const upcoming = at_end(a, next, ends[2 * size_t(next)] < ends[2 * size_t(next) + 1]);
            const V *u = at_end(a, edge, 0), *v = at_end(a, edge, 1);
            decltype(sort_key(last)) key[Size];
            const auto fetch = [&](int c) __attribute__((always_inline)) {
                key[c] = sort_key(c < used ? u[c] - v[c] : last);
                if (c * sizeof(V) % 64 == 0 && c < used) __builtin_prefetch(upcoming + c);
            };
            sort_lanes(key, fetch, std::make_index_sequence<sorting_network<Size>.count>{});
            V sum[2] = {};
            UNROLLED for (int c = 0; c < Size; ++c)
                if (c < used) sum[c % 2] += term_of_sorted(value_of_key(key[c]), c, used);
            store<1>(a, edge, greater(V{}, sum[0] + sum[1]) * a.weight[0]);
        }
    }

    void sum_gaps(const Arrays a) const {
        const int count = columns + 1;
        std::vector<decltype(sort_key(V{}))> key(count);
        for (const int edge : order) {
            const V *u = at_end(a, edge, 0), *v = at_end(a, edge, 1);
            for (int c = 0; c < count; ++c) key[c] = sort_key(c < columns ? u[c] - v[c] : V{});
            sort_by_merge_exchange(key.data(), count);
            V sum{};
            for (int i = 1; i < count; ++i) sum = add_gap(sum, value_of_key(key[i - 1]), value_of_key(key[i]), i, count);
            store<1>(a, edge, sum * a.weight[0]);
        }
    }
};
