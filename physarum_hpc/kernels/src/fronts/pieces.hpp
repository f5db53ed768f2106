// A rectangle of an update on its way to another rank: column by column, and only what lies below the diagonal.
#pragma once
#include "dense.hpp"

// Rows and columns of a front or of an update.
struct Block {
    Range rows, columns;

    Range rows_in(int column) const { return {std::min(std::max(rows.first, column + 1), rows.end), rows.end}; }
    bool contains(const Block& other) const { return rows.contains(other.rows) && columns.contains(other.columns); }

    size_t packed_size() const {
        size_t size = 0;
        for (int j = columns.first; j < columns.end; ++j) size += rows_in(j).size();
        return size;
    }
};

template <class R, class Column> void pack(const Block& piece, Column column, R* packed) {
    for (int j = piece.columns.first; j < piece.columns.end; ++j)
        packed = std::copy(column(j) + piece.rows_in(j).first, column(j) + piece.rows.end, packed);
}

inline int row_in_front(const std::vector<Run>& runs, int in_half) {
    for (const Run& run : runs)
        if (in_half >= run.in_half && in_half < run.in_half + run.length) return run.in_front + in_half - run.in_half;
    throw std::out_of_range("the half has no such row");
}

// Adds a piece of a half's update to the front.
template <class R, class Column> void add_packed(const Block& piece, const R* packed, const std::vector<Run>& runs, Column column) {
    for (int j = piece.columns.first; j < piece.columns.end; ++j) {
        R* const to = column(row_in_front(runs, j));
        for (const Run& run : runs) {
            const int first = std::max(run.in_half, piece.rows_in(j).first), count = std::min(run.in_half + run.length, piece.rows.end) - first;
            R* __restrict const stretch = to + run.in_front + first - run.in_half;
            for (int i = 0; i < count; ++i) stretch[i] += packed[i];
            packed += std::max(count, 0);
        }
    }
}
