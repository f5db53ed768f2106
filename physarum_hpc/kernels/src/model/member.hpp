// What a back end knows of a member, and reports of it. NumPy fills and reads these records by the names of their fields.
#pragma once
#include "model.hpp"

struct Member {
    Coefficients<double> coefficients;
    double flow;
    double moving_share, open_probability;  // of the sinks, as in dynamics/sinks.py
    uint32_t number, noise_stream, choice_stream;
    uint32_t window, window_phase;  // a window ends at each step that leaves the phase when divided by its length

    INLINE bool ends_window(uint32_t step) const { return step % window == window_phase; }
};

// Makes coefficients of another number type, with `convert` applied to each.
template <class V, class Convert> INLINE auto converted(const Coefficients<V>& c, Convert convert) {
    return Coefficients<decltype(convert(c.step))>{
        convert(c.step),  convert(c.retention),   convert(c.noise_scale), convert(c.exponent),   convert(c.log2_kappa),
        convert(c.conductivity_exponent), convert(c.floor), convert(c.fresh_noise), convert(c.memory_gain), convert(c.memory_loss)};
}

enum class Cause : int32_t { none, unsolvable, noise_formula, formula };

struct Failure {
    Cause cause;
    uint32_t step;
    int32_t edge;  // at which a formula was not finite, with the two values that follow
    double flux, conductivity;
};

// A network that only dead edges tie to the ground floats: the rounding in its net load raises all its potentials, until
// their differences are lost. These are the potentials at a commodity's source and sink.
template <class R> INLINE bool is_floating(R source, R sink, R largest_offset) {
    return magnitude(source) / largest_offset > magnitude(source - sink);
}
