// The smallest boxes of a grid, one in each lane of the sparse elimination. A tile that the grid's edge cuts
// short is filled up with nodes that are tied to the ground alone.
#pragma once
#include "cells.hpp"
#include "front_rows.hpp"
#include "../simd/huge_pages.hpp"
#include "../lanes/substitution.hpp"

// Numbers a tile's nodes in order of elimination, then its halo, and lists their edges. It also takes those within
// its halo, but for the lines below it and to its left. So every edge enters through one tile, and the fronts take none.
struct TileGraph {
    const Rectangle area;
    const int inner = area.size(), ground = area.with_halo().size();
    std::vector<int> number = std::vector<int>(ground, -1);
    std::vector<int32_t> ends;
    std::vector<ptrdiff_t> cell;  // each edge's cell, as an offset from the tile's corner

    TileGraph(int width, int height, const Cells& cells) : area{0, 0, width, height} {
        int next = 0;
        dissect(area, next);
        for (int& node : number)
            if (node < 0) node = next++;
        area.with_halo().each_node([&](int x, int y) {
            const auto join = [&](int other, ptrdiff_t offset) {
                if (other < at(x, y)) return;
                ends.insert(ends.end(), {at(x, y), other});
                cell.push_back(cells.offset(x, y, 0) + offset);
            };
            each_direction([&](int right, int up) {
                const bool is_own = std::max(x, x + right) >= 0 && std::max(y, y + up) >= 0;
                if (is_own && area.with_halo().contains(x + right, y + up)) join(at(x + right, y + up), cells.towards(right, up));
            });
            if (x >= 0 && y >= 0) join(ground, cells.offset(0, 0, leak_plane));
        });
    }

    int at(int x, int y) const { return number[area.with_halo().index(x, y)]; }

private:
    void dissect(Rectangle box, int& next) {
        if (!box.size()) return;
        const auto [x, y, width, height] = box;
        if (width > height) {
            dissect({x, y, width / 2, height}, next), dissect({x + width / 2 + 1, y, (width - 1) / 2, height}, next);
            box = {x + width / 2, y, 1, height};
        } else {
            dissect({x, y, width, height / 2}, next), dissect({x, y + height / 2 + 1, width, (height - 1) / 2}, next);
            box = {x, y + height / 2, width, 1};
        }
        box.each_node([&](int at_x, int at_y) { number[area.with_halo().index(at_x, at_y)] = next++; });
    }
};

// Tiles are visited in their order, and a batch of them is worked on as its first or its last comes up.
template <class V> class Tiles {
public:
    using R = Real<V>;
    static constexpr int W = lanes<V>;

    Tiles(std::vector<Box> boxes_, int width, int height, Cells cells, int columns)
        : boxes(std::move(boxes_)), cells(cells), columns(columns), apart(columns + 2 * (columns % 8 == 0)),
          graph(width, height, cells),
          factor(graph.ends.data(), std::vector<double>(graph.cell.size(), 1).data(), graph.cell.size(), graph.ground,
                 graph.inner),
          plan(factor.plan), links(plan.panels[plan.eliminated].storage), stored(batches() * (links + graph.inner)),
          gathered(graph.cell.size()), x((graph.ground + 1) * apart), loads(batches()),
          rim_nodes(graph.ground + 1 - graph.inner), position(rim_nodes * rim_nodes) {
        for (int j = 0; j < rim_nodes; ++j)
            for (int i = j + 1; i < rim_nodes; ++i)
                position[i * rim_nodes + j] = position[j * rim_nodes + i] =
                    W * plan.position(graph.inner + j, graph.inner + i);
    }

    size_t entries() const { return boxes.size() * links; }

    bool eliminate(int tile, const R* conductance, Triangle<R> update) {
        const bool pivots_ok = tile % W || factor_batch(tile / W, conductance);
        const Rim rim = rim_of(tile);
        const R* const lane = reinterpret_cast<const R*>(factor.link.data()) + tile % W;
        for (int j = 0; j < rim.rows; ++j) {
            const int* const from = &position[rim.node[j] * rim_nodes];
            R* const column = update.column(j);
            _Pragma("GCC unroll 4") for (int i = j + 1; i < rim.rows; ++i) column[i] = lane[from[rim.node[i]]];
        }
        return pivots_ok;
    }

    void clear_loads() {
        for (auto& of_batch : loads) of_batch.clear();
        forwarded_batch = -1;
    }

    void add_load(int tile, const Load<R>& load) {
        const size_t node = graph.at(load.x - boxes[tile].area.x, load.y - boxes[tile].area.y);
        loads[tile / W].push_back({(node * apart + load.column) * W + tile % W, load.value});
    }

    // Writes the loads that the tile passes on to its rim, in rows that are `stride` apart.
    void forward_substitute(int tile, R* on_rim, size_t stride) {
        if (std::exchange(forwarded_batch, tile / W) != tile / W) forward_substitute_batch(tile / W);
        const Rim rim = rim_of(tile);
        for (int i = 0; i < rim.rows; ++i)
            for (int c = 0; c < columns; ++c) on_rim[i * stride + c] = row(graph.inner + rim.node[i])[c][tile % W];
    }

    // `potential` is [y][x][column] over `area`, and has the tile's values once its batch is complete.
    void back_substitute(int tile, const R* on_rim, size_t stride, R* potential, const Rectangle& area) {
        const int batch = tile / W;
        const bool is_loaded = loads[batch].size();
        if (tile % W == 0) {
            if (is_loaded) forward_substitute_batch(batch);  // again, which is cheaper than keeping them
            std::fill(row(graph.inner), row(graph.ground + 1), V{});
        }
        const Rim rim = rim_of(tile);
        for (int i = 0; i < rim.rows - 1; ++i)
            for (int c = 0; c < columns; ++c) row(graph.inner + rim.node[i])[c][tile % W] = on_rim[i * stride + c];
        if (tile % W < W - 1 && tile + 1 < int(boxes.size())) return;
        const std::vector<uint8_t> loaded(columns / 2, is_loaded);
        for (int index = plan.eliminated; index--;) panels_of(batch).back_substitute(plan.panels[index], loaded.data(), x.data());
        for (int done = batch * W; done <= tile; ++done) {
            const Rectangle& tile_area = boxes[done].area;
            tile_area.each_node([&](int at_x, int at_y) {
                const V* const from = row(graph.at(at_x - tile_area.x, at_y - tile_area.y));
                R* const to = potential + area.index(at_x, at_y) * columns;
                for (int c = 0; c < columns; c += 2) to[c] = from[c][done % W], to[c + 1] = from[c + 1][done % W];
            });
        }
    }

private:
    struct Rim { int rows = 0, node[4 * tile_pitch + 1]; };  // the halo's node in each row of a box's rim
    const std::vector<Box> boxes;
    const Cells cells;
    const int columns;
    const size_t apart;  // the distance between nodes in x; a power of two would crowd a few sets of the cache
    const TileGraph graph;
    Factor<V> factor;
    const Plan& plan;
    const size_t links;
    HugePageArray<V> stored;  // each batch's links, then its inverse pivots
    std::vector<V> gathered, x;
    std::vector<std::vector<std::pair<size_t, R>>> loads;  // by batch: the place in x, and the value
    const int rim_nodes;
    std::vector<int> position;  // of the link between two of the halo's nodes
    int forwarded_batch = -1;

    size_t batches() const { return (boxes.size() + W - 1) / W; }
    V* row(size_t node) { return x.data() + node * apart; }
    V* store_of(int batch) const { return stored.data() + batch * (links + graph.inner); }
    PanelSubstitution<V> panels_of(int batch) const { return {plan, store_of(batch), store_of(batch) + links, columns, apart}; }

    Rim rim_of(int tile) const {
        const Box& box = boxes[tile];
        Rim rim;
        for (const Rectangle& line : box.rim)
            line.each_node([&](int x, int y) {
                rim.node[rim.rows++] = graph.at(x - box.area.x, y - box.area.y) - graph.inner;
            });
        rim.node[rim.rows++] = graph.ground - graph.inner;
        return rim;
    }

    bool factor_batch(int batch, const R* conductance) {
        const R* corner[W];
        for (int lane = 0; lane < W; ++lane) {
            const Rectangle& area = boxes[std::min<size_t>(batch * W + lane, boxes.size() - 1)].area;
            corner[lane] = conductance + cells.index(area.x, area.y, 0);
        }
        for (size_t edge = 0; edge < gathered.size(); ++edge) {
            V value;
            UNROLLED for (int lane = 0; lane < W; ++lane) value[lane] = corner[lane][graph.cell[edge]];
            gathered[edge] = value;
        }
        const bool pivots_ok = !factor.compute(gathered.data());
        copy_past_cache(factor.link.data(), links, store_of(batch));
        copy_past_cache(factor.inverse_pivot.data(), graph.inner, store_of(batch) + links);
        return pivots_ok;
    }

    void forward_substitute_batch(int batch) {
        std::fill(x.begin(), x.end(), V{});
        for (const auto& [place, value] : loads[batch]) reinterpret_cast<R*>(x.data())[place] += value;
        for (int index = 0; index < plan.eliminated; ++index) panels_of(batch).forward_substitute(plan.panels[index], x.data());
    }
};
