// Nested dissection of a grid by boxes.
//
// Cuts fall on every sixteenth line, so that all the smallest boxes, the tiles, are congruent. They give both halves
// about the same work, so that ranks can share them evenly. The tree depends on the grid's shape alone, and with it
// the order of every sum.
#pragma once
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <vector>

#include "work.hpp"

constexpr int tile_pitch = 16, tile_side = tile_pitch - 1;
// Matrices are padded to whole blocks, and not to vectors, so that all instruction sets agree.
constexpr int block_size = 16;

constexpr int round_up(int count, int unit) { return (count + unit - 1) / unit * unit; }

struct Rectangle {
    int x, y, width, height;

    size_t size() const { return size_t(width) * height; }
    bool contains(int at_x, int at_y) const { return at_x >= x && at_x < x + width && at_y >= y && at_y < y + height; }
    size_t index(int at_x, int at_y) const { return size_t(at_y - y) * width + (at_x - x); }
    Rectangle with_halo() const { return {x - 1, y - 1, width + 2, height + 2}; }
    Rectangle overlap(const Rectangle& other) const {
        const int left = std::max(x, other.x), right = std::min(x + width, other.x + other.width);
        const int bottom = std::max(y, other.y), top = std::min(y + height, other.y + other.height);
        return {left, bottom, std::max(right - left, 0), std::max(top - bottom, 0)};
    }
    template <class Visit> void each_node(Visit visit) const {
        for (int at_y = y; at_y < y + height; ++at_y)
            for (int at_x = x; at_x < x + width; ++at_x) visit(at_x, at_y);
    }
};

struct Range {
    int first, end;

    int size() const { return end - first; }
    bool contains(const Range& other) const { return first <= other.first && other.first <= other.end && other.end <= end; }
    Range operator+(int shift) const { return {first + shift, end + shift}; }
};

// A front's separator in bands of columns, and its rows in groups, as tail_sums.hpp needs them.
struct Bands {
    static constexpr int narrowest = 128, most = 16, group = 64;
    int separator, rows;  // both padded
    int width = round_up(separator, most * narrowest) / most;

    int count() const { return (separator + width - 1) / width; }
    Range columns(int band) const { return {band * width, std::min((band + 1) * width, separator)}; }

    // The rim begins a new group.
    int group_at(int row) const { return (std::min(row, separator) + group - 1) / group + (std::max(row - separator, 0) + group - 1) / group; }
    int groups() const { return group_at(rows); }
    Range rows_of(int number) const {
        const int in_rim = number - group_at(separator), first = in_rim < 0 ? number * group : separator + in_rim * group;
        return {first, std::min(first + group, in_rim < 0 ? separator : rows)};
    }
};

// Rows of a half's rim that are consecutive rows of the box's front too.
struct Run { int in_half, in_front, length; };

// A front's rows are the separator, padded to whole blocks, then the rim, and last the ground.
struct Box {
    Rectangle area;
    // The parts of earlier cuts that touch it, the latest first. A half's rim thus keeps the order of the front.
    std::array<Rectangle, 4> rim{};
    int tile_width = tile_side, tile_height = tile_side;  // less on a narrow grid
    int first_length = 0;                                 // of its first half

    static Box of_grid(int width, int height) {
        return Box{{0, 0, width, height}, {}, std::min(width, tile_side), std::min(height, tile_side)}.with_cut();
    }

    bool is_empty() const { return !area.size(); }
    bool is_tile() const { return std::max(area.width, area.height) <= tile_side; }

    int rim_rows() const {
        int rows = 1;
        for (const Rectangle& line : rim) rows += line.size();
        return rows;
    }

    bool is_on_rim(int x, int y) const {
        return std::any_of(rim.begin(), rim.end(), [&](const Rectangle& line) { return line.contains(x, y); });
    }

    Outline outline() const {
        const auto [x, y, width, height] = area;
        return {{width + 1.0, height + 1.0}, {{is_on_rim(x - 1, y), is_on_rim(x + width, y)}, {is_on_rim(x, y - 1), is_on_rim(x, y + height)}}};
    }

    Rectangle with_rim() const {
        const Outline whole = outline();
        const auto& has_rim = whole.has_rim;
        const int left = has_rim[0][0], below = has_rim[1][0];
        return {area.x - left, area.y - below, left + area.width + has_rim[0][1], below + area.height + has_rim[1][1]};
    }

    // A half at the grid's edge has a shorter rim, and so gets more nodes.
    Box with_cut() const {
        if (is_empty() || is_tile()) return *this;
        const Outline whole = outline();
        const int length = std::max(area.width, area.height) + 1, axis = whole.longer_axis();
        const int move = tile_pitch * (whole.has_rim[axis][1] - whole.has_rim[axis][0]);
        const auto imbalance = [&](int first) { return std::abs(whole.half(0, first).work() - whole.half(1, length - first).work()); };
        int first = (length + tile_pitch) / (2 * tile_pitch) * tile_pitch;
        while (move && length >= 8 * tile_pitch && imbalance(first + move) < imbalance(first)) first += move;
        Box box = *this;
        return box.first_length = first - 1, box;
    }

    // A square is cut between two rows.
    Rectangle separator() const {
        if (area.height >= area.width) return {area.x, area.y + first_length, area.width, 1};
        return {area.x + first_length, area.y, 1, area.height};
    }

    int padded_separator() const { return round_up(separator().size(), block_size); }
    int front_rows() const { return padded_separator() + round_up(rim_rows(), block_size); }

    Bands bands() const {
        if (is_empty() || is_tile()) throw std::invalid_argument("the box has no separator");
        return {padded_separator(), front_rows()};
    }

    // The second half is empty where the separator is the grid's last line.
    Box half(int side) const {
        const Rectangle cut = separator();
        Box half{area, {}, tile_width, tile_height};
        const bool between_rows = area.height >= area.width;
        int &start = between_rows ? half.area.y : half.area.x, &length = between_rows ? half.area.height : half.area.width;
        if (side) start += first_length + 1, length -= first_length + 1;
        else length = first_length;
        if (half.is_empty()) return half;
        int lines = 0;
        for (const Rectangle& line : {cut, rim[0], rim[1], rim[2], rim[3]})
            if (const Rectangle touching = line.overlap(half.area.with_halo()); touching.size())
                half.rim[lines++] = touching;
        return half.with_cut();
    }

    // Returns a node's row in the front, or -1 if it is not in the front.
    int row_of(int x, int y) const {
        const Rectangle cut = separator();
        if (cut.contains(x, y)) return cut.index(x, y);
        int before = padded_separator();
        for (const Rectangle& line : rim) {
            if (line.contains(x, y)) return before + line.index(x, y);
            before += line.size();
        }
        return -1;
    }

    std::vector<Run> runs_of(const Box& half) const {
        std::vector<Run> runs;
        int in_half = 0;
        const auto add = [&](int in_front, int length) {
            if (runs.size() && runs.back().in_front + runs.back().length == in_front) runs.back().length += length;
            else runs.push_back({in_half, in_front, length});
            in_half += length;
        };
        for (const Rectangle& line : half.rim)
            if (line.size()) add(row_of(line.x, line.y), line.size());
        if (!half.is_empty()) add(padded_separator() + rim_rows() - 1, 1);
        return runs;
    }

    // How many rows of a half's rim come before this row of the front.
    int half_rows_before(int side, int row) const {
        int count = 0;
        for (const Run& run : runs_of(half(side))) count += std::clamp(row - run.in_front, 0, run.length);
        return count;
    }

    // The links among the rim that remain once the box is eliminated: a lower triangle, column by column,
    // with each block of columns starting at its own first row.
    size_t update_size() const {
        const size_t rows = round_up(rim_rows(), block_size);
        return rows * (rows + block_size) / 2 + block_size;  // a vector may reach past the last column
    }

    // The nodes whose conductances its elimination reads. Tiles are filled up past the grid's edge.
    Rectangle reach() const {
        const auto filled = [](int length, int tile) { return length / tile_pitch * tile_pitch + tile; };
        return Rectangle{area.x, area.y, filled(area.width, tile_width), filled(area.height, tile_height)}.with_halo();
    }

    // For memory estimates: how many numbers its dense fronts keep, and how many its updates need at one time.
    std::array<size_t, 2> footprint() const {
        if (is_empty() || is_tile()) return {};
        const size_t padded = padded_separator();
        size_t entries = padded * ((padded + block_size) / 2 + round_up(rim_rows(), block_size));
        size_t updates = 0, deeper = 0;
        for (const Box& inner : {half(0), half(1)}) {
            const auto of_half = inner.footprint();
            entries += of_half[0], updates += inner.update_size(), deeper = std::max(deeper, of_half[1]);
        }
        return {entries, updates + deeper};
    }
};
