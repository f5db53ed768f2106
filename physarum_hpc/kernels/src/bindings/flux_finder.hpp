// The first half of a step: solves for the potentials, checks them, and sums the flux.
#pragma once
#include <pybind11/stl.h>

#include <optional>

#include "arrays.hpp"
#include "../lanes/substitution.hpp"
#include "../model/member.hpp"
#include "../step/flux.hpp"
#include "../step/member_flux.hpp"

template <class V> V* vectors(const py::array& array, size_t count) { return memory<V, Real<V>>(array, count); }

template <class V> struct Elimination {
    const int edges;
    Factor<V> factor;
    Substitution<V> substitution;

    Elimination(const Array<int32_t>& ends, const Array<double>& length, int ground, int columns, int stride,
                const Array<int32_t>& loaded)
        : edges(count_edges(ends, length)), factor(ends.data(), length.data(), edges, ground, ground),
          substitution(factor, columns, stride, loaded.data(), loaded.size() / 2) {}

    unsigned compute_factor(const py::array& conductivity) {
        const FlushSubnormals guard;
        return factor.compute(vectors<V>(conductivity, edges));
    }

    void solve(const py::array& loads, const py::array& potential) const {
        const FlushSubnormals guard;
        const size_t size = size_t(factor.plan.ground + 1) * substitution.stride;
        substitution.solve(vectors<V>(loads, size), vectors<V>(potential, size));
    }
};

// `Lanes` is V for a batch, and a scalar for one member.
template <class V, class Lanes> struct BoundFlux {
    const Array<int32_t> ends;
    const Array<double> length;
    const size_t nodes;
    std::conditional_t<std::is_same_v<V, Lanes>, Flux<V>, MemberFlux<V>> sum;

    BoundFlux(Array<int32_t> ends_, Array<double> length_, int nodes, int stride, int columns, int combination,
              int norm, const Array<int32_t>& pairs)
        : ends(ends_), length(length_), nodes(nodes),
          sum(ends.data(), length.data(), count_edges(ends, length), stride, columns, combination, norm, copied(pairs)) {
        check_range(ends, nodes);
        check_range(pairs, columns + 1);
        if (columns > stride || (combination == all_pairs && !pairs.size()))
            throw std::invalid_argument("the columns do not fit the combination");
    }

    void compute(const py::array& conductivity, const py::array& potential, const py::array& weight, const py::array& out) {
        const FlushSubnormals guard;
        sum.compute(vectors<Lanes>(conductivity, sum.edges), vectors<Lanes>(potential, nodes * sum.stride),
                    vectors<Lanes>(weight, sum.weights()), vectors<Lanes>(out, sum.edges));
    }
};

// Holds a solver's parts from one step to the next. dynamics/batch.py describes them, in `SolverParts`.
template <class V, class Lanes> class FluxFinder {
    using R = Real<V>;
    using Optional = std::optional<py::array>;
    static constexpr int width = lanes<Lanes>;
    const py::array conductivity, flux, weights;
    const py::object solve, held_sum;
    const Optional potential, right_sides;
    Elimination<V>* const elimination;
    BoundFlux<V, Lanes>* const sum;
    const std::vector<int32_t> terminals;
    const R largest_offset;

public:
    FluxFinder(py::array conductivity, py::array flux, py::array weights, py::object solve, py::object sum_, Optional potential,
               Optional right_sides, const Array<int32_t>& terminals, double largest_offset)
        : conductivity(conductivity), flux(flux), weights(weights), solve(solve), held_sum(sum_), potential(potential),
          right_sides(right_sides), elimination(py::isinstance<Elimination<V>>(solve) ? solve.cast<Elimination<V>*>() : nullptr),
          sum(sum_.cast<BoundFlux<V, Lanes>*>()), terminals(copied(terminals)), largest_offset(largest_offset) {
        if ((elimination && !right_sides) || ((elimination || sum) && !potential)) throw std::invalid_argument("a solver's part is missing");
        check_range(terminals, sum ? sum->nodes : 0);
    }

    // Returns a bit for each lane whose potentials cannot be trusted. `drawn` is null, or each lane's only commodity.
    unsigned find(const int* drawn) const {
        const unsigned failed = elimination ? elimination->compute_factor(conductivity) : solve(conductivity).template cast<unsigned>();
        if (elimination) elimination->solve(*right_sides, *potential);
        if (sum) sum->compute(conductivity, *potential, weights, flux);
        return terminals.empty() ? failed : failed | floating_lanes(drawn);
    }

private:
    unsigned floating_lanes(const int* drawn) const {
        const size_t stride = sum->sum.stride, commodities = terminals.size() / 2;
        const R* const values = static_cast<const R*>(potential->data());
        unsigned floating = 0;
        for (size_t column = 0; column < (drawn ? 1 : std::min(commodities, stride)); ++column)
            for (int lane = 0; lane < width; ++lane) {
                const auto at = [&](int end) { return values[(terminals.at(2 * (drawn ? drawn[lane] : column) + end) * stride + column) * width + lane]; };
                floating |= unsigned(is_floating(at(0), at(1), largest_offset)) << lane;
            }
        return floating;
    }
};

template <class V, class Lanes> void bind_flux(py::module_& module) {
    using namespace py::literals;
    using Optional = std::optional<py::array>;
    module.attr("width") = lanes<Lanes>;
    py::class_<BoundFlux<V, Lanes>>(module, "Flux", py::module_local())
        .def(py::init<Array<int32_t>, Array<double>, int, int, int, int, int, const Array<int32_t>&>())
        .def("compute", &BoundFlux<V, Lanes>::compute);
    py::class_<FluxFinder<V, Lanes>>(module, "FluxFinder", py::module_local())
        .def(py::init<py::array, py::array, py::array, py::object, py::object, Optional, Optional, const Array<int32_t>&, double>(),
             py::kw_only(), "conductivity"_a, "flux"_a, "weights"_a, "solve"_a, "sum"_a, "potential"_a, "right_sides"_a,
             "terminals"_a, "largest_offset"_a);
}

template <class V> void bind_elimination(py::module_& module) {
    using Self = Elimination<V>;
    py::class_<Self>(module, "Elimination", py::module_local())
        .def(py::init<const Array<int32_t>&, const Array<double>&, int, int, int, const Array<int32_t>&>())
        .def_property_readonly("nonzeros", [](const Self& self) { return self.factor.plan.nonzeros; })
        .def_property_readonly("multiply_adds", [](const Self& self) { return self.factor.plan.multiply_adds; })
        .def("factor", &Self::compute_factor)
        .def("solve", &Self::solve);
}
