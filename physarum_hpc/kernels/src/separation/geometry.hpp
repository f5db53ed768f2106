// Points and segments in the plane, and a grid of buckets that finds those near each other.
#pragma once
#include <algorithm>

#include "../design/cost_graph.hpp"

struct Point {
    double x, y;
    Point operator+(Point other) const { return {x + other.x, y + other.y}; }
    Point operator-(Point other) const { return {x - other.x, y - other.y}; }
    Point operator*(double factor) const { return {x * factor, y * factor}; }
};

inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
inline double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
inline double squared(Point a) { return dot(a, a); }
inline double norm(Point a) { return std::sqrt(squared(a)); }

struct Box {
    Point low{infinity, infinity}, high{-infinity, -infinity};

    static Box around(Point point) { return {point, point}; }
    Box widened(double margin) const { return {low - Point{margin, margin}, high + Point{margin, margin}}; }

    void add(const Box& other) {
        low = {std::min(low.x, other.low.x), std::min(low.y, other.low.y)};
        high = {std::max(high.x, other.high.x), std::max(high.y, other.high.y)};
    }
};

struct Segment {
    Point from, to;

    Box box() const { return {{std::min(from.x, to.x), std::min(from.y, to.y)}, {std::max(from.x, to.x), std::max(from.y, to.y)}}; }
    Point at(double share) const { return from + (to - from) * share; }

    double squared_distance(Point point) const {
        const Point way = to - from;
        return squared(at(std::clamp(dot(point - from, way) / squared(way), 0.0, 1.0)) - point);
    }
};

struct Square {
    Point centre;
    double side;

    double half_diagonal() const { return side * std::sqrt(0.5); }

    std::array<Square, 4> quarters() const {
        const double step = side / 4;
        const auto shifted = [&](double x, double y) { return Square{centre + Point{x, y}, side / 2}; };
        return {shifted(-step, -step), shifted(step, -step), shifted(-step, step), shifted(step, step)};
    }
};

// Each numbered item is in the buckets that its box touches.
class Buckets {
public:
    // The side is doubled until there are only a few buckets for each item.
    void fill(const std::vector<Box>& boxes, double least_side, Work& work) {
        Box all = boxes.empty() ? Box::around({0, 0}) : Box{};
        for (const Box& box : boxes) all.add(box);
        const Point size = all.high - all.low;
        for (side = least_side; (size.x / side + 1) * (size.y / side + 1) > MOST_PER_ITEM * (boxes.size() + 1);) side *= 2;
        // Borders lie at multiples of the side, so that they stay where they are when a design changes elsewhere.
        corner = Point{std::floor(all.low.x / side), std::floor(all.low.y / side)} * side, per_length = 1 / side;
        columns = int((all.high.x - corner.x) * per_length) + 1, rows = int((all.high.y - corner.y) * per_length) + 1;
        first.assign(count() + 2, 0);
        for (const Box& box : boxes) over(box, [&](int bucket) { ++first[bucket + 2]; });
        std::partial_sum(first.begin(), first.end(), first.begin());
        items.resize(first.back());
        for (size_t item = 0; item < boxes.size(); ++item) over(boxes[item], [&](int bucket) { items[first[bucket + 1]++] = item; });
        work += 2 * count() + 14 * boxes.size() + 6 * items.size();
    }

    int count() const { return columns * rows; }
    Span<int> in(int bucket) const { return {items.data() + first[bucket], items.data() + first[bucket + 1]}; }
    Square square(int bucket) const { return {corner + Point{bucket % columns + 0.5, bucket / columns + 0.5} * side, side}; }

    // Visits the items that may touch this box. An item that is in several buckets comes several times.
    template <class Visit> void near(const Box& box, Visit visit) const {
        const int left = column_of(box.low), right = column_of(box.high);
        for (int row = row_of(box.low), top = row_of(box.high); row <= top; ++row)
            for (int at = first[row * columns + left]; at < first[row * columns + right + 1]; ++at) visit(items[at]);
    }

private:
    static constexpr double MOST_PER_ITEM = 8;
    Point corner{};
    double side = 1, per_length = 1;
    int columns = 0, rows = 0;
    std::vector<int> first, items;

    int column_of(Point point) const { return std::clamp((point.x - corner.x) * per_length, 0.0, columns - 1.0); }
    int row_of(Point point) const { return std::clamp((point.y - corner.y) * per_length, 0.0, rows - 1.0); }

    template <class Visit> void over(const Box& box, Visit visit) const {
        const int left = column_of(box.low), right = column_of(box.high);
        for (int row = row_of(box.low), top = row_of(box.high); row <= top; ++row)
            for (int column = left; column <= right; ++column) visit(row * columns + column);
    }
};

// Where a graph lies, and how far apart its lines must keep. No three of its nodes may lie on one straight line.
struct Ground {
    std::vector<Point> position;  // of each node
    int drawn_edges = 0;          // later edges only tie separate pieces together, and lie nowhere
    double separation = 0;
    double separation_cost = 0;  // of a typical new line of that length

    double length_of(const CostGraph& graph, int edge) const { return norm(position[graph.ends[edge][0]] - position[graph.ends[edge][1]]); }
};
