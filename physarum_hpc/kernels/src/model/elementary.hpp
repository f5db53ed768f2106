// log2, exp2, sine and cosine, to a few units in the last place. They are our own, so that all back ends round alike.
#pragma once
#include "numbers.hpp"

constexpr double ln2 = 0.6931471805599453, pi = 3.141592653589793;

template <int Terms> struct Series {
    double term[Terms];
};

// Taylor coefficients scale^n / n! for n = first, first + stride, ..., with signs that may alternate.
template <int Terms> constexpr Series<Terms> taylor(double scale, int first, int stride, double sign) {
    Series<Terms> series{};
    double term = first ? scale : 1;
    for (int k = 0, n = first; k < Terms; ++k, term *= sign) {
        series.term[k] = term;
        for (int i = 0; i < stride; ++i) term *= scale / ++n;
    }
    return series;
}

template <int Terms> constexpr Series<Terms> log2_series() {
    Series<Terms> series{};
    for (int k = 0; k < Terms; ++k) series.term[k] = 2 / ln2 / (2 * k + 1);
    return series;
}

template <class V, int Terms> INLINE V polynomial(const Series<Terms>& series, const V& x) {
    V y = all<V>(series.term[Terms - 1]);
    UNROLLED for (int k = Terms - 2; k >= 0; --k) y = compute_here(madd(y, x, all<V>(series.term[k])));
    return y;
}

// Zero counts as the smallest normal number.
template <class V> INLINE V log2_of(const V& x) {
    constexpr auto series = log2_series<is_single<V> ? 4 : 9>();
    constexpr double shift = uint64_t(1) << mantissa<V>;
    const V one = all<V>(1);
    const auto biased = (bits_of(x) + (bits_of(one) - bits_of(all<V>(0.7071067811865476)))) >> mantissa<V>;
    const V near_one = from_bits(bits_of(x) - (biased << mantissa<V>) + bits_of(one));
    const V exponent = from_bits(biased | bits_of(all<V>(shift))) - all<V>(shift + bias<V>);
    const V ratio = compute_here((near_one - one) / (near_one + one));
    return madd(ratio, polynomial(series, ratio * ratio), exponent);
}

// Saturates just inside the range of normal numbers.
template <class V> INLINE V exp2_of(const V& x) {
    constexpr auto series = taylor<is_single<V> ? 7 : 13>(ln2, 0, 1, 1);
    const V rounder = all<V>(1.5 * (uint64_t(1) << mantissa<V>)), limit = all<V>(bias<V> - 3);
    const V bounded = lesser(limit, greater(-limit, x)), whole = bounded + rounder;
    return from_bits(bits_of(polynomial(series, bounded - (whole - rounder))) + (bits_of(whole) << mantissa<V>));
}

// The sine and cosine of x pi / 2 in single precision, for x from -1 to 1.
template <class V> INLINE void sine_and_cosine(const V& x, V& sine, V& cosine) {
    constexpr auto odd = taylor<6>(pi / 2, 1, 2, -1);
    constexpr auto even = taylor<7>(pi / 2, 0, 2, -1);
    const V square = x * x;
    sine = polynomial(odd, square) * x;
    cosine = polynomial(even, square);
}
