// log2, exp2, sine and cosine on vectors, to a few units in the last place.
// Each takes N vectors at once, because one alone would wait on its own chain of products.
#pragma once
#include <array>
#include <limits>

#include "simd.hpp"

constexpr double ln2 = 0.6931471805599453, pi = 3.141592653589793;

// Taylor coefficients scale^n / n! for n = first, first + stride, ..., with signs that may alternate.
template <int Terms> constexpr auto taylor(double scale, int first, int stride, double sign) {
    std::array<double, Terms> series{};
    double term = first ? scale : 1;
    for (int k = 0, n = first; k < Terms; ++k, term *= sign) {
        series[k] = term;
        for (int i = 0; i < stride; ++i) term *= scale / ++n;
    }
    return series;
}

template <int Terms> constexpr auto log2_series() {
    std::array<double, Terms> series{};
    for (int k = 0; k < Terms; ++k) series[k] = 2 / ln2 / (2 * k + 1);
    return series;
}

template <class V, int N, size_t Terms>
INLINE void polynomial(const std::array<double, Terms>& series, const V (&x)[N], V (&y)[N]) {
    UNROLLED for (int i = 0; i < N; ++i) y[i] = all<V>(series[Terms - 1]);
    UNROLLED for (int k = Terms - 2; k >= 0; --k)
        UNROLLED for (int i = 0; i < N; ++i) y[i] = compute_here(madd(y[i], x[i], all<V>(series[k])));
}

template <class V> constexpr int mantissa = std::numeric_limits<Real<V>>::digits - 1;
template <class V> constexpr int bias = std::numeric_limits<Real<V>>::max_exponent - 1;

// Zero counts as the smallest normal number.
template <class V, int N> INLINE void log2_in_place(V (&x)[N]) {
    constexpr auto series = log2_series<is_single<V> ? 4 : 9>();
    constexpr double shift = uint64_t(1) << mantissa<V>;
    const V one = all<V>(1);
    const auto low = Bits<V>(all<V>(0.7071067811865476));
    V exponent[N], ratio[N], square[N], sum[N];
    UNROLLED for (int i = 0; i < N; ++i) {
        const auto biased = (Bits<V>(x[i]) + (Bits<V>(one) - low)) >> mantissa<V>;
        const V near_one = V(Bits<V>(x[i]) - (biased << mantissa<V>) + Bits<V>(one));
        exponent[i] = V(biased | Bits<V>(all<V>(shift))) - all<V>(shift + bias<V>);
        ratio[i] = compute_here((near_one - one) / (near_one + one));
    }
    UNROLLED for (int i = 0; i < N; ++i) square[i] = ratio[i] * ratio[i];
    polynomial(series, square, sum);
    UNROLLED for (int i = 0; i < N; ++i) x[i] = madd(ratio[i], sum[i], exponent[i]);
}

// Saturates just inside the range of normal numbers.
template <class V, int N> INLINE void exp2_in_place(V (&x)[N]) {
    constexpr auto series = taylor<is_single<V> ? 7 : 13>(ln2, 0, 1, 1);
    const V rounder = all<V>(1.5 * (uint64_t(1) << mantissa<V>)), limit = all<V>(bias<V> - 3);
    V whole[N], rest[N];
    UNROLLED for (int i = 0; i < N; ++i) {
        const V bounded = lesser(limit, greater(-limit, x[i]));
        whole[i] = bounded + rounder;
        rest[i] = bounded - (whole[i] - rounder);
    }
    polynomial(series, rest, x);
    UNROLLED for (int i = 0; i < N; ++i) x[i] = V(Bits<V>(x[i]) + (Bits<V>(whole[i]) << mantissa<V>));
}

// The sine and cosine of x pi / 2, for x from -1 to 1.
template <int N> INLINE void sine_and_cosine(const Floats (&x)[N], Floats (&sine)[N], Floats (&cosine)[N]) {
    constexpr auto odd = taylor<6>(pi / 2, 1, 2, -1);
    constexpr auto even = taylor<7>(pi / 2, 0, 2, -1);
    Floats square[N];
    UNROLLED for (int i = 0; i < N; ++i) square[i] = x[i] * x[i];
    polynomial(odd, square, sine);
    polynomial(even, square, cosine);
    UNROLLED for (int i = 0; i < N; ++i) sine[i] *= x[i];
}
