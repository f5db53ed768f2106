// Python bindings of a user's formula.
#pragma once
#include "arrays.hpp"
#include "../step/formula.hpp"

// `Lanes` is V for a batch, and a scalar for one member.
template <class V, class Lanes> class BoundFormula {
    using R = Real<V>;
    static constexpr size_t width = lanes<Lanes>;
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
    const int numbers;

    BoundFormula(const Array<int32_t>& program, int numbers) : formula(checked(program, numbers), numbers), numbers(numbers) {}

    ptrdiff_t fill(const R* const (&arrays)[3], size_t count, const R* number, unsigned checked_lanes, R* out) {
        const FlushSubnormals guard;
        return formula.evaluate(arrays, count, number, width, checked_lanes, out);
    }

    // Finite or not.
    void evaluate(const py::array& flux, const py::array& conductivity, const py::array& length, const py::array& number,
                  const py::array& out) {
        const auto values = [&](const py::array& array) { return memory<R>(array, out.size()); };
        fill({values(flux), values(conductivity), values(length)}, out.size(), memory<R>(number, numbers * width), 0, values(out));
    }
};

template <class V, class Lanes> void bind_formula(py::module_& module) {
    using Self = BoundFormula<V, Lanes>;
    py::class_<Self>(module, "Formula", py::module_local())
        .def(py::init<const Array<int32_t>&, int>())
        .def("evaluate", &Self::evaluate);
}
