// Forward and back substitution for all right-hand sides. Loads and potentials are [node][column].
#pragma once
#include "factor.hpp"

// The steps for one panel of a finished factor. They go through the columns a block at a time.
template <class V> struct PanelSubstitution {
    const Plan& plan;
    const V *links, *inverse_pivot;
    const int columns;    // 2, or a multiple of 4
    const size_t stride;  // the distance between two nodes in x

    static int block_of(int columns) { return columns == 2 ? 2 : 4; }

    void forward_block(const Plan::Panel& panel, V* x) const {
        with_constant<widest_panel>(panel.width, [&](auto width) {
            if (columns == 2) forward_nodes<width, 2>(panel, x);
            else forward_nodes<width, 4>(panel, x);
        });
    }

    void forward_substitute(const Plan::Panel& panel, V* x) const {
        for (int c = 0; c < columns; c += block_of(columns)) forward_block(panel, x + c);
    }

    // `loaded` has a flag for each block.
    void back_substitute(const Plan::Panel& panel, const uint8_t* loaded, V* x) const {
        with_constant<widest_panel>(panel.width, [&](auto width) {
            if (columns == 2) return back_block<width, 2>(panel, loaded[0], x);
            for (int c = 0; c < columns; c += 4) back_block<width, 4>(panel, loaded[c / 4], x + c);
        });
    }

private:
    // Hands the loads of the panel's nodes from `First` on to its later ones and its neighbours, as many at a time as
    // have space for their shares in the registers.
    template <int Width, int Block, int First = 0> INLINE void forward_nodes(const Plan::Panel& panel, V* x) const {
        constexpr int most = (registers - 3) / Block, passes = (Width - First + most - 1) / most;
        constexpr int Count = (Width - First + passes - 1) / passes, End = First + Count;
        const V* link = links + panel.storage + First * Width + First;
        const size_t stride = this->stride;
        V share[Count][Block], *const panel_rows = x + panel.first * stride;
        const auto receive = [&](V* load, int givers) __attribute__((always_inline)) {
            UNROLLED for (int c = 0; c < Block; ++c) {
                V sum = load[c];
                UNROLLED for (int k = 0; k < givers; ++k) sum = madd(link[k], share[k][c], sum);
                load[c] = sum;
            }
            link += Width;
        };
        UNROLLED for (int k = 0; k < Count; ++k) {
            V* const load = panel_rows + (First + k) * stride;
            receive(load, k);
            UNROLLED for (int c = 0; c < Block; ++c) share[k][c] = load[c] * inverse_pivot[panel.first + First + k];
        }
        for (int i = End; i < Width; ++i) receive(panel_rows + i * stride, Count);
        const int* const rows = plan.row.data() + panel.rows;
        for (ptrdiff_t i = 0, height = panel.height; i < height; ++i) receive(x + rows[i] * stride, Count);
        if constexpr (End < Width) forward_nodes<Width, Block, End>(panel, x);
    }

    // A potential is the weighted mean of its later neighbours', raised by the node's load. This finds those of the
    // panel's nodes before `End`, from the last, as many at a time as have space for their sums in the registers.
    template <int Width, int Block, int End = Width>
    INLINE void back_block(const Plan::Panel& panel, bool loaded, V* x) const {
        constexpr int most = (registers - 1) / (Block + 1), passes = (End + most - 1) / most;
        constexpr int Count = (End + passes - 1) / passes, First = End - Count;
        const V* const square = links + panel.storage + First;
        const size_t stride = this->stride;
        V* const panel_rows = x + panel.first * stride;
        V sum[Count][Block];
        UNROLLED for (int k = 0; k < Count; ++k)
            UNROLLED for (int c = 0; c < Block; ++c) sum[k][c] = loaded ? panel_rows[(First + k) * stride + c] : V{};
        const auto add = [&](const V* link, const V* neighbour) __attribute__((always_inline)) {
            V weight[Count];
            UNROLLED for (int k = 0; k < Count; ++k) weight[k] = in_register(link[k]);
            UNROLLED for (int c = 0; c < Block; ++c) {
                const V potential = Count > 1 ? in_register(neighbour[c]) : neighbour[c];
                UNROLLED for (int k = 0; k < Count; ++k) sum[k][c] = madd(weight[k], potential, sum[k][c]);
                keep_order();
            }
        };
        // The nearest neighbours were solved last, so they come last.
        const int* const rows = plan.row.data() + panel.rows;
        for (ptrdiff_t i = panel.height; i--;) add(square + (Width + i) * Width, x + rows[i] * stride);
        for (int i = Width - 1; i >= End; --i) add(square + i * Width, panel_rows + i * stride);
        UNROLLED for (int k = Count - 1; k >= 0; --k)
            UNROLLED for (int c = 0; c < Block; ++c) {
                const V potential = panel_rows[(First + k) * stride + c] = sum[k][c] * inverse_pivot[panel.first + First + k];
                UNROLLED for (int j = 0; j < k; ++j) sum[j][c] = madd(square[(First + k) * Width + j], potential, sum[j][c]);
            }
        if constexpr (First > 0) back_block<Width, Block, First>(panel, loaded, x);
    }
};

template <class V> class Substitution {
public:
    const int columns, stride;

    // `loaded` lists the (node, column) places at which a load may be other than zero.
    Substitution(const Factor<V>& factor, int columns, int stride, const int32_t* loaded, size_t count)
        : columns(columns), stride(stride), factor(factor), plan(factor.plan),
          block(PanelSubstitution<V>::block_of(columns)), blocks(columns / block),
          reached(plan.panels.size() * blocks) {
        if (columns < 2 || columns % block || stride < columns)
            throw std::invalid_argument("columns must be 2 or a multiple of 4, and fit the stride");
        // A load reaches only the panels on its path to the ground in the elimination tree.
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
        const PanelSubstitution<V> panels{plan, factor.link.data(), factor.inverse_pivot.data(), columns, size_t(stride)};
        for (const auto& [index, column] : path)
            for (int k = 0; k < plan.panels[index].width; ++k) {
                const size_t at = size_t(plan.panels[index].first + k) * stride + column;
                for (int c = 0; c < block; ++c) x[at + c] = loads[at + c];
            }
        for (const auto& [index, column] : path) panels.forward_block(plan.panels[index], x + column);
        std::fill_n(x + size_t(plan.ground) * stride, columns, V{});
        for (size_t index = plan.panels.size(); index--;) panels.back_substitute(plan.panels[index], &reached[index * blocks], x);
    }

private:
    const Factor<V>& factor;
    const Plan& plan;
    const int block, blocks;
    std::vector<uint8_t> reached;
    std::vector<std::pair<int, int>> path;  // panel, first column
};
