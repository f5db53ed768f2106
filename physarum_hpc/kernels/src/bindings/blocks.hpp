// Python bindings of the solver that has one member's commodities in the lanes.
#pragma once
#include "arrays.hpp"
#include "../blocks/drops.hpp"

// Its arrays of loads and potentials are [row][column].
template <class V> struct BlockElimination {
    using R = Real<V>;
    const int edges;
    Factor<R> factor;
    BlockSubstitution<V> substitution;
    const Drops<V> drops;

    BlockElimination(const Array<int32_t>& ends, const Array<double>& length, int ground, int width, int columns,
                     const Array<int32_t>& wanted)
        : edges(count_edges(ends, length)), factor(ends.data(), length.data(), edges, ground, ground),
          substitution(factor, width, columns, nodes(wanted), wanted.size()), drops(factor.plan, substitution, ends.data()) {}

    const int32_t* nodes(const Array<int32_t>& numbers) const {
        check_range(numbers, factor.plan.ground + 1);
        return numbers.data();
    }

    V* rows(const py::array& array, int count) const { return memory<V, R>(array, count * substitution.stride); }

    void solve(const Array<int32_t>& loaded, py::array loads, py::array potential, size_t block) {
        const size_t first = block * substitution.width / lanes<V>;
        if (first >= substitution.stride) throw std::out_of_range("the block lies outside the columns");
        const int kept = substitution.rows.kept;
        substitution.solve(nodes(loaded), loaded.size(), rows(loads, kept) + first, rows(potential, kept) + first);
    }

    void sum_drops(py::array with_spare_rows, py::array weights, int norm, py::array sums) const {
        if (substitution.stride * lanes<V> != widest_block) throw std::invalid_argument("the columns must be one widest block");
        const auto sum = norm == 1 ? &Drops<V>::template sum<1> : &Drops<V>::template sum<2>;
        (drops.*sum)(rows(with_spare_rows, substitution.rows.count), memory<R>(weights, widest_block), memory<R>(sums, edges));
    }

    Array<int32_t> order_of_sums() const {
        std::vector<int32_t> order;
        for (const Plan::Entry& entry : factor.plan.entries) order.push_back(entry.edge);
        return to_array(order);
    }
};

template <class V> void bind_blocks(py::module_ module) {
    using Self = BlockElimination<V>;
    using Flushing = py::call_guard<FlushSubnormals>;
    module.attr("narrowest_block") = lanes<V>;
    py::class_<Self>(module, "BlockElimination", py::module_local())
        .def(py::init<const Array<int32_t>&, const Array<double>&, int, int, int, const Array<int32_t>&>())
        .def_property_readonly("nonzeros", [](const Self& self) { return self.factor.plan.nonzeros; })
        .def("rows", [](const Self& self) { return to_array(self.substitution.rows.of_node); })
        .def("order_of_sums", &Self::order_of_sums)
        .def("factor", [](Self& self, py::array d) { return self.factor.compute(memory<Real<V>>(d, self.edges)); }, Flushing())
        .def("solve", &Self::solve, Flushing())
        .def("sum_drops", &Self::sum_drops, Flushing());
}
