// The operations of a user's formula. Unlike the functions of elementary.hpp they take any argument, and give infinity or
// NaN where the C library does, so that a formula's mistake cannot pass for a number.
#pragma once
#include "elementary.hpp"

template <class V> INLINE V infinity() { return all<V>(from_bits(uint64_t(0x7ff) << 52)); }
template <class V> INLINE V not_a_number() { return all<V>(from_bits(uint64_t(0xfff) << 51)); }

// Of a number that is not negative.
template <class V> INLINE V nearest_whole(const V& x) {
    const V rounder = all<V>(uint64_t(1) << mantissa<V>);
    return where(x < rounder, (x + rounder) - rounder, x);
}

template <class V> INLINE V log2_of_magnitude(const V& x) {
    const V size = magnitude(x);
    return where(size == V{}, -infinity<V>(), where(size < infinity<V>(), log2_of(size), size));
}

template <class V> INLINE V exp2_of_any(const V& x) {
    return where(magnitude(x) <= all<V>(bias<V> - 3), exp2_of(x), greater(V{}, x * infinity<V>()));
}

// Of |x|^p.
template <class V> INLINE V log2_of_power(const V& x, const V& p) { return where(p == V{}, V{}, log2_of_magnitude(x) * p); }

// x^p over |x|^p.
template <class V> INLINE V sign_of_power(const V& x, const V& p) {
    const V size = magnitude(p), half = size * all<V>(0.5);
    const V if_not_even = where(nearest_whole(size) == size, all<V>(-1), not_a_number<V>());
    return where(x < V{}, where(nearest_whole(half) == half, all<V>(1), if_not_even), all<V>(1));
}

// By way of exp(-2 |x|) - 1, whose series starts without its 1, so that a small x keeps its digits.
template <class V> INLINE V hyperbolic_tangent(const V& x) {
    constexpr auto series = taylor<is_single<V> ? 7 : 13>(ln2, 1, 1, 1);
    const V one = all<V>(1), rounder = all<V>(1.5 * (uint64_t(1) << mantissa<V>));
    const V exponent = lesser(all<V>(30), magnitude(x)) * all<V>(-2 / ln2);
    const V whole = exponent + rounder, rest = exponent - (whole - rounder);
    const V scale = from_bits(bits_of(one) + (bits_of(whole) << mantissa<V>));
    const V less_one = madd(scale, polynomial(series, rest) * rest, scale - one);
    return where(x < V{}, less_one, -less_one) / (less_one + all<V>(2));
}

// sin(2 pi turns).
template <class V> INLINE V sine_of_turns(const V& turns) {
    constexpr auto series = taylor<is_single<V> ? 7 : 11>(2 * pi, 1, 2, -1);
    const V size = magnitude(turns), within = where(turns < V{}, nearest_whole(size) - size, size - nearest_whole(size));
    const V folded = where(within < V{}, greater(all<V>(-0.5) - within, within), lesser(all<V>(0.5) - within, within));
    return polynomial(series, folded * folded) * folded;
}

// In the order of study.formula.OPERATIONS.
enum class Operation : int32_t { add, subtract, multiply, divide, power, negate, abs, sqrt, exp, log, tanh, sin, cos, step, min, max, count };

// An operation with one operand ignores b.
template <Operation operation, class V> INLINE V apply(const V& a, const V& b) {
    if constexpr (operation == Operation::add) return a + b;
    else if constexpr (operation == Operation::subtract) return a - b;
    else if constexpr (operation == Operation::multiply) return a * b;
    else if constexpr (operation == Operation::divide) return a / b;
    else if constexpr (operation == Operation::power) return exp2_of_any(log2_of_power(a, b)) * sign_of_power(a, b);
    else if constexpr (operation == Operation::negate) return -a;
    else if constexpr (operation == Operation::abs) return magnitude(a);
    else if constexpr (operation == Operation::sqrt) return root(a);
    else if constexpr (operation == Operation::exp) return exp2_of_any(a * all<V>(1 / ln2));
    else if constexpr (operation == Operation::log) return where(a < V{}, not_a_number<V>(), log2_of_magnitude(a) * all<V>(ln2));
    else if constexpr (operation == Operation::tanh) return hyperbolic_tangent(a);
    else if constexpr (operation == Operation::sin) return sine_of_turns(a * all<V>(0.5 / pi));
    else if constexpr (operation == Operation::cos) return sine_of_turns(a * all<V>(0.5 / pi) + all<V>(0.25));
    // These three pass a NaN on, whichever operand it is.
    else if constexpr (operation == Operation::step) return where(a > V{}, all<V>(1), where(a <= V{}, V{}, a));
    else if constexpr (operation == Operation::min) return where(a == a, lesser(a, b), a);
    else {
        static_assert(operation == Operation::max);
        return where(a == a, greater(a, b), a);
    }
}
