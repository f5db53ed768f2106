// Python bindings of the solver that has one member's commodities in the lanes.
#pragma once
#include "arrays.hpp"
#include "../blocks/drops.hpp"

// Its arrays of loads and potentials are [node][column].
template <class V> struct BlockElimination {
    using R = Real<V>;
    const int edges;
    Factor<R> factor;
    BlockSubstitution<V> substitution;

    BlockElimination(const Array<int32_t>& ends, const Array<double>& length, int ground, int width, int columns)
        : edges(count_edges(ends, length)), factor(ends.data(), length.data(), edges, ground, ground),
          substitution(factor, width, columns) {}

    V* rows(const py::array& array) const { return memory<V, R>(array, (factor.plan.ground + 1) * substitution.stride); }

    void solve(const Array<int32_t>& loaded, py::array loads, py::array potential, size_t block) {
        const size_t first = block * substitution.width / lanes<V>;
        if (first >= substitution.stride) throw std::out_of_range("the block lies outside the columns");
        check_range(loaded, factor.plan.ground + 1);
        substitution.solve(loaded.data(), loaded.size(), rows(loads) + first, rows(potential) + first);
    }

    void drops(const Array<int32_t>& ends, py::array potential, py::array weights, int norm, py::array sums) const {
        if (substitution.stride * lanes<V> != widest_block) throw std::invalid_argument("the columns must be one widest block");
        check_range(ends, factor.plan.ground + 1);
        const size_t edges = ends.size() / 2;
        const auto sum = norm == 1 ? sum_drops<V, 1> : sum_drops<V, 2>;
        sum(ends.data(), edges, rows(potential), memory<R>(weights, widest_block), memory<R>(sums, edges));
    }
};

template <class V> void bind_blocks(py::module_ module) {
    using Self = BlockElimination<V>;
    using Flushing = py::call_guard<FlushSubnormals>;
    module.attr("narrowest_block") = lanes<V>;
    py::class_<Self>(module, "BlockElimination", py::module_local())
        .def(py::init<const Array<int32_t>&, const Array<double>&, int, int, int>())
        .def_property_readonly("nonzeros", [](const Self& self) { return self.factor.plan.nonzeros; })
        .def("factor", [](Self& self, py::array d) { return self.factor.compute(memory<Real<V>>(d, self.edges)); }, Flushing())
        .def("solve", &Self::solve, Flushing())
        .def("sum_drops", &Self::drops, Flushing());
}
