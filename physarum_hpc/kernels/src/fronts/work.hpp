// A rough time for a step of a box, in multiply-adds. It only decides where boxes are cut, and which ranks take them.
#pragma once
#include <algorithm>

// By axis, and by end.
struct Outline {
    double length[2];
    bool has_rim[2][2];

    // What a node takes apart from the products in large fronts: its tile, the moving of updates, and its edges.
    static constexpr double of_node = 3400, smallest_front = 32;

    int longer_axis() const { return length[1] >= length[0]; }

    Outline half(int side, double its_length) const {
        Outline half = *this;
        half.length[longer_axis()] = its_length, half.has_rim[longer_axis()][1 - side] = true;
        return half;
    }

    double work() const {
        const int axis = longer_axis();
        if (length[axis] < smallest_front) return of_node * length[0] * length[1];
        const double separator = length[1 - axis];
        const double rim = (has_rim[0][0] + has_rim[0][1]) * length[1] + (has_rim[1][0] + has_rim[1][1]) * length[0];
        const double first = half(0, length[axis] / 2).work();
        const double second = has_rim[axis][0] == has_rim[axis][1] ? first : half(1, length[axis] / 2).work();
        return separator * (rim * (rim + separator) / 2 + separator * separator / 6) + first + second;
    }
};
