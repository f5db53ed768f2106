// Forward and back substitution for all right-hand sides. Loads and potentials are [node][column].
#pragma once
#include "factor.hpp"

template <class V> class Substitution {
public:
    const int columns;

    // `loaded` lists the (node, column) places at which a load may be other than zero.
    Substitution(const Factor<V>& factor, int columns, const int32_t* loaded, size_t count)
        : columns(columns), factor(factor), plan(factor.plan), block(columns == 2 ? 2 : 4), blocks(columns / block),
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

    void solve(const V* loads, V* x) const { block == 2 ? solve<2>(loads, x) : solve<4>(loads, x); }

private:
    const Factor<V>& factor;
    const Plan& plan;
    const int block, blocks;
    std::vector<uint8_t> reached;
    std::vector<std::pair<int, int>> path;  // panel, first column

    // As many columns as fit the registers beside a panel's width.
    static constexpr int tile(int width, int most) {
        return (width + 1) * most < registers || most == 1 ? most : tile(width, most / 2);
    }

    template <int Block> void solve(const V* loads, V* x) const {
        for (const auto& [index, column] : path)
            for (int k = 0; k < plan.panels[index].width; ++k) {
                const size_t at = size_t(plan.panels[index].first + k) * columns + column;
                UNROLLED for (int c = 0; c < Block; ++c) x[at + c] = loads[at + c];
            }
        for (const auto& step : path)
            with_constant<widest_panel>(plan.panels[step.first].width, [&](auto width) {
                constexpr int Tile = tile(width, Block);
                for (int c = 0; c < Block; c += Tile) spread<width, Tile>(plan.panels[step.first], x + step.second + c);
            });
        std::fill_n(x + size_t(plan.ground) * columns, columns, V{});
        for (size_t index = plan.panels.size(); index--;)
            with_constant<widest_panel>(plan.panels[index].width, [&](auto width) {
                constexpr int Tile = tile(width, Block);
                for (int c = 0; c < columns; c += Tile)
                    collect<width, Tile>(plan.panels[index], reached[index * blocks + c / Block], x + c);
            });
    }

    // Hands a panel's loads on to its later neighbours.
    template <int Width, int Tile> INLINE void spread(const Plan::Panel& panel, V* x) const {
        const V* link = factor.link.data() + panel.storage;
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
            UNROLLED for (int c = 0; c < Tile; ++c) share[k][c] = load[c] * factor.inverse_pivot[panel.first + k];
        }
        for (int i = 0; i < panel.height; ++i) receive(x + plan.row[panel.rows + i] * stride, Width);
    }

    // A potential is the weighted mean of its later neighbours', raised by the node's load.
    template <int Width, int Tile> INLINE void collect(const Plan::Panel& panel, bool loaded, V* x) const {
        const V* const square = factor.link.data() + panel.storage;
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
                const V potential = own[k * stride + c] = sum[k][c] * factor.inverse_pivot[panel.first + k];
                UNROLLED for (int j = 0; j < k; ++j) sum[j][c] = madd(square[k * Width + j], potential, sum[j][c]);
            }
    }
};
