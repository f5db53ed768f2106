// The number types V of the model's templates: a GPU's scalars or a CPU's vectors, and several of either.
// NVRTC compiles this folder too, so nothing in it may use the standard library.
#pragma once
#ifdef FOR_DEVICE
#include "../cuda/scalars.hpp"
#else
#include "../simd/simd.hpp"
#endif

// N numbers that take each operation in turn, since one alone would wait on its own chain of products.
template <class V, int N> struct Several {
    alignas(N == 4 && alignof(V) < 16 ? 16 : alignof(V)) V each[N];  // a GPU loads 16 aligned bytes at once
    INLINE V& operator[](int i) { return each[i]; }
    INLINE const V& operator[](int i) const { return each[i]; }
};

template <class V, int N> constexpr bool is_single<Several<V, N>> = is_single<V>;

#define FOR_EACH_OF_SEVERAL(value)                    \
    {                                                 \
        int i = 0;                                    \
        Several<decltype(value), N> result;           \
        UNROLLED for (; i < N; ++i) result[i] = value; \
        return result;                                \
    }
#define FUNCTION_OF_ONE(name) \
    template <class V, int N> INLINE auto name(const Several<V, N>& a) FOR_EACH_OF_SEVERAL(name(a[i]))
#define FUNCTION_OF_TWO(name) \
    template <class V, int N> INLINE auto name(const Several<V, N>& a, const Several<V, N>& b) FOR_EACH_OF_SEVERAL(name(a[i], b[i]))
#define OPERATOR(sign)                                                                                      \
    template <class V, int N> INLINE auto operator sign(const Several<V, N>& a, const Several<V, N>& b)     \
        FOR_EACH_OF_SEVERAL(a[i] sign b[i])                                                                 \
    template <class V, int N, class Number> INLINE auto operator sign(const Several<V, N>& a, Number b)     \
        FOR_EACH_OF_SEVERAL(a[i] sign b)

// `?:`, which cannot be overloaded.
template <class Mask, class V> INLINE V where(Mask mask, V a, V b) { return mask ? a : b; }

FUNCTION_OF_ONE(magnitude) FUNCTION_OF_ONE(root) FUNCTION_OF_ONE(compute_here)
FUNCTION_OF_ONE(bits_of) FUNCTION_OF_ONE(from_bits) FUNCTION_OF_ONE(signed_to_float)
FUNCTION_OF_TWO(lesser) FUNCTION_OF_TWO(greater)
OPERATOR(+) OPERATOR(-) OPERATOR(*) OPERATOR(/) OPERATOR(|) OPERATOR(^) OPERATOR(<<) OPERATOR(>>)
OPERATOR(<) OPERATOR(<=) OPERATOR(>) OPERATOR(==)

template <class V, int N> INLINE auto operator-(const Several<V, N>& a) FOR_EACH_OF_SEVERAL(-a[i])
template <class V, int N> INLINE auto operator-(Real<V> a, const Several<V, N>& b) FOR_EACH_OF_SEVERAL(a - b[i])  // for `all`
template <class V, int N> INLINE auto madd(const Several<V, N>& a, const Several<V, N>& b, const Several<V, N>& c)
    FOR_EACH_OF_SEVERAL(madd(a[i], b[i], c[i]))
template <class Mask, class V, int N> INLINE auto where(const Several<Mask, N>& mask, const Several<V, N>& a, const Several<V, N>& b)
    FOR_EACH_OF_SEVERAL(where(mask[i], a[i], b[i]))
template <int N, class V> INLINE auto repeated(V a) FOR_EACH_OF_SEVERAL(V(a))

template <class W, int N> INLINE void multiply_words(const Several<W, N>& x, uint32_t factor, Several<W, N>& low, Several<W, N>& high) {
    UNROLLED for (int i = 0; i < N; ++i) multiply_words(x[i], factor, low[i], high[i]);
}

INLINE void multiply_words(uint32_t x, uint32_t factor, uint32_t& low, uint32_t& high) {
    const uint64_t product = uint64_t(x) * factor;
    low = uint32_t(product), high = uint32_t(product >> 32);
}

#undef FOR_EACH_OF_SEVERAL
#undef FUNCTION_OF_ONE
#undef FUNCTION_OF_TWO
#undef OPERATOR

template <class V> constexpr int mantissa = is_single<V> ? 23 : 52;
template <class V> constexpr int bias = is_single<V> ? 127 : 1023;
