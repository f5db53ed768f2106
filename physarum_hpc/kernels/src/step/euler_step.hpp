// The CPU's loop over the edges, which takes each through the step of model/model.hpp.
#pragma once
#include <algorithm>

#include "../model/member.hpp"
#include "noise.hpp"

template <class R> struct Edges {
    R *conductivity, *total;  // the new state is also added to the running window
    const R* flux;            // under Rule::given it has been replaced by the growth
    R* effective;             // what the next solve takes; null where that is the state itself
    const R *decay, *noise_share, *exponent, *inverse_cost;  // all four, or none
    const R* is_existing;     // only beside those, or null
    R* noise_memory;          // what correlated noise carries from step to step, or null
    const R* noise_factor;    // from the noise's formula, or null

    static constexpr int arrays = 11;

    template <class Change> INLINE Edges with_each(Change change) const {
        const auto on = [&](const R* array) { return array ? change(const_cast<R*>(array)) : nullptr; };
        return {on(conductivity), on(total),        on(flux),        on(effective),    on(decay),       on(noise_share),
                on(exponent),     on(inverse_cost), on(is_existing), on(noise_memory), on(noise_factor)};
    }
    Edges from(size_t first) const { return with_each([=](R* array) { return array + first; }); }
};

template <class V> struct StoredNoise {
    const Real<V>* values;
    INLINE V operator()(int i) const { return load<V>(values + i * lanes<V>); }
};

template <class V> struct EulerStep {
    using R = Real<V>;
    Coefficients<V> coefficients;
    Rule rule;
    Boundary boundary;

    // Moves the first `values` numbers, which fill at most `Count` vectors. `normal` gives each vector's noise.
    template <int Count, class Noise> void advance(const Edges<R>& edges, size_t values, Noise normal) const {
        constexpr size_t capacity = Count * lanes<V>;
        if (values == capacity) return advance_whole<Count>(edges, normal);
        R spare[Edges<R>::arrays][capacity], (*unused)[capacity] = spare;
        const Edges<R> padded = edges.with_each([&](R* array) {
            std::fill(std::copy_n(array, values, *unused), *unused + capacity, R(0));
            return *unused++;
        });
        advance_whole<Count>(padded, normal);
        std::copy_n(padded.conductivity, values, edges.conductivity), std::copy_n(padded.total, values, edges.total);
        if (edges.effective) std::copy_n(padded.effective, values, edges.effective);
        if (edges.noise_memory) std::copy_n(padded.noise_memory, values, edges.noise_memory);
    }

private:
    // Each kind is compiled by itself, so that a study pays only for what it uses.
    enum Kind { plain, uniform_truncated, varied };

    static INLINE V at(const R* array, int i) { return load<V>(array + i * lanes<V>); }

    template <int Count, class Noise> INLINE void advance_whole(const Edges<R>& edges, Noise normal) const {
        V found[Count];
        const R* growth = edges.flux;
        if (rule != Rule::given) {
            (this->*(rule == Rule::hill ? &EulerStep::find_growth<Count, Rule::hill> : &EulerStep::find_growth<Count, Rule::power>))(edges, found);
            growth = reinterpret_cast<const R*>(found);
        }
        if (edges.noise_memory || edges.noise_factor) step_with_shaped_noise<Count>(edges, growth, normal);
        else step_by_kind<Count>(edges, growth, normal);
    }

    // It works in stages, since a processor overlaps short chains of products better than long ones.
    template <int Count, Rule known> OUT_OF_LINE void find_growth(const Edges<R>& edges, V* __restrict found) const {
        using Four = Several<V, 4>;
        Coefficients<Four> c = converted(coefficients, [](V value) { return repeated<4>(value); });
        const R *const flux = edges.flux, *const conductivity = edges.conductivity, *const exponent = edges.exponent;
        const auto four = [](const R* array, int first) __attribute__((always_inline)) {
            return Four{at(array, first), at(array, first + 1), at(array, first + 2), at(array, first + 3)};
        };
        const auto keep = [&](int first, const Four& values) __attribute__((always_inline)) {
            UNROLLED for (int i = 0; i < 4; ++i) found[first + i] = values[i];
        };
        for (int i = 0; exponent && i < Count; i += 4) {
            Coefficients<Four> own = c;
            own.exponent = four(exponent, i);
            keep(i, log2_stimulus(known, four(flux, i), four(conductivity, i), own));
        }
        for (int i = 0; !exponent && i < Count; i += 4) keep(i, log2_stimulus(known, four(flux, i), four(conductivity, i), c));
        for (int i = 0; i < Count; i += 4) keep(i, growth(known, four(reinterpret_cast<const R*>(found), i)));
    }

    template <int Count, class Noise> OUT_OF_LINE void step_with_shaped_noise(const Edges<R> edges, const R* growth, Noise normal) const {
        const Coefficients<V> c = coefficients;
        R shaped[Count * lanes<V>];
        for (int i = 0; i < Count; ++i) {
            V noise = normal(i);
            if (edges.noise_memory) {
                V memory = at(edges.noise_memory, i);
                noise = correlated(noise, memory, c);
                store(edges.noise_memory + i * lanes<V>, memory);
            }
            store(shaped + i * lanes<V>, edges.noise_factor ? noise * at(edges.noise_factor, i) : noise);
        }
        step_by_kind<Count>(edges, growth, StoredNoise<V>{shaped});
    }

    template <int Count, class Noise> INLINE void step_by_kind(const Edges<R>& edges, const R* growth, Noise normal) const {
        if (!edges.effective) step<Count, plain>(edges, growth, normal);
        else if (!edges.decay) step<Count, uniform_truncated>(edges, growth, normal);
        else step<Count, varied>(edges, growth, normal);
    }

    template <int Count, Kind kind, class Noise> OUT_OF_LINE void step(const Edges<R> edges, const R* growth, Noise normal) const {
        const Coefficients<V> common = coefficients;
        const Boundary known = kind == uniform_truncated ? Boundary::truncate : boundary;
        _Pragma("GCC unroll 8") for (int i = 0; i < Count; ++i) {
            const Coefficients<V> c = kind == varied ? on_edge(common, at(edges.decay, i), at(edges.noise_share, i), at(edges.exponent, i)) : common;
            const V before = at(edges.conductivity, i);
            V next = stepped(before, at(growth, i), normal(i), c, known);
            if (kind == varied && edges.is_existing) next = unless_existing(next, before, at(edges.is_existing, i));
            store(edges.conductivity + i * lanes<V>, next), store(edges.total + i * lanes<V>, at(edges.total, i) + next);
            if constexpr (kind == uniform_truncated) store(edges.effective + i * lanes<V>, conducting(next, c.floor));
            if constexpr (kind == varied) store(edges.effective + i * lanes<V>, conducting(next, c.floor, at(edges.inverse_cost, i)));
        }
    }
};

// One member in each lane. `counters` holds the step, member and stream of each.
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
void step_member(Edges<R> edges, const int32_t* number, size_t count, const EulerStep<V>& stepper, uint64_t seed,
                 const uint32_t* counters) {
    MemberNoise<R> noise(seed, counters);
    constexpr size_t chunk = MemberNoise<R>::chunk;
    R normal[chunk] = {};
    const bool is_noisy = stepper.coefficients.noise_scale[0] != 0 || edges.noise_memory;
    for (size_t first = 0; first < count; first += chunk) {
        const size_t end = std::min(first + chunk, count);
        for (size_t next = first, run, short_runs = 0; is_noisy && next < end; next += run) {
            const uint32_t start = number[next];
            const int32_t* const from = number + next;
            const auto has_no_gap = [&](const int32_t& edge) { return edge - start == size_t(&edge - from); };
            run = std::partition_point(from, from + std::min(end - next, chunk - start % 4), has_no_gap) - from;
            // A part of a graph has its edges scattered, and many numbers would be drawn for each of them.
            if (run < 16 && ++short_runs > 2) {
                draw_for_edges(seed, counters, from, run = end - next, true, normal + next - first);
                break;
            }
            noise.draw(start, run), std::copy_n(noise.normal + start % 4, run, normal + next - first);
        }
        stepper.template advance<chunk / lanes<V>>(edges.from(first), end - first, StoredNoise<V>{normal});
    }
}
