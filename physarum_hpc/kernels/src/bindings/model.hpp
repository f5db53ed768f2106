// Python bindings of the model's records, and of the parts of it that are needed outside a step.
#pragma once
#include "arrays.hpp"
#include "../model/demands.hpp"
#include "../model/drives.hpp"

// Unlike the step, the analysis must find no growth at all without flux, and NaN after a solve that failed.
inline double growth_of(Rule rule, double flux, double conductivity, double exponent, double kappa, double conductivity_exponent) {
    Coefficients<double> c{};
    c.exponent = exponent, c.log2_kappa = std::log2(kappa), c.conductivity_exponent = conductivity_exponent;
    return flux > 0 ? growth(rule, log2_stimulus(rule, flux, conductivity, c)) : flux;
}

inline Array<double> drive_factors(const py::array& drives, const py::array& knots, const Array<double>& times) {
    const Drive* const drive = records<Drive>(drives, drives.size());
    const Knot* const knot = records<Knot>(knots, knots.size());
    Array<double> factors({drives.size(), times.size()});
    for (py::ssize_t row = 0; row < drives.size(); ++row)
        for (py::ssize_t at = 0; at < times.size(); ++at) factors.mutable_at(row, at) = drive_factor(drive[row], knot, times.at(at));
    return factors;
}

inline void bind_model(py::module_& module) {
    using namespace py::literals;
    PYBIND11_NUMPY_DTYPE(Coefficients<double>, step, retention, noise_scale, exponent, log2_kappa, conductivity_exponent, floor,
                         fresh_noise, memory_gain, memory_loss);
    PYBIND11_NUMPY_DTYPE(Member, coefficients, flow, moving_share, open_probability, number, noise_stream, choice_stream, window,
                         window_phase);
    PYBIND11_NUMPY_DTYPE(Failure, cause, step, edge, flux, conductivity);
    PYBIND11_NUMPY_DTYPE(Drive, mean, amplitude, period, phase, first_knot, knots);
    PYBIND11_NUMPY_DTYPE(Knot, time, factor);
    PYBIND11_NUMPY_DTYPE(LoadShare, fixed, share, choice);
    module.attr("MEMBER") = py::dtype::of<Member>(), module.attr("FAILURE") = py::dtype::of<Failure>();
    module.attr("DRIVE") = py::dtype::of<Drive>(), module.attr("KNOT") = py::dtype::of<Knot>();
    module.attr("LOAD_SHARE") = py::dtype::of<LoadShare>();
    module.attr("RULES") = py::dict("hill"_a = int(Rule::hill), "power"_a = int(Rule::power), "given"_a = int(Rule::given));
    module.attr("BOUNDARIES") =
        py::dict("clamp"_a = int(Boundary::clamp), "reflect"_a = int(Boundary::reflect), "truncate"_a = int(Boundary::truncate));
    module.attr("FORMULA_OF_CAUSE") = py::dict();
    module.attr("FORMULA_OF_CAUSE")[py::int_(int(Cause::formula))] = "formula";
    module.attr("FORMULA_OF_CAUSE")[py::int_(int(Cause::noise_formula))] = "noise_formula";
    module.def("growth", py::vectorize([](int rule, double flux, double conductivity, double exponent, double kappa, double m) {
        return growth_of(Rule(rule), flux, conductivity, exponent, kappa, m);
    }));
    module.def("drive_factors", drive_factors);
}
