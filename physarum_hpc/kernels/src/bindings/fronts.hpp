// Python bindings of the fronts solver.
#pragma once
#include <pybind11/stl.h>

#include "arrays.hpp"
#include "../fronts/band.hpp"
#include "../fronts/fronts.hpp"

using Bounds = std::array<int, 2>;     // the first and the end
using Corners = std::array<int, 4>;  // the same of the rows, and of the columns

inline Range range_of(const Bounds& rows) { return {rows[0], rows[1]}; }
inline Block block_of(const Corners& corners) { return {{corners[0], corners[1]}, {corners[2], corners[3]}}; }

// Turns conductivities into conductances. Each of `runs` is a first edge, a first cell and a count.
template <class R> void fill_cells(py::array conductivity, const Array<double>& length, const Array<int64_t>& runs, py::array cells) {
    const R* const from = memory<R>(conductivity, length.size());
    R* const to = memory<R>(cells, cells.size());
    const int64_t edge_count = length.size(), cell_count = cells.size();
    for (const int64_t *run = runs.data(), *const end = run + runs.size() / 3 * 3; run < end; run += 3) {
        if (std::min({run[0], run[1], run[2]}) < 0 || run[0] + run[2] > edge_count || run[1] + run[2] > cell_count)
            throw std::out_of_range("a run lies outside its array");
        std::transform(from + run[0], from + run[0] + run[2], length.data() + run[0], to + run[1],
                       [](R value, double of_edge) { return value * R(1 / of_edge); });
    }
}

// An array on the same memory, which keeps its owner alive.
template <class R> py::array_t<R> view_of(Span<R> span, py::handle owner) { return py::array_t<R>(span.count, span.values, owner); }

// The loads of a solve, which all tasks of a rank read.
template <class V> struct PointLoads {
    const int columns;
    std::vector<Load<Real<V>>> all;

    void set(const Array<int32_t>& x, const Array<int32_t>& y, const Array<int32_t>& column, const Array<double>& value) {
        if (x.size() != value.size() || y.size() != value.size() || column.size() != value.size())
            throw std::invalid_argument("each load needs a place, a column and a value");
        check_range(column, columns);
        all.clear();
        for (py::ssize_t i = 0; i < value.size(); ++i) all.push_back({x.data()[i], y.data()[i], column.data()[i], Real<V>(value.data()[i])});
    }

    const auto& with(int wanted) const {
        if (wanted != columns) throw std::invalid_argument("the loads have other columns");
        return all;
    }
};

template <class V> void bind_fronts(py::module_ module) {
    using R = Real<V>;
    using Flushing = py::call_guard<FlushSubnormals>;
    using Loads = PointLoads<V>;
    module.def("fill_cells", fill_cells<R>);
    py::class_<Loads>(module, "PointLoads", py::module_local()).def(py::init([](int columns) { return Loads{columns}; })).def("set", &Loads::set);

    using Whole = Fronts<V>;
    py::class_<Whole>(module, "Fronts", py::module_local())
        .def(py::init<const Box&, int>())
        .def_property_readonly("entries", &Whole::entries)
        .def("rim", [](py::object self) { return view_of(self.cast<Whole&>().rim(), self); })
        .def("factor", [](Whole& self, py::array conductance) { return self.factor(memory<R>(conductance, self.cells.size())); }, Flushing())
        .def("pack_update", [](Whole& self, Corners piece, py::array packed) {
            self.pack_update(block_of(piece), memory<R>(packed, block_of(piece).packed_size()));
        })
        .def("forward_substitute", [](Whole& self, const Loads& loads) { self.forward_substitute(loads.with(self.columns)); }, Flushing())
        .def("back_substitute", [](Whole& self, py::array potential) {
            self.back_substitute(memory<R>(potential, self.area.size() * self.columns));
        }, Flushing());

    using Shared = SharedFront<V>;
    py::class_<Shared>(module, "SharedFront", py::module_local())
        .def(py::init([](const Box& box, const std::vector<Corners>& own, const std::vector<std::vector<Bounds>>& held) {
            std::vector<Block> blocks(own.size());
            std::transform(own.begin(), own.end(), blocks.begin(), block_of);
            std::vector<std::vector<Range>> stretches;
            for (const auto& of_band : held) std::transform(of_band.begin(), of_band.end(), std::back_inserter(stretches.emplace_back()), range_of);
            return std::make_unique<Shared>(box, blocks, stretches);
        }))
        .def_property_readonly("entries", &Shared::entries)
        .def("panel_rows", [](py::object self, int band, Bounds rows) { return view_of(self.cast<Shared&>().panel_rows(band, range_of(rows)), self); })
        .def("group_sums", [](py::object self, int band, Bounds rows) { return view_of(self.cast<Shared&>().group_sums(band, range_of(rows)), self); })
        .def("finished_tails", [](py::object self, int band) { return view_of(self.cast<Shared&>().finished_tails(band), self); })
        .def("pack_update", [](Shared& self, int block, Corners piece, py::array packed) {
            self.pack_update(block, block_of(piece), memory<R>(packed, block_of(piece).packed_size()));
        })
        .def("clear", &Shared::clear)
        .def("add_half", [](Shared& self, int block, int side, Corners piece, py::array packed) {
            self.add_half(block, side, block_of(piece), memory<R>(packed, block_of(piece).packed_size()));
        }, Flushing())
        .def("sum_up", &Shared::sum_up, Flushing())
        .def("apply", &Shared::apply, Flushing())
        .def("eliminate", &Shared::eliminate, Flushing());

    py::class_<Band<V>>(module, "Band", py::module_local())
        .def(py::init<const Shared&, int, int>(), py::keep_alive<1, 2>())
        .def("front_rows", [](py::object self, Bounds rows) { return view_of(self.cast<Band<V>&>().front_rows(range_of(rows)), self); })
        .def("half_rim", [](py::object self, int side) { return view_of(self.cast<Band<V>&>().half_rim(side), self); })
        .def("forward_substitute", [](Band<V>& self, const Loads& loads) { self.forward_substitute(loads.with(self.columns)); }, Flushing())
        .def("back_substitute", [](Band<V>& self, Bounds rows) { self.back_substitute(range_of(rows)); }, Flushing());
}
