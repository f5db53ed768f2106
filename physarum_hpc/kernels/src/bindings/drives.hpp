// Python bindings of the drives, which hold a batch's arrays from one step to the next.
#pragma once
#include <pybind11/stl.h>

#include "arrays.hpp"
#include "../step/drives.hpp"

struct Modulation {
    const py::array numbers;  // [drive, lane, 4]
    const std::vector<Schedule> schedules;
    const double step;
    const py::array steps;  // of each lane
    const int power;        // the power to which the factors' magnitudes are raised: 1 or 2
    const py::array base;   // [term, lane]
    const Array<int32_t> drive, target;
    const py::array out;  // [row, lane]

    void apply() const { out.itemsize() == 4 ? apply_in<float>() : apply_in<double>(); }

    template <class R> void apply_in() const {
        const size_t width = steps.size(), terms = drive.size(), rows = out.size() / width;
        const auto* drives = reinterpret_cast<const DriveNumbers*>(memory<double>(numbers, 4 * schedules.size() * width));
        const uint32_t* taken = memory<uint32_t>(steps, width);
        std::vector<R> factor(schedules.size() * width);
        for (size_t i = 0; i < factor.size(); ++i) {
            const double value = drive_factor(drives[i], schedules[i / width], taken[i % width] * step);
            factor[i] = power == 2 ? value * value : std::abs(value);
        }
        modulate(memory<R>(base, terms * width), drive.data(), target.data(), terms, factor.data(), width,
                 memory<R>(out, rows * width), rows);
    }
};

inline void bind_drives(py::module_& module) {
    using namespace py::literals;
    const auto checked = [](py::array numbers, std::vector<Schedule> schedules, double step, py::array steps, int power,
                            py::array base, Array<int32_t> drive, Array<int32_t> target, py::array out) {
        if (!steps.size() || drive.size() != target.size()) throw std::invalid_argument("the arrays do not fit each other");
        check_range(drive, schedules.size());
        check_range(target, out.size() / steps.size());
        return Modulation{numbers, std::move(schedules), step, steps, power, base, drive, target, out};
    };
    py::class_<Modulation>(module, "Modulation")
        .def(py::init(checked), py::kw_only(), "numbers"_a, "schedules"_a, "step"_a, "steps"_a, "power"_a, "base"_a,
             "drive"_a, "target"_a, "out"_a)
        .def("apply", &Modulation::apply);
}
