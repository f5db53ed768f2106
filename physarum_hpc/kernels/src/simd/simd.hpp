// Vector types for the instruction set of this build. Only this file knows intrinsics.
//
// Every fused multiply-add is written out and the compiler adds none, so the AVX2 and
// AVX-512 builds give the same bits.
#pragma once
#include <cmath>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>
#if defined(__SSE2__)
#include <immintrin.h>
#endif

#define INLINE inline __attribute__((always_inline))
#define OUT_OF_LINE __attribute__((noinline))
#define UNROLLED _Pragma("GCC unroll 64")

#if defined(__AVX512F__)
constexpr int vector_bytes = 64, registers = 32;
#define INTRINSIC(name) _mm512_##name
#elif defined(__AVX2__)
constexpr int vector_bytes = 32, registers = 16;
#define INTRINSIC(name) _mm256_##name
#else
constexpr int vector_bytes = 16, registers = 16;
#if defined(__SSE2__)
#define INTRINSIC(name) _mm_##name
#endif
#endif

typedef double Doubles __attribute__((vector_size(vector_bytes)));
typedef float Floats __attribute__((vector_size(vector_bytes)));
typedef float HalfFloats __attribute__((vector_size(vector_bytes / 2)));
typedef uint64_t Longs __attribute__((vector_size(vector_bytes)));
typedef uint32_t Words __attribute__((vector_size(vector_bytes)));
typedef int32_t Ints __attribute__((vector_size(vector_bytes)));

typedef double TwoDoubles __attribute__((vector_size(16)));
typedef double FourDoubles __attribute__((vector_size(32)));
typedef float FourFloats __attribute__((vector_size(16)));

template <class V>
constexpr bool is_single = std::is_same_v<V, Floats> || std::is_same_v<V, FourFloats> || std::is_same_v<V, float>;
template <class V> using Narrow = std::conditional_t<is_single<V>, FourFloats, TwoDoubles>;
template <class V> using Real = std::conditional_t<is_single<V>, float, double>;
template <class V> using Bits = std::conditional_t<is_single<V>, Words, Longs>;
template <class V> constexpr int lanes = sizeof(V) / sizeof(Real<V>);

template <class V> INLINE V all(double value) { return Real<V>(value) - V{}; }
template <class V> INLINE V madd(V a, V b, V c) { return a * b + c; }
// Both return b where either is NaN.
template <class V> INLINE V lesser(V a, V b) { return a < b ? a : b; }
template <class V> INLINE V greater(V a, V b) { return a > b ? a : b; }
template <class V> INLINE V magnitude(V a) { return V(Bits<V>(a) & ~Bits<V>(all<V>(-0.0))); }
INLINE double magnitude(double a) { return std::fabs(a); }
INLINE double root(double a) { return std::sqrt(a); }
INLINE float magnitude(float a) { return std::fabs(a); }
INLINE float root(float a) { return std::sqrt(a); }
INLINE double whole_below(double a) { return std::floor(a); }

INLINE Words bits_of(Floats a) { return Words(a); }
INLINE Longs bits_of(Doubles a) { return Longs(a); }
INLINE uint64_t bits_of(double a) { return bits_of(a - Doubles{})[0]; }
INLINE Floats from_bits(Words a) { return Floats(a); }
INLINE Doubles from_bits(Longs a) { return Doubles(a); }
INLINE double from_bits(uint64_t a) { return from_bits(a + Longs{})[0]; }
INLINE Floats signed_to_float(Words a) { return __builtin_convertvector(Ints(a), Floats); }

// Loads and stores at any alignment.
template <class V> INLINE V load(const Real<V>* from) {
    V value;
    std::memcpy(&value, from, sizeof value);
    return value;
}
template <class V> INLINE void store(Real<V>* to, V value) { std::memcpy(to, &value, sizeof value); }

// Keeps the first `count` lanes, and sets the others to zero.
template <class V> INLINE V first_lanes(V value, int count) {
    static constexpr int32_t ones_then_zeros[32] = {-1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1};
    Words mask;
    std::memcpy(&mask, ones_then_zeros + 16 - count * (sizeof(Real<V>) / 4), sizeof mask);
    return V(Words(value) & mask);
}

#if defined(__FMA__)
INLINE Doubles madd(Doubles a, Doubles b, Doubles c) { return INTRINSIC(fmadd_pd)(a, b, c); }
INLINE Floats madd(Floats a, Floats b, Floats c) { return INTRINSIC(fmadd_ps)(a, b, c); }
INLINE TwoDoubles madd(TwoDoubles a, TwoDoubles b, TwoDoubles c) { return _mm_fmadd_pd(a, b, c); }
INLINE FourFloats madd(FourFloats a, FourFloats b, FourFloats c) { return _mm_fmadd_ps(a, b, c); }
#endif
#if defined(__AVX512F__)
INLINE FourDoubles madd(FourDoubles a, FourDoubles b, FourDoubles c) { return _mm256_fmadd_pd(a, b, c); }
#endif

// Like `madd`, but a scalar is rounded exactly as a lane is.
template <class V> INLINE V fused(V a, V b, V c) {
#if defined(__FMA__)
    if constexpr (std::is_floating_point_v<V>) return std::fma(a, b, c);
#endif
    return madd(a, b, c);
}

#ifdef INTRINSIC
INLINE Doubles lesser(Doubles a, Doubles b) { return INTRINSIC(min_pd)(a, b); }
INLINE Floats lesser(Floats a, Floats b) { return INTRINSIC(min_ps)(a, b); }
INLINE Doubles greater(Doubles a, Doubles b) { return INTRINSIC(max_pd)(a, b); }
INLINE Floats greater(Floats a, Floats b) { return INTRINSIC(max_ps)(a, b); }
INLINE Doubles root(Doubles a) { return INTRINSIC(sqrt_pd)(a); }
INLINE Floats root(Floats a) { return INTRINSIC(sqrt_ps)(a); }
INLINE Longs low_word_times(Longs a, uint32_t factor) {
    typedef long long Native __attribute__((vector_size(vector_bytes)));
    return Longs(INTRINSIC(mul_epu32)(Native(a), Native(Longs{} + factor)));
}
#else
template <class V> INLINE V root(V a) {
    for (int lane = 0; lane < lanes<V>; ++lane) a[lane] = std::sqrt(a[lane]);
    return a;
}
INLINE Longs low_word_times(Longs a, uint32_t factor) { return (a & 0xffffffffu) * factor; }
#endif

// Copies without filling the cache, for values that will not be read again soon.
template <class V> INLINE void copy_past_cache(const V* from, size_t count, V* to) {
#ifdef INTRINSIC
    for (size_t i = 0; i < count; ++i) INTRINSIC(stream_pd)(reinterpret_cast<double*>(to + i), Doubles(from[i]));
    _mm_sfence();
#else
    std::memcpy(to, from, count * sizeof(V));
#endif
}

// The full products of all words. Both halves come out as `middles_swapped` leaves them.
INLINE void multiply_words(Words x, uint32_t factor, Words& low, Words& high) {
    const Longs even = low_word_times(Longs(x), factor), odd = low_word_times(Longs(x) >> 32, factor);
#ifdef INTRINSIC
    low = Words(INTRINSIC(shuffle_ps)(Floats(even), Floats(odd), 0x88));
    high = Words(INTRINSIC(shuffle_ps)(Floats(even), Floats(odd), 0xdd));
#else
    low = Words{uint32_t(even[0]), uint32_t(even[1]), uint32_t(odd[0]), uint32_t(odd[1])};
    high = Words{uint32_t(even[0] >> 32), uint32_t(even[1] >> 32), uint32_t(odd[0] >> 32), uint32_t(odd[1] >> 32)};
#endif
}

// Swaps the middle two of every four words.
INLINE Words middles_swapped(Words x) {
#ifdef INTRINSIC
    return Words(INTRINSIC(shuffle_ps)(Floats(x), Floats(x), 0xd8));
#else
    return Words{x[0], x[2], x[1], x[3]};
#endif
}

// Keeps the compiler from loading a value again for each product that uses it.
template <class V> INLINE V in_register(V a) {
#if defined(__AVX2__)
    asm("" : "+v"(a));
#endif
    return a;
}

// Keeps the compiler from starting later loads early, which would push sums out of their registers.
INLINE void keep_order() { asm volatile(""); }

// Makes the compiler compute a value here. It would rather finish one chain of products before it starts the next.
template <class V> INLINE V compute_here(V a) {
#if defined(__AVX2__)
    asm volatile("" : "+v"(a));
#endif
    return a;
}

INLINE Doubles load_wide(const float* from) {
    HalfFloats half;
    std::memcpy(&half, from, sizeof half);
#if defined(__AVX2__)
    return INTRINSIC(cvtps_pd)(half);
#else
    return __builtin_convertvector(half, Doubles);
#endif
}

// Returns a bit for each lane in which a is greater than b.
INLINE unsigned lanes_above(double a, double b) { return a > b; }
INLINE unsigned lanes_above(Doubles a, Doubles b) {
#if defined(__AVX512F__)
    return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ);
#elif defined(INTRINSIC)
    return INTRINSIC(movemask_pd)(Doubles(a > b));
#else
    return unsigned(a[0] > b[0]) | unsigned(a[1] > b[1]) << 1;
#endif
}

// Recent processors have at least as many ports for the min and max of integers as of floats, and some twice as many.
// A key is an integer in the order of its float, or else the value itself.
template <class V> INLINE V sort_key(V value) { return value; }
template <class V> INLINE V value_of_key(V key) { return key; }
#if defined(__AVX2__) && !defined(__AVX512F__)
INLINE Ints sort_key(Floats value) { return Ints(_mm256_sign_epi32(__m256i(magnitude(value)), __m256i(value))); }
INLINE Floats magnitude(Ints key) { return Floats(_mm256_abs_epi32(__m256i(key))); }
INLINE Floats value_of_key(Ints key) { return Floats(Words(magnitude(key)) | (Words(key) & 0x80000000u)); }
INLINE Ints lesser(Ints a, Ints b) { return Ints(_mm256_min_epi32(__m256i(a), __m256i(b))); }
INLINE Ints greater(Ints a, Ints b) { return Ints(_mm256_max_epi32(__m256i(a), __m256i(b))); }
#endif

// An xor runs on ports that the min and max of floats leave idle. It is used where `Turn` is 0.
template <int Turn, class V> INLINE void put_in_order(V& low, V& high) {
    const V least = lesser(low, high);
    if constexpr (sizeof(V) < vector_bytes || std::is_same_v<V, Ints>) high = greater(high, low);
#if defined(__AVX512F__)
    else high = V(_mm512_ternarylogic_epi64(__m512i(high), __m512i(low), __m512i(least), 0x96));
#else
    else high = Turn ? greater(high, low) : V(Words(high) ^ Words(low) ^ Words(least));
#endif
    low = least;
#if defined(__AVX2__) && !defined(__AVX512F__)
    asm volatile("" : : "v"(low), "v"(high));  // in the network's own order, which spills half as much
#endif
}

// Products of dead edges underflow, and many processors take a slow path for that.
struct FlushSubnormals {
#if defined(__SSE2__)
    const unsigned before = _mm_getcsr();
    FlushSubnormals() { _mm_setcsr(before | 0x8040); }
    ~FlushSubnormals() { _mm_setcsr(before); }
#else
    FlushSubnormals() {}
#endif
};

// Calls body with a run-time count from 1 to Most as a compile-time constant.
template <int Most, class Body> INLINE void with_constant(int count, Body&& body) {
    if constexpr (Most > 1) {
        if (count < Most) return with_constant<Most - 1>(count, body);
    }
    body(std::integral_constant<int, Most>{});
}
