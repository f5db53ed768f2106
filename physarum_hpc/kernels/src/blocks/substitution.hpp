// Forward and back substitution for one member, with a block of right-hand sides side by side in the lanes.
// Each potential gets the same terms in the same order as in lanes/substitution.hpp, and so the same bits.
#pragma once
#include "../lanes/factor.hpp"

constexpr int widest_block = 32;

template <class V> class BlockSubstitution {
public:
    using R = Real<V>;
    const int width;      // of a block, in columns
    const size_t stride;  // between two nodes' rows, in vectors

    BlockSubstitution(const Factor<R>& factor, int width, int columns)
        : width(width), stride(columns / lanes<V>), factor(factor), plan(factor.plan), is_reached(plan.panels.size()) {
        if (width < lanes<V> || width > widest_block || width & (width - 1) || columns < width || columns % width)
            throw std::invalid_argument("the columns must be whole blocks, and a block a power of two of vectors");
    }

    // Only the rows of `loads` that `loaded` lists are read.
    template <int Vectors = widest_block / lanes<V>> void solve(const int32_t* loaded, size_t count, const V* loads, V* x) {
        if constexpr (Vectors > 1) {
            if (width < Vectors * lanes<V>) return solve<Vectors / 2>(loaded, count, loads, x);
        }
        find_path(loaded, count);
        for (const int index : path)
            for (int k = 0; k < plan.panels[index].width; ++k) std::fill_n(x + (plan.panels[index].first + k) * stride, Vectors, V{});
        for (size_t i = 0; i < count; ++i) std::copy_n(loads + loaded[i] * stride, Vectors, x + loaded[i] * stride);
        for (const int index : path) forward_substitute<Vectors>(plan.panels[index], x);
        std::fill_n(x + plan.ground * stride, Vectors, V{});
        for (size_t index = plan.panels.size(); index--;) back_substitute<Vectors>(plan.panels[index], is_reached[index], x);
    }

private:
    const Factor<R>& factor;
    const Plan& plan;
    std::vector<uint8_t> is_reached;
    std::vector<int> path, path_is_for;  // panels, and the loaded nodes that reach them

    // A load reaches only the panels on its way to the ground in the elimination tree.
    void find_path(const int32_t* loaded, size_t count) {
        if (std::equal(loaded, loaded + count, path_is_for.begin(), path_is_for.end())) return;
        path_is_for.assign(loaded, loaded + count);
        for (const int index : path) is_reached[index] = 0;
        for (size_t i = 0; i < count; ++i)
            for (int node = loaded[i]; node != plan.ground; node = plan.row[plan.panels[plan.panel_of[node]].rows])
                if (std::exchange(is_reached[plan.panel_of[node]], 1)) break;
        path.clear();
        for (auto at = is_reached.begin(); (at = std::find(at, is_reached.end(), 1)) != is_reached.end(); ++at)
            path.push_back(at - is_reached.begin());
    }

    template <int Vectors> INLINE void forward_substitute(const Plan::Panel& panel, V* x) const {
        const int* const rows = plan.row.data() + panel.rows;
        const size_t stride = this->stride, width = panel.width;
        for (size_t k = 0; k < width; ++k) {
            const R* const link = factor.link.data() + panel.storage + k;
            V share[Vectors];
            UNROLLED for (int c = 0; c < Vectors; ++c)
                share[c] = x[(panel.first + k) * stride + c] * factor.inverse_pivot[panel.first + k];
            const auto give = [&](R value, V* load) __attribute__((always_inline)) {
                UNROLLED for (int c = 0; c < Vectors; ++c) load[c] = madd(value - V{}, share[c], load[c]);
            };
            for (size_t i = k + 1; i < width; ++i) give(link[i * width], x + (panel.first + i) * stride);
            for (size_t i = 0, height = panel.height; i < height; ++i) give(link[(width + i) * width], x + rows[i] * stride);
        }
    }

    template <int Vectors> INLINE void back_substitute(const Plan::Panel& panel, bool is_loaded, V* x) const {
        const int* const rows = plan.row.data() + panel.rows;
        const size_t stride = this->stride, width = panel.width;
        for (size_t k = width; k--;) {
            const R* const link = factor.link.data() + panel.storage + k;
            V sum[Vectors] = {}, *const potential = x + (panel.first + k) * stride;
            if (is_loaded) UNROLLED for (int c = 0; c < Vectors; ++c) sum[c] = potential[c];
            const auto add = [&](R value, const V* neighbour) __attribute__((always_inline)) {
                UNROLLED for (int c = 0; c < Vectors; ++c) sum[c] = madd(value - V{}, neighbour[c], sum[c]);
            };
            for (size_t i = panel.height; i--;) add(link[(width + i) * width], x + rows[i] * stride);
            for (size_t i = width - 1; i > k; --i) add(link[i * width], x + (panel.first + i) * stride);
            UNROLLED for (int c = 0; c < Vectors; ++c) potential[c] = sum[c] * factor.inverse_pivot[panel.first + k];
        }
    }
};
