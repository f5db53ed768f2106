// Forward and back substitution through one dense front, with right-hand sides side by side in vectors of type C.
// `x` has a row of `stride` vectors for each row of the front, and the first `used` of them count.
#pragma once
#include "dense.hpp"

// Forward substitution: passes the separator's loads on to the later rows.
template <class C, class V> void forward_substitute_front(const DenseFront<V>& front, C* x, size_t stride, int used) {
    constexpr int W = lanes<V>;
    for (int index = 0; index < front.strips; ++index)
        for (int c = 0; c < used; ++c) {
            const Real<V>* const links = front.at(index * W, 0);
            const int first = index * W, earlier = std::min(first, front.padded);
            C* const strip_rows = x + first * stride + c;
            C sum[W];
            UNROLLED for (int i = 0; i < W; ++i) sum[i] = strip_rows[i * stride];
            for (int k = 0; k < earlier; ++k) {
                const C load = x[k * stride + c];
                UNROLLED for (int i = 0; i < W; ++i) sum[i] = madd(links[k * W + i] - C{}, load, sum[i]);
            }
            if (first < front.padded)
                for (int k = 0; k < W; ++k) {
                    sum[k] *= links[(first + k) * W + k];
                    for (int i = k + 1; i < W; ++i) sum[i] = madd(links[(first + k) * W + i] - C{}, sum[k], sum[i]);
                }
            UNROLLED for (int i = 0; i < W; ++i) strip_rows[i * stride] = sum[i];
        }
}

// Back substitution: finds the separator's potentials from the rim's. Each sum runs from the last row to the first.
// One call takes the strips from `end` down to `top`.
template <class C, class V>
void back_substitute_front(const DenseFront<V>& front, int top, int end, C* x, size_t stride, int used) {
    constexpr int W = lanes<V>;
    // Strips go backwards through memory and their entries forwards, which no hardware prefetcher predicts.
    const int ahead = 1 + 4096 / (front.padded * vector_bytes);
    for (int index = end; index-- > top;)
        for (int c = 0; c < used; ++c) {
            const Real<V>* const links = front.at(index * W, 0);
            const int first = index * W, earlier = std::min(first, front.separator_size);
            C* const strip_rows = x + first * stride + c;
            if (first < front.padded)
                for (int i = W; i--;) {
                    strip_rows[i * stride] *= links[(first + i) * W + i];
                    for (int k = 0; k < i; ++k)
                        strip_rows[k * stride] = madd(links[(first + k) * W + i] - C{}, strip_rows[i * stride], strip_rows[k * stride]);
                }
            const Real<V>* const next = front.at(std::max(index - ahead, 0) * W, 0);
            C potential[W];
            UNROLLED for (int i = 0; i < W; ++i) potential[i] = strip_rows[i * stride];
            for (int k = 0; k < earlier; ++k) {
                if (!c) __builtin_prefetch(next + k * W);
                C sum = x[k * stride + c];
                UNROLLED for (int i = W - 1; i >= 0; --i) sum = madd(links[k * W + i] - C{}, potential[i], sum);
                x[k * stride + c] = sum;
            }
        }
}
