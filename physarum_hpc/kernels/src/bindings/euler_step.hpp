// Python bindings of the time step, which hold a batch's arrays from one step to the next.
#pragma once
#include <pybind11/stl.h>

#include <optional>

#include "arrays.hpp"
#include "../step/euler_step.hpp"

// `Lanes` is V for a batch, and a scalar for one member.
template <class V, class Lanes> class BoundEulerStep {
    using R = Real<V>;
    using Optional = std::optional<py::array>;
    static constexpr size_t width = lanes<Lanes>;
    std::vector<py::array> held;

    template <class Element, class Scalar = Element> Element* hold(const Optional& array, size_t count) {
        return array ? memory<Element, Scalar>(held.emplace_back(*array), count) : nullptr;
    }

    const size_t count;
    const int32_t* const number;
    const Coefficients<Lanes>* const coefficients;
    const uint32_t* const counters;
    const uint64_t seed;
    const int rule, boundary;
    Edges<R> edges;

public:
    BoundEulerStep(py::array conductivity, py::array total, py::array flux, py::array numbers, py::array coefficients_,
                py::array counters_, uint64_t seed, int rule, int boundary, Optional effective, Optional decay,
                Optional noise_scale, Optional exponent, Optional inverse_cost, Optional noise_memory, Optional noise_factor)
        : count(numbers.size()), number(hold<int32_t>(numbers, count)),
          coefficients(reinterpret_cast<Coefficients<Lanes>*>(
              hold<Lanes, R>(coefficients_, sizeof(Coefficients<Lanes>) / sizeof(Lanes)))),
          counters(hold<uint32_t>(counters_, 3 * width)), seed(seed), rule(rule), boundary(boundary) {
        const auto values = [&](const Optional& array) { return hold<R>(array, count * width); };
        edges = {values(conductivity), values(total), values(flux), values(effective), values(decay), values(noise_scale),
                 values(exponent), values(inverse_cost), values(noise_memory), values(noise_factor)};
        const int edge_arrays = !!decay + !!noise_scale + !!exponent + !!inverse_cost;  // all four, or none
        const bool needs_effective = edge_arrays > 0 || boundary == truncated;
        if ((edge_arrays != 0 && edge_arrays != 4) || effective.has_value() != needs_effective)
            throw std::invalid_argument("the optional arrays do not fit each other");
    }

    void step() const {
        const FlushSubnormals guard;
        const EulerStep<Lanes> stepper{*coefficients, rule, boundary};
        if constexpr (width > 1) step_batch<V>(edges, count, stepper, seed, counters);
        else step_member<V>(edges, number, count, stepper, seed, counters);
    }
};

template <class V, class Lanes> void bind_euler_step(py::module_& module) {
    using namespace py::literals;
    using Self = BoundEulerStep<V, Lanes>;
    using Optional = std::optional<py::array>;
    py::class_<Self>(module, "EulerStep", py::module_local())
        .def(py::init<py::array, py::array, py::array, py::array, py::array, py::array, uint64_t, int, int, Optional,
                      Optional, Optional, Optional, Optional, Optional, Optional>(),
             py::kw_only(), "conductivity"_a, "total"_a, "flux"_a, "numbers"_a, "coefficients"_a, "counters"_a, "seed"_a,
             "rule"_a, "boundary"_a, "effective"_a = py::none(), "decay"_a = py::none(), "noise_scale"_a = py::none(),
             "exponent"_a = py::none(), "inverse_cost"_a = py::none(), "noise_memory"_a = py::none(),
             "noise_factor"_a = py::none())
        .def("step", &Self::step);
}
