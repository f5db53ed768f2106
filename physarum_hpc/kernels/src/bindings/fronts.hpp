// Python bindings of the fronts solver.
#pragma once
#include "arrays.hpp"
#include "../fronts/fronts.hpp"

// Each of `runs` is a start in `from`, a start in `to` and a length.
template <class R> void copy_runs(py::array from, py::array to, const Array<int64_t>& runs, const Array<double>& scale) {
    if (runs.size() != 3 * scale.size()) throw std::invalid_argument("each run needs two starts, a length and a scale");
    const R* const source = memory<R>(from, from.size());
    R* const target = memory<R>(to, to.size());
    const int64_t source_size = from.size(), target_size = to.size(), *run = runs.data();
    for (const double *factor = scale.data(), *end = factor + scale.size(); factor < end; ++factor, run += 3) {
        if (std::min({run[0], run[1], run[2]}) < 0 || run[0] + run[2] > source_size || run[1] + run[2] > target_size)
            throw std::out_of_range("a run lies outside its array");
        std::transform(source + run[0], source + run[0] + run[2], target + run[1],
                       [by = R(*factor)](R x) { return x * by; });
    }
}

template <class V> void bind_fronts(py::module_ module) {
    using R = Real<V>;
    using Self = Fronts<V>;
    const auto potentials = [](const Self& self, const py::array& array) {
        return memory<R>(array, self.area.size() * self.columns);
    };
    const auto view = [](std::vector<V> Self::Interface::*part) {
        return [part](py::object self, int index) {
            std::vector<V>& values = self.cast<Self&>().interface(index).*part;
            return py::array_t<R>(values.size() * lanes<V>, reinterpret_cast<R*>(values.data()), self);
        };
    };
    module.def("copy_runs", copy_runs<R>);
    py::class_<Self>(module, "Fronts", py::module_local())
        .def(py::init<const Box&, bool, int>())
        .def_property_readonly("entries", &Self::entries)
        .def("update", view(&Self::Interface::update))
        .def("rim", view(&Self::Interface::rim))
        .def("factor", [](Self& self, py::array conductance) {
            const FlushSubnormals guard;
            return self.factor(memory<R>(conductance, self.cells.size()));
        })
        .def("forward_substitute", [=](Self& self, const Array<int32_t>& x, const Array<int32_t>& y, const Array<int32_t>& column,
                           const Array<double>& value, py::array potential) {
            if (x.size() != value.size() || y.size() != value.size() || column.size() != value.size())
                throw std::invalid_argument("each load needs a place, a column and a value");
            check_range(column, self.columns);
            std::vector<Load<R>> loads;
            for (py::ssize_t i = 0; i < value.size(); ++i)
                loads.push_back({x.data()[i], y.data()[i], column.data()[i], R(value.data()[i])});
            const FlushSubnormals guard;
            self.forward_substitute(loads, potentials(self, potential));
        })
        .def("back_substitute", [=](Self& self, py::array potential) {
            const FlushSubnormals guard;
            self.back_substitute(potentials(self, potential));
        });
}
