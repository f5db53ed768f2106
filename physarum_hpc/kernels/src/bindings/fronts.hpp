// Python bindings of the fronts solver.
#pragma once
#include <pybind11/stl.h>

#include "arrays.hpp"
#include "../fronts/fronts.hpp"
#include "../fronts/slab.hpp"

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

// Turns a method that returns a Span into one that returns an array on the same memory.
template <class Self, class R, class... Arguments> auto as_view(Span<R> (Self::*method)(Arguments...)) {
    return [method](py::object self, Arguments... arguments) {
        const Span<R> span = (self.cast<Self&>().*method)(arguments...);
        return py::array_t<R>(span.count, span.values, self);
    };
}

// Binds what a whole box and a slab have in common.
template <class Self> py::class_<Self> bind_task(py::module_& module, const char* name) {
    using R = typename Self::R;
    const auto potentials = [](const Self& self, const py::array& array) {
        return memory<R>(array, self.area.size() * self.columns);
    };
    return py::class_<Self>(module, name, py::module_local())
        .def_property_readonly("entries", &Self::entries)
        .def("update_columns", as_view(&Self::update_columns))
        .def("rim", as_view(&Self::rim))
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

template <class V> void bind_fronts(py::module_ module) {
    using R = Real<V>;
    using Flushing = py::call_guard<FlushSubnormals>;
    module.def("copy_runs", copy_runs<R>);
    bind_task<Fronts<V>>(module, "Fronts")
        .def(py::init<const Box&, int>())
        .def("factor", [](Fronts<V>& self, py::array conductance) {
            return self.factor(memory<R>(conductance, self.cells.size()));
        }, Flushing());
    using Self = Slab<V>;
    bind_task<Self>(module, "Slab")
        .def(py::init<const Box&, int, int, const std::vector<int>&, int>())
        .def("half_columns", as_view(&Self::half_columns))
        .def("panel_for_later_slabs", as_view(&Self::panel_for_later_slabs))
        .def("front_rows", as_view(&Self::front_rows))
        .def("half_rim", as_view(&Self::half_rim))
        .def("assemble", [](Self& self, py::array conductance) {
            self.assemble(memory<R>(conductance, self.cells.size()));
        }, Flushing())
        .def("apply", [](Self& self, py::array panel, int depth) {
            if (depth <= 0 || depth % block_size) throw std::invalid_argument("a panel must be whole blocks");
            self.apply(memory<V, R>(panel, self.size_of_panel(depth) / lanes<V>), depth);
        }, Flushing())
        .def("eliminate", &Self::eliminate, Flushing())
        .def("finish", &Self::finish, Flushing())
        .def("back_substitute_rim", &Self::back_substitute_rim, Flushing());
}
