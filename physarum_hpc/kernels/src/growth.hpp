// The Euler-Maruyama step of the conductivities.
#pragma once
#include <algorithm>

#include "noise.hpp"

enum Rule { hill, power, given };  // given: the caller has put f itself in place of the flux

// One value for each lane, in the order of dynamics.rules.coefficients.
template <class V> struct Coefficients {
    V step, retention, kick, floor, exponent, log2_scale, conductivity_exponent;
};

template <class V, int N>
INLINE void advance(V (&d)[N], V (&f)[N], const V (&normal)[N], const Coefficients<V>& c, int rule, bool reflect) {
    if (rule != given) {
        log2_in_place(f);
        UNROLLED for (int i = 0; i < N; ++i) f[i] = madd(f[i], c.exponent, c.log2_scale);
        if (rule == power) {
            V log_d[N];
            UNROLLED for (int i = 0; i < N; ++i) log_d[i] = d[i];
            log2_in_place(log_d);
            UNROLLED for (int i = 0; i < N; ++i) f[i] = madd(log_d[i], c.conductivity_exponent, f[i]);
        }
        exp2_in_place(f);
        // A power that saturated must overflow, or the run would go on with a wrong value.
        if (rule == power) UNROLLED for (int i = 0; i < N; ++i) f[i] = f[i] * all<V>(16) * all<V>(0.0625);
        else UNROLLED for (int i = 0; i < N; ++i) f[i] /= f[i] + all<V>(1);
    }
    UNROLLED for (int i = 0; i < N; ++i) {
        const V next = madd(c.step, f[i], madd(c.kick, normal[i], c.retention * d[i]));
        d[i] = reflect ? c.floor + magnitude(next - c.floor) : greater(c.floor, next);
    }
}

constexpr int interleaved = 4;

// One member in each lane. The new state is also added to `total`, the running window.
template <class V>
void grow_batch(V* conductivity, V* total, const V* flux, int edges, const Coefficients<V> c, uint64_t seed,
                const uint32_t* counters, int rule, bool reflect) {
    BatchNoise<V> noise(seed, counters);
    bool noisy = false;
    for (int lane = 0; lane < lanes<V>; ++lane) noisy |= c.kick[lane] != 0;
    const auto grow = [&](int first, auto count) __attribute__((always_inline)) {
        constexpr int N = count;
        V d[N], f[N], normal[N];
        UNROLLED for (int i = 0; i < N; ++i)
            d[i] = conductivity[first + i], f[i] = flux[first + i], normal[i] = noise[(first + i) & (noise.chunk - 1)];
        advance(d, f, normal, c, rule, reflect);
        UNROLLED for (int i = 0; i < N; ++i) conductivity[first + i] = d[i], total[first + i] += d[i];
    };
    for (int edge = 0; edge < edges;) {
        if (noisy) noise.draw(edge);
        const int end = std::min(edge + noise.chunk, edges);
        for (; edge + interleaved <= end; edge += interleaved) grow(edge, std::integral_constant<int, interleaved>{});
        for (; edge < end; ++edge) grow(edge, std::integral_constant<int, 1>{});
    }
}

// One member, with edges in the lanes; `edge` holds their numbers in the whole graph, rising.
template <class V, class R = Real<V>>
void grow_member(R* conductivity, R* total, const R* flux, const int32_t* edge, size_t edges, const Coefficients<R>& one,
                 uint64_t seed, const uint32_t* counters, int rule, bool reflect) {
    const Coefficients<V> c{all<V>(one.step), all<V>(one.retention), all<V>(one.kick), all<V>(one.floor),
                            all<V>(one.exponent), all<V>(one.log2_scale), all<V>(one.conductivity_exponent)};
    constexpr size_t width = interleaved * lanes<V>;
    MemberNoise<R> noise(seed, counters);
    const auto grow = [&](size_t first, auto count, const R* drawn) __attribute__((always_inline)) {
        V d[interleaved] = {}, f[interleaved] = {}, normal[interleaved] = {}, sum[interleaved] = {};
        const size_t bytes = count * sizeof(R);
        std::memcpy(d, conductivity + first, bytes), std::memcpy(f, flux + first, bytes);
        std::memcpy(normal, drawn, bytes), std::memcpy(sum, total + first, bytes);
        advance(d, f, normal, c, rule, reflect);
        UNROLLED for (int i = 0; i < interleaved; ++i) sum[i] += d[i];
        std::memcpy(conductivity + first, d, bytes), std::memcpy(total + first, sum, bytes);
    };
    for (size_t first = 0, count; first < edges; first += count) {
        count = std::min(edges - first, noise.chunk - (edge[first] & 3));
        while (size_t(edge[first + count - 1]) - size_t(edge[first]) >= count) count = (count + 1) / 2;  // down to a run without gaps
        if (one.kick != 0) noise.draw(edge[first], count);
        const R* const drawn = noise.normal + (edge[first] & 3);
        size_t done = 0;
        for (; done + width <= count; done += width) grow(first + done, std::integral_constant<size_t, width>{}, drawn + done);
        if (done < count) grow(first + done, count - done, drawn + done);
    }
}
