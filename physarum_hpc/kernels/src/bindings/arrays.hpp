// Checked access to NumPy arrays, shared by the bindings.
#pragma once
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <vector>

namespace py = pybind11;

template <class T> using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

// The array's own memory as `count` elements, each a Scalar or a vector of them. It never copies.
template <class Element, class Scalar = Element> Element* memory(const py::array& array, size_t count) {
    if (!py::isinstance<py::array_t<Scalar, py::array::c_style>>(array) ||
        size_t(array.nbytes()) != count * sizeof(Element) || uintptr_t(array.data()) % sizeof(Element))
        throw std::invalid_argument("an array has the wrong type, size, order or alignment");
    return static_cast<Element*>(const_cast<void*>(array.data()));
}

// The same for an array of records, whose type bindings/model.hpp has given to NumPy.
template <class Record> Record* records(const py::array& array, size_t count) {
    if (size_t(array.itemsize()) != sizeof(Record) || size_t(array.size()) != count || !(array.flags() & py::array::c_style))
        throw std::invalid_argument("an array has the wrong records, size or order");
    return static_cast<Record*>(const_cast<void*>(array.data()));
}

template <class T> std::vector<T> copied(const Array<T>& array) { return {array.data(), array.data() + array.size()}; }

// Given the values, pybind11 would make two arrays.
template <class T> Array<T> to_array(const std::vector<T>& values) {
    Array<T> array(values.size());
    std::copy(values.begin(), values.end(), array.mutable_data());
    return array;
}

inline void check_range(const Array<int32_t>& numbers, int64_t end) {
    const int32_t* number = numbers.data();
    int32_t lowest = 0, highest = -1;
    for (py::ssize_t i = 0, count = numbers.size(); i < count; ++i)
        lowest = std::min(lowest, number[i]), highest = std::max(highest, number[i]);
    if (lowest < 0 || highest >= end) throw std::out_of_range("an index lies outside its array");
}

inline int count_edges(const Array<int32_t>& ends, const Array<double>& length) {
    if (ends.size() != 2 * length.size()) throw std::invalid_argument("each edge needs two ends and a length");
    return length.size();
}
