// The functions of a user's formula. Unlike those of elementary.hpp they take any argument, and give infinity or NaN
// where the C library does, so that a formula's mistake cannot pass for a number.
#pragma once
#include "elementary.hpp"

template <class V> INLINE V infinity() { return all<V>(std::numeric_limits<double>::infinity()); }
template <class V> INLINE V not_a_number() { return all<V>(std::numeric_limits<double>::quiet_NaN()); }

// Of a number that is not negative.
template <class V> INLINE V nearest_whole(V x) {
    const V rounder = all<V>(uint64_t(1) << mantissa<V>);
    return x < rounder ? (x + rounder) - rounder : x;
}

template <class V, int N> INLINE void log2_of_magnitude(const V (&x)[N], V (&y)[N]) {
    UNROLLED for (int i = 0; i < N; ++i) y[i] = magnitude(x[i]);
    log2_in_place(y);
    UNROLLED for (int i = 0; i < N; ++i) {
        const V size = magnitude(x[i]);
        y[i] = size == V{} ? -infinity<V>() : size < infinity<V>() ? y[i] : size;
    }
}

template <class V, int N> INLINE void exp2_of_any(const V (&x)[N], V (&y)[N]) {
    const V limit = all<V>(bias<V> - 3);
    UNROLLED for (int i = 0; i < N; ++i) y[i] = x[i];
    exp2_in_place(y);
    UNROLLED for (int i = 0; i < N; ++i) y[i] = magnitude(x[i]) <= limit ? y[i] : greater(V{}, x[i] * infinity<V>());
}

template <class V, int N> INLINE void exponential(const V (&x)[N], V (&y)[N]) {
    V scaled[N];
    UNROLLED for (int i = 0; i < N; ++i) scaled[i] = x[i] * all<V>(1 / ln2);
    exp2_of_any(scaled, y);
}

template <class V, int N> INLINE void logarithm(const V (&x)[N], V (&y)[N]) {
    log2_of_magnitude(x, y);
    UNROLLED for (int i = 0; i < N; ++i) y[i] = x[i] < V{} ? not_a_number<V>() : y[i] * all<V>(ln2);
}

// x^p over |x|^p.
template <class V> INLINE V sign_of_power(V x, V p) {
    const V size = magnitude(p), half = size * all<V>(0.5);
    const V sign = nearest_whole(half) == half ? all<V>(1) : nearest_whole(size) == size ? all<V>(-1) : not_a_number<V>();
    return x < V{} ? sign : all<V>(1);
}

// By way of exp(-2 |x|) - 1, whose series starts without its 1, so that a small x keeps its digits.
template <class V, int N> INLINE void hyperbolic_tangent(const V (&x)[N], V (&y)[N]) {
    constexpr auto series = taylor<is_single<V> ? 7 : 13>(ln2, 1, 1, 1);
    const V one = all<V>(1), rounder = all<V>(1.5 * (uint64_t(1) << mantissa<V>));
    V whole[N], rest[N];
    UNROLLED for (int i = 0; i < N; ++i) {
        const V exponent = lesser(all<V>(30), magnitude(x[i])) * all<V>(-2 / ln2);
        whole[i] = exponent + rounder;
        rest[i] = exponent - (whole[i] - rounder);
    }
    polynomial(series, rest, y);
    UNROLLED for (int i = 0; i < N; ++i) {
        const V scale = V(Bits<V>(one) + (Bits<V>(whole[i]) << mantissa<V>));
        const V less_one = madd(scale, y[i] * rest[i], scale - one);
        y[i] = (x[i] < V{} ? less_one : -less_one) / (less_one + all<V>(2));
    }
}

// sin(x + 2 pi shift).
template <class V, int N> INLINE void shifted_sine(const V (&x)[N], double shift, V (&y)[N]) {
    constexpr auto series = taylor<is_single<V> ? 7 : 11>(2 * pi, 1, 2, -1);
    V turns[N], square[N];
    UNROLLED for (int i = 0; i < N; ++i) {
        const V all_turns = x[i] * all<V>(0.5 / pi) + all<V>(shift), size = magnitude(all_turns);
        const V within = all_turns < V{} ? nearest_whole(size) - size : size - nearest_whole(size);
        turns[i] = within < V{} ? greater(all<V>(-0.5) - within, within) : lesser(all<V>(0.5) - within, within);
        square[i] = turns[i] * turns[i];
    }
    polynomial(series, square, y);
    UNROLLED for (int i = 0; i < N; ++i) y[i] *= turns[i];
}
