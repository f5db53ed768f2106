// Python bindings of a user's formula.
#pragma once
#include <pybind11/stl.h>

#include <optional>

#include "arrays.hpp"
#include "../step/formula.hpp"

// `Lanes` is V for a batch, and a scalar for one member.
template <class V, class Lanes> class BoundFormula {
    using R = Real<V>;
    using Optional = std::optional<py::array>;
    static constexpr size_t width = lanes<Lanes>;
    const int numbers;
    Formula<V> formula;

    static std::vector<Instruction> checked(const Array<int32_t>& program, int numbers) {
        if (program.ndim() != 2 || program.shape(1) != 3 || !program.shape(0) || numbers < 0)
            throw std::invalid_argument("a program has at least one row of three numbers");
        std::vector<Instruction> instructions;
        for (int row = 0, known = Formula<V>::arrays + numbers; row < program.shape(0); ++row, ++known) {
            const int32_t* word = program.data(row);
            if (std::min({word[0], word[1], word[2]}) < 0 || word[0] >= int(Operation::count) || std::max(word[1], word[2]) >= known)
                throw std::out_of_range("an instruction has an unknown operation or operand");
            instructions.push_back({Operation(word[0]), word[1], word[2]});
        }
        return instructions;
    }

public:
    BoundFormula(const Array<int32_t>& program, int numbers) : numbers(numbers), formula(checked(program, numbers), numbers) {}

    ptrdiff_t evaluate(const Optional& flux, const Optional& conductivity, const Optional& length, const py::array& number,
                       unsigned checked_lanes, const py::array& out) {
        const FlushSubnormals guard;
        const size_t count = out.size();
        const auto values = [&](const Optional& array) { return array ? memory<R>(*array, count) : nullptr; };
        return formula.evaluate({values(flux), values(conductivity), values(length)}, count, memory<R>(number, numbers * width),
                                width, checked_lanes, memory<R>(out, count));
    }
};

template <class V, class Lanes> void bind_formula(py::module_& module) {
    using Self = BoundFormula<V, Lanes>;
    py::class_<Self>(module, "Formula", py::module_local())
        .def(py::init<const Array<int32_t>&, int>())
        .def("evaluate", &Self::evaluate);
}
