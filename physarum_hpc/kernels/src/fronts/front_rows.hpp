// The loads or potentials of a front's rows, with all right-hand sides side by side.
#pragma once
#include "dense_substitution.hpp"

template <class R> struct Load { int x, y, column; R value; };

template <class V> class FrontRows {
public:
    using R = Real<V>;
    const int columns;
    const bool is_narrow;
    const size_t stride;  // between two rows, here and on a rim

    explicit FrontRows(int columns)
        : columns(columns), is_narrow(columns <= lanes<Narrow<V>>),
          stride(is_narrow ? lanes<Narrow<V>> : round_up(columns, 64 / sizeof(R))) {
        if (columns < 2 || (columns > 2 && columns % 4))
            throw std::invalid_argument("columns must be 2 or a multiple of 4");
    }

    void resize(int rows) { vectors.resize(round_up(rows, block_size) * stride / lanes<V>); }
    R* row(size_t index) { return reinterpret_cast<R*>(vectors.data()) + index * stride; }
    void clear(int first, int end) { std::fill(row(first), row(end), R{}); }

    // Adds the loads that a half has passed to its rim.
    void add_rim(const std::vector<Run>& runs, const R* rim) {
        for (const Run& run : runs)
            for (size_t i = 0; i < size_t(run.length); ++i)
                for (int c = 0; c < columns; ++c) row(run.in_front + i)[c] += rim[(run.in_half + i) * stride + c];
    }

    void copy_to_rim(const std::vector<Run>& runs, R* rim) {
        for (const Run& run : runs) std::copy(row(run.in_front), row(run.in_front + run.length), rim + run.in_half * stride);
    }

    // The first rows belong to the nodes of `line`, and `values` is [y][x][column] over `area`.
    void copy_to_area(const Rectangle& line, const Rectangle& area, R* values) {
        int index = 0;
        line.each_node([&](int x, int y) { std::copy_n(row(index++), columns, values + area.index(x, y) * columns); });
    }

    void forward_substitute(const DenseFront<V>& front) {
        as_vectors([&](auto* rows, size_t apart, int used) { forward_substitute_front(front, rows, apart, used); });
    }

    // It uses the potentials of the rows from `from` to `to`.
    void back_substitute(const DenseFront<V>& front, int from, int to) {
        as_vectors([&](auto* rows, size_t apart, int used) { back_substitute_front(front, from / lanes<V>, to / lanes<V>, rows, apart, used); });
    }

private:
    std::vector<V> vectors;

    // Calls `visit` with the rows, as vectors that are no wider than the right-hand sides need.
    template <class Visit> void as_vectors(Visit visit) {
        if (is_narrow) visit(reinterpret_cast<Narrow<V>*>(row(0)), 1, 1);
        else visit(reinterpret_cast<V*>(row(0)), stride / lanes<V>, (columns + lanes<V> - 1) / lanes<V>);
    }
};
