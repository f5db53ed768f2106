// The Euler-Maruyama step of the conductivities.
#pragma once
#include <algorithm>

#include "noise.hpp"

// The numbers are those of study/growth_rules.py. Under `given`, the caller has replaced the flux by f.
enum Rule { hill, power, given };

enum Boundary { clamp, reflect, truncated };

// One value for each lane, in the order of dynamics.rules.coefficients.
template <class V> struct Coefficients {
    V step, retention, noise_scale, floor, exponent, log2_scale, conductivity_exponent;
    V fresh_noise, memory_gain, memory_loss;  // of correlated noise; dynamics/correlated_noise.py explains them
};

// Applies `function` to `Count` vectors of `from`, and sets f[i] = then(that result, f[i]).
template <int Count, class V, class Function, class Then>
INLINE void stage(const Real<V>* from, V* f, Function function, Then then) {
    constexpr int interleaved = 4;
    for (int first = 0; first < Count; first += interleaved) {
        V x[interleaved];
        UNROLLED for (int i = 0; i < interleaved; ++i) x[i] = load<V>(from + (first + i) * lanes<V>);
        function(x);
        UNROLLED for (int i = 0; i < interleaved; ++i) f[first + i] = then(x[i], f[first + i]);
    }
}

template <class R> struct Edges {
    R *conductivity, *total;  // the new state is also added to the running window
    const R* flux;
    R* effective;  // what the next solve takes; null where that is the state itself
    // Numbers for each edge, or null: gamma dt, a factor on the noise, the exponent n, and 1 / the cost factor.
    const R *decay, *noise_scale, *exponent, *inverse_cost;
    R* noise_memory;        // what correlated noise carries from step to step, or null
    const R* noise_factor;  // from the noise's formula, or null

    Edges from(size_t first) const {
        const auto on = [=](auto* array) { return array ? array + first : array; };
        return {on(conductivity), on(total),    on(flux),         on(effective),    on(decay),
                on(noise_scale),  on(exponent), on(inverse_cost), on(noise_memory), on(noise_factor)};
    }
};

template <class V> struct StoredNoise {
    const Real<V>* values;
    INLINE V operator()(int i) const { return load<V>(values + i * lanes<V>); }
};

template <class V> struct EulerStep {
    using R = Real<V>;
    Coefficients<V> coefficients;
    int rule, boundary;

    // Moves the first `values` numbers, which fill at most `Count` vectors. `normal` gives each vector's noise.
    template <int Count, class Noise> void advance(const Edges<R>& edges, size_t values, Noise normal) const {
        constexpr size_t capacity = Count * lanes<V>;
        if (values == capacity) return advance_whole<Count>(edges, normal);
        R spare[10][capacity];
        const auto padded = [&](int i, const R* array) -> R* {
            if (array) std::fill(std::copy_n(array, values, spare[i]), spare[i] + capacity, R(0));
            return array ? spare[i] : nullptr;
        };
        const Edges<R> copy{padded(0, edges.conductivity), padded(1, edges.total), padded(2, edges.flux),
                            padded(3, edges.effective),    padded(4, edges.decay), padded(5, edges.noise_scale),
                            padded(6, edges.exponent),     padded(7, edges.inverse_cost),
                            padded(8, edges.noise_memory), padded(9, edges.noise_factor)};
        advance_whole<Count>(copy, normal);
        std::copy_n(copy.conductivity, values, edges.conductivity), std::copy_n(copy.total, values, edges.total);
        if (edges.effective) std::copy_n(copy.effective, values, edges.effective);
        if (edges.noise_memory) std::copy_n(copy.noise_memory, values, edges.noise_memory);
    }

private:
    // Each kind is compiled by itself, so that a study pays only for what it uses.
    enum Kind { plain, uniform_truncated, varied };

    template <int Count, class Noise> INLINE void advance_whole(const Edges<R>& edges, Noise normal) const {
        if (edges.noise_memory || edges.noise_factor) advance_with_shaped_noise<Count>(edges, normal);
        else advance_by_kind<Count>(edges, normal);
    }

    template <int Count, class Noise> OUT_OF_LINE void advance_with_shaped_noise(const Edges<R> edges, Noise normal) const {
        const Coefficients<V> c = coefficients;
        R shaped[Count * lanes<V>];
        for (int i = 0, at = 0; i < Count; ++i, at += lanes<V>) {
            V noise = normal(i);
            if (edges.noise_memory) {
                const V memory = load<V>(edges.noise_memory + at);
                store(edges.noise_memory + at, memory + madd(c.memory_gain, noise, -c.memory_loss * memory));
                noise = madd(c.fresh_noise, noise, memory);
            }
            store(shaped + at, edges.noise_factor ? noise * load<V>(edges.noise_factor + at) : noise);
        }
        advance_by_kind<Count>(edges, StoredNoise<V>{shaped});
    }

    template <int Count, class Noise> INLINE void advance_by_kind(const Edges<R>& edges, Noise normal) const {
        if (!edges.effective) advance_all<Count, plain>(edges, normal);
        else if (!edges.decay) advance_all<Count, uniform_truncated>(edges, normal);
        else advance_all<Count, varied>(edges, normal);
    }

    // It works in stages, since a processor overlaps short chains of products better than long ones.
    template <int Count, Kind kind, class Noise> OUT_OF_LINE void advance_all(const Edges<R> edges, Noise normal) const {
        const Coefficients<V> c = coefficients;
        const bool reflects = boundary == reflect, is_bounded = kind == plain || (kind == varied && boundary != truncated);
        V f[Count];
        const auto finish = [&](auto growth) __attribute__((always_inline)) {
            _Pragma("GCC unroll 8") for (int i = 0, at = 0; i < Count; ++i, at += lanes<V>) {
                V retention = c.retention, noise_scale = c.noise_scale;
                if constexpr (kind == varied) retention = all<V>(1) - load<V>(edges.decay + at), noise_scale *= load<V>(edges.noise_scale + at);
                V d = madd(c.step, growth(i), madd(noise_scale, normal(i), retention * load<V>(edges.conductivity + at)));
                if (is_bounded) d = reflects ? c.floor + magnitude(d - c.floor) : greater(c.floor, d);
                store(edges.conductivity + at, d), store(edges.total + at, load<V>(edges.total + at) + d);
                if constexpr (kind == uniform_truncated) store(edges.effective + at, greater(c.floor, d));
                if constexpr (kind == varied) store(edges.effective + at, greater(c.floor, d) * load<V>(edges.inverse_cost + at));
            }
        };
        if (rule == given) return finish([&](int i) { return load<V>(edges.flux + i * lanes<V>); });
        const auto log2 = [](auto& x) __attribute__((always_inline)) { log2_in_place(x); };
        const auto exp2 = [](auto& x) __attribute__((always_inline)) { exp2_in_place(x); };
        const auto log2_from_floor = [&](auto& x) __attribute__((always_inline)) {
            if constexpr (kind != plain) for (V& value : x) value = greater(c.floor, value);
            log2_in_place(x);
        };
        if constexpr (kind == varied) {
            const V log2_kappa = -c.log2_scale / c.exponent;
            for (int i = 0; i < Count; ++i) f[i] = load<V>(edges.exponent + i * lanes<V>);
            stage<Count>(edges.flux, f, log2, [&](V x, V exponent) { return (x - log2_kappa) * exponent; });
        } else stage<Count>(edges.flux, f, log2, [&](V x, const V&) { return madd(x, c.exponent, c.log2_scale); });
        if (rule == power)
            stage<Count>(edges.conductivity, f, log2_from_floor, [&](V x, V sum) { return madd(x, c.conductivity_exponent, sum); });
        stage<Count>(reinterpret_cast<const R*>(f), f, exp2, [](V x, const V&) { return x; });
        if (rule == hill) finish([&](int i) { return f[i] / (f[i] + all<V>(1)); });
        // A power that saturated must overflow, or the run would go on with a wrong value.
        else finish([&](int i) { return f[i] * all<V>(16) * all<V>(0.0625); });
    }
};

// One member in each lane.
template <class V>
void step_batch(Edges<Real<V>> edges, size_t count, const EulerStep<V>& stepper, uint64_t seed, const uint32_t* counters) {
    BatchNoise<V> noise(seed, counters);
    constexpr size_t chunk = BatchNoise<V>::chunk;
    bool noisy = edges.noise_memory;  // which goes on while a schedule silences the noise
    for (int lane = 0; lane < lanes<V>; ++lane) noisy |= stepper.coefficients.noise_scale[lane] != 0;
    for (size_t first = 0; first < count; first += chunk) {
        if (noisy) noise.draw(first);
        const size_t values = std::min(chunk, count - first) * lanes<V>;
        stepper.template advance<chunk>(edges.from(first * lanes<V>), values, [&](int i) { return noise[i]; });
    }
}

// One member, with edges in the lanes; `number` holds their numbers in the whole graph, rising.
template <class V, class R = Real<V>>
void step_member(Edges<R> edges, const int32_t* number, size_t count, const EulerStep<R>& one, uint64_t seed,
                 const uint32_t* counters) {
    const Coefficients<R>& c = one.coefficients;
    const EulerStep<V> stepper{{all<V>(c.step), all<V>(c.retention), all<V>(c.noise_scale), all<V>(c.floor), all<V>(c.exponent),
                            all<V>(c.log2_scale), all<V>(c.conductivity_exponent), all<V>(c.fresh_noise),
                            all<V>(c.memory_gain), all<V>(c.memory_loss)}, one.rule, one.boundary};
    MemberNoise<R> noise(seed, counters);
    constexpr size_t chunk = MemberNoise<R>::chunk;
    for (size_t first = 0, run; first < count; first += run) {
        const uint32_t start = number[first];
        run = std::min(count - first, chunk - start % 4);
        while (number[first + run - 1] - start >= run) run = (run + 1) / 2;  // down to a run without gaps
        // A part of a graph has its edges scattered, and a whole chunk would be drawn and stepped for each of them.
        const bool is_scattered = run < chunk / 8;
        if (is_scattered) run = std::min(count - first, chunk);
        R* const normal = noise.normal + start % 4;
        if (c.noise_scale != 0 || edges.noise_memory)
            is_scattered ? draw_for_edges(seed, counters, number + first, run, true, normal) : noise.draw(start);
        stepper.template advance<chunk / lanes<V>>(edges.from(first), run, StoredNoise<V>{normal});
    }
}
