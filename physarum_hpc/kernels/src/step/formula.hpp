// Evaluates a user's formula on all edges. Each instruction works through a chunk of them that stays in the cache, so
// interpreting it costs next to nothing.
#pragma once
#include <algorithm>
#include <vector>

#include "../model/functions.hpp"

// The operands are numbers of values. The arrays come first, then the numbers, and then each instruction's result.
struct Instruction {
    Operation operation;
    int32_t first, second;
};

template <class V> class Formula {
    using R = Real<V>;

public:
    static constexpr int arrays = 3;  // flux, conductivity and length

    // The last instruction gives the result.
    Formula(std::vector<Instruction> program_, int numbers)
        : program(std::move(program_)), numbers(numbers), storage((arrays + numbers + program.size()) * chunk),
          value(arrays + numbers + program.size()), varies(value.size()) {
        for (size_t index = 0; index < value.size(); ++index) value[index] = buffer(index);
        for (int array = 0; array < arrays; ++array) varies[array] = true;
        for (size_t index = 0; index < program.size(); ++index)
            varies[result_of(index)] = varies[program[index].first] || varies[program[index].second];
    }

    // An array holds `count` values as [edge, lane], or is null if the formula does not use it. `number` is [number, lane].
    // Stops at the first value in a `checked` lane that is not finite, and returns its index, with the arrays still
    // intact there even if `out` is one of them. Otherwise it returns -1.
    ptrdiff_t evaluate(const R* const (&array)[arrays], size_t count, const R* number, size_t width, unsigned checked, R* out) {
        set_numbers(number, width);
        for (size_t first = 0; first < count; first += capacity) {
            const size_t size = std::min(capacity, count - first);
            for (int index = 0; index < arrays; ++index)
                if (array[index]) value[index] = size == capacity ? array[index] + first : padded(index, array[index] + first, size);
            for (size_t index = 0; index < program.size(); ++index)
                if (varies[result_of(index)]) execute(index);
            const R* const result = value.back();
            if (!all_finite(result))
                for (size_t at = 0; at < size; ++at)
                    if (!std::isfinite(result[at]) && checked >> at % width & 1) return first + at;
            std::copy_n(result, size, out + first);
        }
        return -1;
    }

private:
    static constexpr int chunk = 32, interleaved = 4;  // vectors
    static constexpr size_t capacity = chunk * lanes<V>;
    using Group = Several<V, interleaved>;
    const std::vector<Instruction> program;
    const int numbers;
    std::vector<V> storage;
    std::vector<const R*> value;
    std::vector<bool> varies;  // from edge to edge; all other values are computed once

    size_t result_of(size_t instruction) const { return arrays + numbers + instruction; }
    R* buffer(size_t index) { return reinterpret_cast<R*>(&storage[index * chunk]); }

    const R* padded(int index, const R* values, size_t size) {
        std::fill(std::copy_n(values, size, buffer(index)), buffer(index) + capacity, R(1));
        return buffer(index);
    }

    void set_numbers(const R* number, size_t width) {
        for (int index = 0; index < numbers; ++index) {
            V of_lanes;
            for (int lane = 0; lane < lanes<V>; ++lane) of_lanes[lane] = number[index * width + lane % width];
            std::fill_n(&storage[(arrays + index) * chunk], chunk, of_lanes);
        }
        for (size_t index = 0; index < program.size(); ++index)
            if (!varies[result_of(index)]) execute(index);
    }

    template <class Test> static bool any_of(const R* values, Test test) {
        decltype(test(V{})) found{};
        UNROLLED for (int i = 0; i < chunk; ++i) found |= test(load<V>(values + i * lanes<V>));
        bool any = false;
        for (int lane = 0; lane < lanes<V>; ++lane) any |= found[lane] != 0;
        return any;
    }

    static bool all_finite(const R* values) {
        return !any_of(values, [](V x) { return ~(magnitude(x) < infinity<V>()); });
    }

    template <class Function>
    OUT_OF_LINE __attribute__((flatten)) static void for_groups(const R* first, const R* second, R* out, Function function) {
        for (size_t at = 0; at < capacity; at += interleaved * lanes<V>) {
            Group a, b;
            UNROLLED for (int i = 0; i < interleaved; ++i) a[i] = load<V>(first + at + i * lanes<V>), b[i] = load<V>(second + at + i * lanes<V>);
            const Group y = function(a, b);
            UNROLLED for (int i = 0; i < interleaved; ++i) store(out + at + i * lanes<V>, y[i]);
        }
    }

    void execute(size_t index) {
        const R *const first = value[program[index].first], *const second = value[program[index].second];
        R* const out = buffer(result_of(index));
        with_constant<int(Operation::count)>(int(program[index].operation) + 1, [=](auto number) {
            constexpr auto operation = Operation(number - 1);
            if constexpr (operation == Operation::power) power(first, second, out);
            else for_groups(first, second, out, [](const Group& a, const Group& b) { return apply<operation>(a, b); });
        });
    }

    // Nearly every rule has a power, so it goes in stages, and an ordinary base skips what would change no bit.
    static void power(const R* base, const R* exponent, R* out) {
        const bool is_ordinary = !any_of(base, [](V x) { return ~((x > V{}) & (x < infinity<V>())); });
        if (is_ordinary) for_groups(base, exponent, out, [](const Group& a, const Group& b) { return log2_of(a) * b; });
        else for_groups(base, exponent, out, [](const Group& a, const Group& b) { return log2_of_power(a, b); });
        for_groups(out, out, out, [](const Group& a, const Group&) { return exp2_of_any(a); });
        if (!is_ordinary && any_of(base, [](V x) { return x < V{}; }))
            for (size_t at = 0; at < capacity; at += lanes<V>)
                store(out + at, load<V>(out + at) * sign_of_power(load<V>(base + at), load<V>(exponent + at)));
    }
};
