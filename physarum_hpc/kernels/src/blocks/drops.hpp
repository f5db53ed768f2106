// Sums the potential drops of one block of commodities along each edge.
#pragma once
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

// `potential` has a widest block for each node. The terms are added by halves, which is the same order for vectors of
// any width. Under the 2-norm the drops are squared.
template <class V, int Norm>
void sum_drops(const int32_t* ends, size_t edges, const V* potential, const Real<V>* weights, Real<V>* sums) {
    constexpr int vectors = widest_block / lanes<V>;
    V weight[vectors];
    std::memcpy(weight, weights, sizeof weight);
    for (size_t edge = 0; edge < edges; ++edge) {
        const V *const u = potential + size_t(ends[2 * edge]) * vectors, *const v = potential + size_t(ends[2 * edge + 1]) * vectors;
        V term[vectors];
        UNROLLED for (int c = 0; c < vectors; ++c) {
            const V drop = u[c] - v[c];
            term[c] = weight[c] * (Norm == 1 ? magnitude(drop) : drop * drop);
        }
        UNROLLED for (int gap = vectors / 2; gap; gap /= 2)
            UNROLLED for (int c = 0; c < gap; ++c) term[c] += term[c + gap];
        sums[edge] = sum_by_halves<Real<V>, sizeof(V)>(term);
    }
}
