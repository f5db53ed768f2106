// The model, for every back end. An edge of length L has the conductivity D, and carries the flux Q:
//
//     dD = (f(Q) - gamma D) dt + alpha sqrt(2 gamma) dW
//     Q = (D / L) sum over the commodities i of |p_u^i - p_v^i|
//     f(Q) = Q^n / (kappa^n + Q^n)
//
// The potentials p come from a solver, and dW from noise.hpp. The back ends differ only in their loops over the edges.
#pragma once
#include "elementary.hpp"

enum class Rule { hill, power, given };  // a formula or a Python function has `given` f
enum class Boundary { clamp, reflect, truncate };

template <class V> struct Coefficients {
    V step;                   // dt
    V retention;              // 1 - gamma dt
    V noise_scale;            // alpha sqrt(2 gamma dt)
    V exponent, log2_kappa;   // n, and the logarithm of kappa
    V conductivity_exponent;  // m, of the power rule
    V floor;
    V fresh_noise, memory_gain, memory_loss;  // of correlated noise; dynamics/correlated_noise.py derives them
};

// The flux

// Under truncation D may lie below the floor, but it conducts as if it did not.
template <class V> INLINE V conducting(const V& conductivity, const V& floor) { return greater(floor, conductivity); }

// What a commodity's drop in potential, p_u - p_v, adds to the sum, apart from its weight. The paper has the 1-norm.
template <int Norm, class V> INLINE V term_of(const V& drop) { return Norm == 1 ? magnitude(drop) : drop * drop; }

template <int Norm, class V> INLINE V flux_of(const V& conductance, const V& sum) { return conductance * (Norm == 1 ? sum : root(sum)); }

// Between all pairs of sites, the commodities' drops are those of `count` solves, and all their differences.
// Once these are sorted, the sum needs one term for each.
template <class V> INLINE V term_of_sorted(const V& drop, int rank, int count) {
    return madd(drop, all<V>(2 * rank - count + 1), magnitude(drop));
}

// The same sum with less rounding, for many sites. A zero is sorted in, and each gap counts for the pairs that span it.
template <class V> INLINE V add_gap(const V& sum, const V& below, const V& drop, int rank, int count) {
    return madd(drop - below, all<V>(Real<V>(rank) * (count - rank)), sum);
}

// The growth, in two halves, since a CPU is faster if it takes each half for many edges

// The logarithm of the stimulus x: (Q / kappa)^n, times D^m under the power rule.
template <class V>
INLINE V log2_stimulus(Rule rule, const V& flux, const V& conductivity, const Coefficients<V>& c) {
    const V of_flux = (log2_of(flux) - c.log2_kappa) * c.exponent;
    return rule == Rule::power ? madd(log2_of(conducting(conductivity, c.floor)), c.conductivity_exponent, of_flux) : of_flux;
}

// f is x / (1 + x), or x itself.
template <class V> INLINE V growth(Rule rule, const V& log2_stimulus) {
    const V x = exp2_of(log2_stimulus);
    // A power that saturated must overflow, or the run would go on with a wrong value.
    return rule == Rule::hill ? x / (x + all<V>(1)) : x * all<V>(16) * all<V>(0.0625);
}

// The step

// Turns a normal number into one that is correlated in time, and moves the edge's memory on.
template <class V> INLINE V correlated(const V& normal, V& memory, const Coefficients<V>& c) {
    const V before = memory;
    memory = before + madd(c.memory_gain, normal, -c.memory_loss * before);
    return madd(c.fresh_noise, normal, before);
}

// The Euler-Maruyama step: D + (f - gamma D) dt + alpha sqrt(2 gamma dt) N(0, 1), and then the boundary.
template <class V>
INLINE V stepped(const V& conductivity, const V& growth, const V& normal, const Coefficients<V>& c, Boundary boundary) {
    const V next = madd(c.step, growth, madd(c.noise_scale, normal, c.retention * conductivity));
    if (boundary == Boundary::truncate) return next;
    return boundary == Boundary::reflect ? c.floor + magnitude(next - c.floor) : greater(c.floor, next);
}

// Edges with numbers of their own

// `decay` is the edge's gamma dt, and `noise_share` the root of its gamma over the model's.
template <class V> INLINE Coefficients<V> on_edge(Coefficients<V> c, const V& decay, const V& noise_share, const V& exponent) {
    c.retention = all<V>(1) - decay, c.noise_scale = c.noise_scale * noise_share, c.exponent = exponent;
    return c;
}

// A costly edge conducts as a longer one would.
template <class V> INLINE V conducting(const V& conductivity, const V& floor, const V& inverse_cost) {
    return conducting(conductivity, floor) * inverse_cost;
}

// A line that exists already keeps its conductivity, whatever flows in it.
template <class V> INLINE V unless_existing(const V& next, const V& conductivity, const V& is_existing) {
    return where(is_existing > V{}, conductivity, next);
}
