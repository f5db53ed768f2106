// One dense front: eliminates a separator's nodes, with rows side by side in the lanes.
//
// As in factor.hpp, only conductances are stored and a pivot is the sum of its column. A column is kept
// divided by the root of its pivot, so both sides of every product come from one array. That array is in
// strips of one vector's rows, which is the order in which the products read it.
#pragma once
#include "boxes.hpp"
#include "../simd/simd.hpp"

template <class R> struct Span { R* values; size_t count; };

// A view of Box::update_size's triangle.
template <class R> struct Triangle {
    R* entries;
    int rows;  // padded

    // Where the column's row 0 would be.
    INLINE R* column(int j) const { return entries + (entries_before(j) - j / block_size * block_size); }

    // How many entries the columns before this one have.
    INLINE size_t entries_before(int j) const {
        const size_t first = j / block_size * block_size, height = rows - first;
        return first * (rows + height + block_size) / 2 + (j - first) * height;
    }
};

// A triangle whose first row and column have the number `first`.
template <class R> struct TriangleFrom {
    Triangle<R> triangle;
    int first;

    INLINE R* operator()(int j) const { return triangle.column(j - first) - first; }
};

// Adds `count` values. It may also add zeros to the rest of the last vector.
template <class V> INLINE void add_stretch(Real<V>* to, const Real<V>* from, int count) {
    for (; count > lanes<V>; count -= lanes<V>, to += lanes<V>, from += lanes<V>)
        store(to, load<V>(to) + load<V>(from));
    store(to, load<V>(to) + first_lanes(load<V>(from), count));
}

// Adds a half's update to the front's columns from `first` to `end`.
template <class V, class Column>
INLINE void add_update(Triangle<Real<V>> update, const std::vector<Run>& runs, int first, int end, Column column) {
    for (auto run = runs.begin(); run != runs.end(); ++run)
        for (int j = std::max(first, run->in_front); j < std::min(end, run->in_front + run->length); ++j) {
            const int passed = j + 1 - run->in_front;
            const Real<V>* const from = update.column(run->in_half + passed - 1);
            Real<V>* const to = column(j);
            if (passed < run->length) add_stretch<V>(to + j + 1, from + run->in_half + passed, run->length - passed);
            for (auto later = run + 1; later != runs.end(); ++later)
                add_stretch<V>(to + later->in_front, from + later->in_half, later->length);
        }
}

// Adds up rows of a column in sixteen partial sums, so that the result does not depend on the vector width.
template <class V> INLINE Real<V> sum_of_rows(const Real<V>* column, Range rows) {
    V part[block_size / lanes<V>] = {};
    for (int row = rows.first; row < rows.end; row += block_size)
        UNROLLED for (int i = 0; i < block_size / lanes<V>; ++i) part[i] += load<V>(column + row + i * lanes<V>);
    Real<V> sum[block_size];
    std::memcpy(sum, part, sizeof sum);
    UNROLLED for (int gap = block_size / 2; gap; gap /= 2)
        UNROLLED for (int i = 0; i < gap; ++i) sum[i] += sum[i + gap];
    return sum[0];
}

// Where it is spread over ranks, a product takes its rows from this view of the factor, and its columns from `across`.
template <class V> struct DenseFront {
    using R = Real<V>;
    static constexpr int W = lanes<V>;
    const int separator_size, padded, separator_strips, strips;
    V* const entries;

    DenseFront(int separator_size, int rim_rows, V* entries)
        : separator_size(separator_size), padded(round_up(separator_size, block_size)), separator_strips(padded / W),
          strips(separator_strips + (rim_rows + W - 1) / W), entries(entries) {}

    size_t vectors() const { return strip_start(strips); }
    INLINE V* strip(int index) const { return entries + strip_start(index); }
    // The diagonal holds one over the root of the pivot.
    INLINE R* at(int row, int column) const { return reinterpret_cast<R*>(strip(row / W) + column) + row % W; }

    INLINE size_t strip_start(size_t index) const {
        const size_t in_triangle = std::min<size_t>(index, separator_strips);
        return W * in_triangle * (in_triangle + 1) / 2 + (index - in_triangle) * padded;
    }

    // Adds to these rows and columns what the first `depth` nodes gave them, or overwrites them if they are `Fresh`.
    // A few sums land on or above the diagonal, which nothing reads.
    template <bool Fresh, class Column> void add_products(const DenseFront& across, Range rows, Range columns, int depth, Column column) const {
        const auto [first, end] = columns;
        for (int k = 0; k < depth; k += deepest)
            for (int top = std::max(rows.first, first) / W; top < rows.end / W; top += tall) {
                const int bottom = std::min(top + tall, rows.end / W), k_end = std::min(k + deepest, depth);
                const auto add = [&](int upper, int from, int to) {
                    with_constant<tall>(bottom - upper, [&](auto count) {
                        add_tiles<count>(across, upper, from, std::min(to, end), k, k_end, Fresh && !k, column);
                    });
                };
                add(top, first, (top + 1) * W);
                for (int upper = top + 1; upper < bottom && upper * W < end; ++upper) add(upper, upper * W, (upper + 1) * W);
            }
    }

    // Finishes these rows below the block of columns that begins at `first`, once its square is done.
    template <class Column> void finish_rows(const DenseFront& across, Range rows, int first, Column column) const {
        for (int top = rows.first / W; top < rows.end / W; top += tall)
            with_constant<tall>(rows.end / W - top, [&](auto count) { eliminate_below<count>(across, first, top, column); });
    }

    // The rows below the square count towards the pivots only through their sum. From `band_end` on, that is `tails`.
    // Returns whether all pivots are finite and positive.
    template <class Column> bool eliminate_square(int first, int band_end, const R* tails, Column column) const {
        const int end = first + block_size;
        R outward[block_size];
        for (int k = first; k < end; ++k) outward[k - first] = tails[k - first] + sum_of_rows<V>(column(k), {end, band_end});
        bool pivots_ok = true;
        for (int k = first; k < end; ++k) {
            R* const links = column(k);
            R pivot = outward[k - first];
            for (int i = end - 1; i > k; --i) pivot += links[i];
            const R inverse = k < separator_size ? 1 / std::sqrt(pivot) : 0, onward = outward[k - first] * inverse;
            pivots_ok &= std::isfinite(pivot * inverse);
            for (int i = k / W; i < end / W; ++i) strip(i)[k] = load<V>(links + i * W) * inverse;
            for (int j = k + 1; j < end; ++j) {
                const R share = links[j] * inverse;
                outward[j - first] += onward * share;
                for (int i = j / W; i < end / W; ++i)
                    store(column(j) + i * W, madd(strip(i)[k], share - V{}, load<V>(column(j) + i * W)));
            }
            *at(k, k) = inverse;
        }
        return pivots_ok;
    }

private:
    // the shape of the block of sums that stays in registers
    static constexpr int tall = 3, wide = std::min(W, registers / 4);
    static constexpr int deepest = 24576 / (tall * vector_bytes);      // columns whose strips stay in the first cache

    template <int Tall> static INLINE void multiply(V (&sum)[wide][Tall], V* const (&rows)[Tall], const R* across, int first, int end) {
        _Pragma("GCC unroll 4") for (ptrdiff_t k = first; k < end; ++k) {
            V value[Tall];
            UNROLLED for (int i = 0; i < Tall; ++i) value[i] = in_register(rows[i][k]);
            UNROLLED for (int c = 0; c < wide; ++c) {
                const V factor = across[k * W + c] - V{};
                UNROLLED for (int i = 0; i < Tall; ++i) sum[c][i] = madd(value[i], factor, sum[c][i]);
                keep_order();
            }
        }
    }

    template <int Tall, class Column>
    OUT_OF_LINE void add_tiles(const DenseFront& across, int top, int first, int end, int k, int k_end, bool fresh, Column column) const {
        V* rows[Tall];
        UNROLLED for (int i = 0; i < Tall; ++i) rows[i] = strip(top + i);
        for (int j = first; j < end;) {
            // The columns of one block are equally far apart.
            V* target = reinterpret_cast<V*>(column(j) + top * W);
            const ptrdiff_t apart = (column(j + 1) - column(j)) / W;
            for (const int block_end = std::min(end, (j | (block_size - 1)) + 1); j < block_end; j += wide, target += wide * apart) {
                V sum[wide][Tall];
                UNROLLED for (int c = 0; c < wide; ++c)
                    UNROLLED for (int i = 0; i < Tall; ++i) sum[c][i] = fresh ? V{} : target[c * apart + i];
                UNROLLED for (int c = wide; c < 2 * wide; ++c)
                    __builtin_prefetch(target + c * apart), __builtin_prefetch(target + c * apart + Tall - 1);
                multiply(sum, rows, across.at(j, 0), k, k_end);
                UNROLLED for (int c = 0; c < wide; ++c)
                    UNROLLED for (int i = 0; i < Tall; ++i) target[c * apart + i] = sum[c][i];
            }
        }
    }

    template <int Tall, class Column> void eliminate_below(const DenseFront& across, int first, int top, Column column) const {
        V* rows[Tall];
        UNROLLED for (int i = 0; i < Tall; ++i) rows[i] = strip(top + i);
        for (int j = first; j < first + block_size; j += wide) {
            V sum[wide][Tall];
            UNROLLED for (int c = 0; c < wide; ++c)
                UNROLLED for (int i = 0; i < Tall; ++i) sum[c][i] = load<V>(column(j + c) + (top + i) * W);
            multiply(sum, rows, across.at(j, 0), first, j);
            const R* const square = across.at(j, j);
            UNROLLED for (int k = 0; k < wide; ++k) {
                UNROLLED for (int i = 0; i < Tall; ++i) rows[i][j + k] = sum[k][i] *= square[k * W + k];
                UNROLLED for (int c = k + 1; c < wide; ++c)
                    UNROLLED for (int i = 0; i < Tall; ++i) sum[c][i] = madd(sum[k][i], square[k * W + c] - V{}, sum[c][i]);
            }
        }
    }
};
