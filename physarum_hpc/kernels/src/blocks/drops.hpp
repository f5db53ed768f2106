// Sums the potential drops of one block of commodities along each edge.
#pragma once
#include "../model/model.hpp"
#include "substitution.hpp"

// Adds the second half of the values to the first, until one is left.
template <class R, int Bytes> INLINE R sum_by_halves(const void* values) {
    if constexpr (Bytes == sizeof(R)) return load<R>(static_cast<const R*>(values));
    else {
        typedef R Half __attribute__((vector_size(Bytes / 2)));
        Half halves[2];
        std::memcpy(halves, values, Bytes);
        const Half sum = halves[0] + halves[1];
        return sum_by_halves<R, Bytes / 2>(&sum);
    }
}

// Finds the potentials that a solve has left out, panel by panel, and takes each edge as soon as both its ends are known.
// The factor must be in postorder, and the rows one widest block.
template <class V> class Drops {
public:
    using R = Real<V>;

    Drops(const Plan& plan, const BlockSubstitution<V>& substitution, const int32_t* ends) : plan(plan), substitution(substitution) {
        for (const Plan::Entry& entry : plan.entries)
            for (int end = 0; end < 2; ++end) rows.push_back(substitution.rows.of_node[ends[2 * size_t(entry.edge) + end]]);
    }

    // `sums` are in the order of Plan::entries. The terms are added by halves, which is the same order for vectors of any
    // width. Under the 2-norm the drops are squared.
    template <int Norm> void sum(V* x, const R* weights, R* sums) const {
        constexpr int vectors = widest_block / lanes<V>;
        V weight[vectors];
        std::memcpy(weight, weights, sizeof weight);
        for (size_t index = plan.panels.size(); index--;) {
            const Plan::Panel& panel = plan.panels[index];
            if (!substitution.rows.is_kept[index]) substitution.template back_substitute<vectors>(panel, false, x);
            for (size_t edge = panel.entries; edge < size_t(panel.entries_end); ++edge) {
                const V *const u = x + size_t(rows[2 * edge]) * vectors, *const v = x + size_t(rows[2 * edge + 1]) * vectors;
                V term[vectors];
                UNROLLED for (int c = 0; c < vectors; ++c) term[c] = weight[c] * term_of<Norm>(u[c] - v[c]);
                UNROLLED for (int gap = vectors / 2; gap; gap /= 2)
                    UNROLLED for (int c = 0; c < gap; ++c) term[c] += term[c + gap];
                sums[edge] = sum_by_halves<R, sizeof(V)>(term);
            }
        }
    }

private:
    const Plan& plan;
    const BlockSubstitution<V>& substitution;
    std::vector<int32_t> rows;  // of both ends of each entry's edge
};
