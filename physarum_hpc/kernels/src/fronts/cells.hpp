// The conductances of a rectangle of a grid, as [y][plane][x].
//
// The first four planes are the families of network/grid.py, by the lower left corner of their cell, and zero
// where there is no edge. The last ties a node to the ground.
#pragma once
#include "boxes.hpp"

constexpr int planes = 5, leak_plane = 4;

struct Cells {
    Rectangle reach;

    size_t size() const { return planes * reach.size(); }
    ptrdiff_t offset(int x, int y, int plane) const { return (ptrdiff_t(y) * planes + plane) * reach.width + x; }
    ptrdiff_t index(int x, int y, int plane) const { return offset(x - reach.x, y - reach.y, plane); }
    // The offset from a node's index to its edge that leads in this direction.
    ptrdiff_t towards(int right, int up) const {
        return offset(std::min(right, 0), std::min(up, 0), !up ? 0 : !right ? 1 : right == up ? 2 : 3);
    }
};

template <class Visit> void each_direction(Visit visit) {
    Rectangle{-1, -1, 3, 3}.each_node([&](int right, int up) {
        if (right || up) visit(right, up);
    });
}
