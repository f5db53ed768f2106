// Forward and back substitution for one member, with a block of right-hand sides side by side in the lanes.
// Each potential gets the same terms in the same order as in lanes/substitution.hpp, and so the same bits.
#pragma once
#include "rows.hpp"
#include "../lanes/factor.hpp"

constexpr int widest_block = 32;

template <class V> class BlockSubstitution {
public:
    using R = Real<V>;
    const int width;      // of a block, in columns
    const size_t stride;  // between two rows, in vectors
    const Rows rows;

    // It finds the potentials of the `wanted` nodes and those above them, and only they may have loads.
    BlockSubstitution(const Factor<R>& factor, int width, int columns, const int32_t* wanted, size_t count)
        : width(width), stride(columns / lanes<V>), rows(factor.plan, wanted, count), factor(factor), plan(factor.plan),
          is_reached(plan.panels.size()) {
        if (width < lanes<V> || width > widest_block || width & (width - 1) || columns < width || columns % width)
            throw std::invalid_argument("the columns must be whole blocks, and a block a power of two of vectors");
    }

    // It reads only the loads of the `loaded` nodes.
    template <int Vectors = widest_block / lanes<V>> void solve(const int32_t* loaded, size_t count, const V* loads, V* x) {
        if constexpr (Vectors > 1) {
            if (width < Vectors * lanes<V>) return solve<Vectors / 2>(loaded, count, loads, x);
        }
        find_path(loaded, count);
        for (const int index : path)
            for (int k = 0; k < plan.panels[index].width; ++k) std::fill_n(x + row_of(plan.panels[index].first + k), Vectors, V{});
        for (size_t i = 0; i < count; ++i) std::copy_n(loads + row_of(loaded[i]), Vectors, x + row_of(loaded[i]));
        for (const int index : path) forward_substitute<Vectors>(plan.panels[index], x);
        std::fill_n(x + row_of(plan.ground), Vectors, V{});
        for (auto index = rows.kept_panels.rbegin(); index != rows.kept_panels.rend(); ++index)
            back_substitute<Vectors>(plan.panels[*index], is_reached[*index], x);
    }

    template <int Vectors> INLINE void back_substitute(const Plan::Panel& panel, bool is_loaded, V* x) const {
        const int* const neighbours = rows.of_neighbour.data() + panel.rows;
        const size_t stride = this->stride, width = panel.width;
        V* const panel_rows = x + row_of(panel.first);
        for (size_t k = width; k--;) {
            const R* const link = factor.link.data() + panel.storage + k;
            V sum[Vectors] = {}, *const potential = panel_rows + k * stride;
            if (is_loaded) UNROLLED for (int c = 0; c < Vectors; ++c) sum[c] = potential[c];
            const auto add = [&](R value, const V* neighbour) __attribute__((always_inline)) {
                UNROLLED for (int c = 0; c < Vectors; ++c) sum[c] = madd(value - V{}, neighbour[c], sum[c]);
            };
            for (size_t i = panel.height; i--;) add(link[(width + i) * width], x + neighbours[i] * stride);
            for (size_t i = width - 1; i > k; --i) add(link[i * width], panel_rows + i * stride);
            UNROLLED for (int c = 0; c < Vectors; ++c) potential[c] = sum[c] * factor.inverse_pivot[panel.first + k];
        }
    }

private:
    const Factor<R>& factor;
    const Plan& plan;
    std::vector<uint8_t> is_reached;
    std::vector<int> path, path_is_for;  // panels, and the loaded nodes that reach them

    INLINE size_t row_of(int node) const { return rows.of_node[node] * stride; }

    void find_path(const int32_t* loaded, size_t count) {
        if (std::equal(loaded, loaded + count, path_is_for.begin(), path_is_for.end())) return;
        if (std::any_of(loaded, loaded + count, [&](int node) { return rows.of_node[node] >= rows.kept; }))
            throw std::invalid_argument("a load lies at a node that is not kept");
        path_is_for.assign(loaded, loaded + count);
        for (const int index : path) is_reached[index] = 0;
        for (size_t i = 0; i < count; ++i) mark_way_to_ground(plan, loaded[i], is_reached);
        path.clear();
        for (const int index : rows.kept_panels)
            if (is_reached[index]) path.push_back(index);
    }

    template <int Vectors> INLINE void forward_substitute(const Plan::Panel& panel, V* x) const {
        const int* const neighbours = rows.of_neighbour.data() + panel.rows;
        const size_t stride = this->stride, width = panel.width;
        V* const panel_rows = x + row_of(panel.first);
        for (size_t k = 0; k < width; ++k) {
            const R* const link = factor.link.data() + panel.storage + k;
            V share[Vectors];
            UNROLLED for (int c = 0; c < Vectors; ++c)
                share[c] = panel_rows[k * stride + c] * factor.inverse_pivot[panel.first + k];
            const auto give = [&](R value, V* load) __attribute__((always_inline)) {
                UNROLLED for (int c = 0; c < Vectors; ++c) load[c] = madd(value - V{}, share[c], load[c]);
            };
            for (size_t i = k + 1; i < width; ++i) give(link[i * width], panel_rows + i * stride);
            for (size_t i = 0, height = panel.height; i < height; ++i) give(link[(width + i) * width], x + neighbours[i] * stride);
        }
    }
};
