// The operations that the model's templates need, for a GPU's float and double. simd/simd.hpp has them for a CPU.
// Fused multiply-adds are written out and the compiler adds none, so both round alike.
#pragma once

using int32_t = int;
using int64_t = long long;
using uint8_t = unsigned char;
using uint16_t = unsigned short;
using uint32_t = unsigned int;
using uint64_t = unsigned long long;

#define INLINE __forceinline__
#define UNROLLED _Pragma("unroll")
#define ROLLED _Pragma("unroll 1")

template <class V> constexpr bool is_single = false;
template <> constexpr bool is_single<float> = true;
template <bool Single> struct RealOf { using type = double; };
template <> struct RealOf<true> { using type = float; };
template <class V> using Real = typename RealOf<is_single<V>>::type;

template <class V> INLINE V all(double value) { return Real<V>(value) - V{}; }
// Both return b where either is NaN.
template <class V> INLINE V lesser(V a, V b) { return a < b ? a : b; }
template <class V> INLINE V greater(V a, V b) { return a > b ? a : b; }
template <class V> INLINE V compute_here(V a) { return a; }

INLINE float madd(float a, float b, float c) { return fmaf(a, b, c); }
INLINE double madd(double a, double b, double c) { return fma(a, b, c); }
INLINE float magnitude(float a) { return fabsf(a); }
INLINE double magnitude(double a) { return fabs(a); }
INLINE float root(float a) { return sqrtf(a); }
INLINE double root(double a) { return sqrt(a); }
INLINE double whole_below(double a) { return floor(a); }

// 1 / a and its root, for a pivot. One Newton step rounds both exactly. The built-in ones would branch for extreme
// values, and so could not overlap.
INLINE float inverse_of_pivot(float a) {
    const float guess = __fdividef(1, a);
    return madd(guess, madd(-a, guess, 1.0f), guess);
}
INLINE float root_of_inverse(float a) {
    const float slope = rsqrtf(a), guess = a * slope;
    return madd(madd(-guess, guess, a), slope * 0.5f, guess);
}
INLINE double inverse_of_pivot(double a) { return 1 / a; }
INLINE double root_of_inverse(double a) { return root(a); }

INLINE uint32_t bits_of(float a) { return __float_as_uint(a); }
INLINE uint64_t bits_of(double a) { return __double_as_longlong(a); }
INLINE float from_bits(uint32_t a) { return __uint_as_float(a); }
INLINE double from_bits(uint64_t a) { return __longlong_as_double(a); }
INLINE float signed_to_float(uint32_t a) { return float(int32_t(a)); }

template <int> INLINE void put_in_order(float& low, float& high) {
    const float least = fminf(low, high);
    high = fmaxf(low, high), low = least;
}
template <int> INLINE void put_in_order(double& low, double& high) {
    const double first = low, second = high;
    low = lesser(first, second), high = first < second ? second : first;
}
