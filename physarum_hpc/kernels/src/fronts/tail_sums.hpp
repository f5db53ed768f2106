// A pivot is the sum of its column, and a column may be spread over many ranks.
//
// So the separator is cut into bands, and all rows below a band count only through their sum, its tail. A tail is summed
// once, before the elimination, and then changes as any row does. No pivot waits for the rows outside its band.
#pragma once
#include "dense.hpp"

// The tails of a block of columns.
template <class V> struct TailSums {
    using R = Real<V>;
    static constexpr int W = lanes<V>;
    int band, bands;  // that of the columns, and all
    V sums[Bands::most][block_size / W];

    // `of_group` gives the sum of a group of rows in one of the columns.
    template <class OfGroup> void start(const Bands& all, int own_band, OfGroup of_group) {
        band = own_band, bands = all.count();
        for (int j = 0; j < block_size; ++j) {
            R sum = 0;
            for (int below = bands - 1, group = all.groups(); below >= band; --below) {
                for (const int first = all.group_at(all.columns(below).end); group > first;) sum += of_group(--group, j);
                of(below)[j] = sum;
            }
        }
    }

    R* of(int below) { return reinterpret_cast<R*>(sums[below]); }

    // The columns begin at the `row` of a panel, whose own tails are `finished`, `apart` from band to band.
    void add_links(const DenseFront<V>& panel, int row, int depth, const R* finished, size_t apart) {
        for (int below = band; below < bands; ++below)
            for (int i = 0; i < block_size / W; ++i) {
                const V* const links = panel.strip(row / W + i);
                V sum = sums[below][i];
                for (int k = 0; k < depth; ++k) sum = madd(links[k], finished[below * apart + k] - V{}, sum);
                sums[below][i] = sum;
            }
    }

    // Eliminates these columns, which begin at `first`, down to the row `bottom`. Their band ends at `band_end`.
    // Returns whether all their pivots are finite and positive.
    template <class Column>
    bool eliminate(const DenseFront<V>& front, int first, int band_end, int bottom, Column column, R* finished, size_t apart) {
        const int end = first + block_size;
        front.template add_products<false>(front, {first, bottom}, {first, end}, first, column);
        add_links(front, first, first, finished, apart);
        const bool pivots_ok = front.eliminate_square(first, band_end, of(band), column);
        front.finish_rows(front, {end, bottom}, first, column);
        for (int below = band + (end == band_end); below < bands; ++below)
            for (int k = 0; k < block_size; ++k) {
                const R link = finished[below * apart + first + k] = of(below)[k] * *front.at(first + k, first + k);
                for (int j = k + 1; j < block_size; ++j) of(below)[j] += link * *front.at(first + j, first + k);
            }
        return pivots_ok;
    }
};
