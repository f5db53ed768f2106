// A raster that tells roughly how near a layout each node is, so that new lines can steer clear of it.
#pragma once
#include "geometry.hpp"

class Crowding {
public:
    explicit Crowding(const Ground& ground) {
        Box box;
        for (Point point : ground.position) box.add(Box::around(point));
        const Point size = box.high - box.low;
        const double pixel = std::max(ground.separation / PIXELS_IN_SEPARATION, std::max(size.x, size.y) / MOST_PIXELS);
        width = int(size.x / pixel) + SIDE + 1;
        counts.resize(size_t(width) * (int(size.y / pixel) + SIDE + 1));
        for (Point point : ground.position) corner_of.push_back(int((point.y - box.low.y) / pixel) * width + int((point.x - box.low.x) / pixel));
        for (int y = 0; y < SIDE; ++y)
            for (int x = 0; x < SIDE; ++x) {
                const double distance = pixel * norm({double(x - MIDDLE), double(y - MIDDLE)}) / ground.separation;
                stencil[y][x] = distance < 0.55 ? VERY_NEAR : distance < 1.05;
            }
    }

    // 2 within half the separation of a node of the layout, 1 within the separation, and otherwise 0.
    int level(int node) const {
        const uint32_t count = counts[corner_of[node] + MIDDLE * width + MIDDLE];
        return (count > 0) + (count >= VERY_NEAR);
    }

    void change(int node, bool is_added) {
        const uint32_t flip = is_added ? 0 : ~0u;
        for (int y = 0; y < 2 * MIDDLE + 1; ++y) {
            uint32_t* __restrict row = counts.data() + corner_of[node] + y * width;
            for (int x = 0; x < SIDE; ++x) row[x] += (stencil[y][x] ^ flip) - flip;
        }
    }

private:
    static constexpr int SIDE = 12, MIDDLE = 5;
    static constexpr double PIXELS_IN_SEPARATION = 5, MOST_PIXELS = 2000;
    static constexpr uint32_t VERY_NEAR = 1 << 16;
    int width;
    std::vector<uint32_t> counts;
    std::vector<int> corner_of;  // of each node's stencil
    uint32_t stencil[SIDE][SIDE];
};
