// Forward and back substitution for all right-hand sides. Loads and potentials are [node][column].
#pragma once
#include "factor.hpp"

// The steps for one panel of a finished factor. They go through the columns a block at a time.
template <class V> struct Factored {
    const Plan& plan;
    const V *links, *inverse_pivot;
    const int columns;  // 2, or a multiple of 4

    static int block_of(int columns) { return columns == 2 ? 2 : 4; }

    void spread_block(const Plan::Panel& panel, V* x) const {
        with_shape(panel, [&](auto width, auto tile) {
            for (int c = 0; c < block_of(columns); c += tile) spread_tile<width, tile>(panel, x + c);
        });
    }

    void spread(const Plan::Panel& panel, V* x) const {
        for (int c = 0; c < columns; c += block_of(columns)) spread_block(panel, x + c);
    }

    // `loaded` has a flag for each block.
    void collect(const Plan::Panel& panel, const uint8_t* loaded, V* x) const {
        with_shape(panel, [&](auto width, auto tile) {
            for (int c = 0; c < columns; c += tile) collect_tile<width, tile>(panel, loaded[c / 4], x + c);
        });
    }

private:
    // As many columns as fit the registers beside a panel's width.
    static constexpr int tile_of(int width, int most) {
        return (width + 1) * most < registers || most == 1 ? most : tile_of(width, most / 2);
    }

    template <class Body> INLINE void with_shape(const Plan::Panel& panel, Body body) const {
        with_constant<widest_panel>(panel.width, [&](auto width) {
            if (columns == 2) body(width, std::integral_constant<int, tile_of(width, 2)>{});
            else body(width, std::integral_constant<int, tile_of(width, 4)>{});
        });
    }

    // Hands a panel's loads on to its later neighbours.
    template <int Width, int Tile> INLINE void spread_tile(const Plan::Panel& panel, V* x) const {
        const V* link = links + panel.storage;
        const size_t stride = columns;
        V share[Width][Tile];
        const auto receive = [&](V* load, int givers) __attribute__((always_inline)) {
            UNROLLED for (int c = 0; c < Tile; ++c) {
                V sum = load[c];
                UNROLLED for (int k = 0; k < givers; ++k) sum = madd(link[k], share[k][c], sum);
                load[c] = sum;
            }
            link += Width;
        };
        UNROLLED for (int k = 0; k < Width; ++k) {
            V* load = x + (panel.first + k) * stride;
            receive(load, k);
            UNROLLED for (int c = 0; c < Tile; ++c) share[k][c] = load[c] * inverse_pivot[panel.first + k];
        }
        for (int i = 0; i < panel.height; ++i) receive(x + plan.row[panel.rows + i] * stride, Width);
    }

    // A potential is the weighted mean of its later neighbours', raised by the node's load.
    template <int Width, int Tile> INLINE void collect_tile(const Plan::Panel& panel, bool loaded, V* x) const {
        const V* const square = links + panel.storage;
        const size_t stride = columns;
        V* const own = x + panel.first * stride;
        V sum[Width][Tile];
        UNROLLED for (int k = 0; k < Width; ++k)
            UNROLLED for (int c = 0; c < Tile; ++c) sum[k][c] = loaded ? own[k * stride + c] : V{};
        // The nearest neighbours were solved last, so they come last.
        for (int i = panel.height; i--;) {
            const V* const from = x + plan.row[panel.rows + i] * stride;
            V neighbour[Tile];
            UNROLLED for (int c = 0; c < Tile; ++c) neighbour[c] = in_register(from[c]);
            UNROLLED for (int k = 0; k < Width; ++k) {
                const V link = in_register(square[(Width + i) * Width + k]);
                UNROLLED for (int c = 0; c < Tile; ++c) sum[k][c] = madd(link, neighbour[c], sum[k][c]);
            }
        }
        UNROLLED for (int k = Width - 1; k >= 0; --k)
            UNROLLED for (int c = 0; c < Tile; ++c) {
                const V potential = own[k * stride + c] = sum[k][c] * inverse_pivot[panel.first + k];
                UNROLLED for (int j = 0; j < k; ++j) sum[j][c] = madd(square[k * Width + j], potential, sum[j][c]);
            }
    }
};

template <class V> class Substitution {
public:
    const int columns;

    // `loaded` lists the (node, column) places at which a load may be other than zero.
    Substitution(const Factor<V>& factor, int columns, const int32_t* loaded, size_t count)
        : columns(columns), factor(factor), plan(factor.plan), block(Factored<V>::block_of(columns)), blocks(columns / block),
          reached(plan.panels.size() * blocks) {
        if (columns < 2 || columns % block) throw std::invalid_argument("columns must be 2 or a multiple of 4");
        // A load spreads only along its path to the ground in the elimination tree.
        for (size_t i = 0; i < count; ++i) {
            int node = loaded[2 * i];
            const int column = loaded[2 * i + 1];
            if (node < 0 || node > plan.ground || column < 0 || column >= columns)
                throw std::invalid_argument("a load lies outside the system");
            for (; node != plan.ground; node = plan.row[plan.panels[plan.panel_of[node]].rows])
                if (std::exchange(reached[size_t(plan.panel_of[node]) * blocks + column / block], 1)) break;
        }
        for (size_t i = 0; i < reached.size(); ++i)
            if (reached[i]) path.push_back({int(i / blocks), int(i % blocks) * block});
    }

    void solve(const V* loads, V* x) const {
        const Factored<V> factored{plan, factor.link.data(), factor.inverse_pivot.data(), columns};
        for (const auto& [index, column] : path)
            for (int k = 0; k < plan.panels[index].width; ++k) {
                const size_t at = size_t(plan.panels[index].first + k) * columns + column;
                for (int c = 0; c < block; ++c) x[at + c] = loads[at + c];
            }
        for (const auto& [index, column] : path) factored.spread_block(plan.panels[index], x + column);
        std::fill_n(x + size_t(plan.ground) * columns, columns, V{});
        for (size_t index = plan.panels.size(); index--;) factored.collect(plan.panels[index], &reached[index * blocks], x);
    }

private:
    const Factor<V>& factor;
    const Plan& plan;
    const int block, blocks;
    std::vector<uint8_t> reached;
    std::vector<std::pair<int, int>> path;  // panel, first column
};
