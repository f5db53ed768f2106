// Python bindings of the vector code. Each instruction set gets a module of its own, so that the
// linker cannot mix their inline functions.
#pragma once
#include "arrays.hpp"
#include "../io/checksum.hpp"
#include "../measures/disparity.hpp"
#include "../simd/peak.hpp"
#include "blocks.hpp"
#include "fronts.hpp"
#include "stepper.hpp"

// `Lanes` is V for a batch, and a scalar for one member at a time.
template <class V, class Lanes> void bind_kernel(py::module_ module) {
    bind_flux<V, Lanes>(module);
    bind_formula<V, Lanes>(module);
    bind_stepper<V, Lanes>(module);
    if constexpr (std::is_same_v<V, Lanes>) bind_elimination<V>(module);
    else bind_fronts<V>(module), bind_blocks<V>(module);
}

struct Disparity {
    const Array<int32_t> ends;
    const Array<double> share;
    const double offset;

    Disparity(Array<int32_t> ends, Array<double> share, double offset) : ends(ends), share(share), offset(offset) {
        check_range(ends, share.size());
    }

    template <class Real, int Width = 16> py::list keep(const py::array& total, const Array<double>& scale) const {
        if (scale.size() != Width) {
            if constexpr (Width > 1) return keep<Real, Width / 2>(total, scale);
            throw std::invalid_argument("the number of members must be 1, 2, 4, 8 or 16");
        }
        const size_t edges = ends.size() / 2;
        py::list members;
        for (const auto& kept : disparity<Width>(ends.data(), edges, share.data(), share.size(),
                                                 memory<Real>(total, edges * Width), scale.data(), offset))
            members.append(to_array(kept));
        return members;
    }
};

inline Array<uint64_t> checksums(const py::array& rows, uint64_t offset) {
    const size_t size = rows.itemsize();
    if (rows.ndim() != 2 || !(rows.flags() & py::array::c_style) || (size != 4 && size != 8))
        throw std::invalid_argument("the rows must be a contiguous matrix of 4-byte or 8-byte values");
    const size_t length = rows.shape(1);
    const auto sum = size == 4 ? checksum<uint32_t> : checksum<uint64_t>;
    Array<uint64_t> sums(rows.shape(0));
    for (py::ssize_t row = 0; row < rows.shape(0); ++row)
        sums.mutable_data()[row] = sum(static_cast<const char*>(rows.data()) + row * length * size, length, offset);
    return sums;
}

inline void bind_vector_code(py::module_& module) {
    module.def("checksums", checksums);
    module.def("spin", [](long operations, bool mixed, double start) {
        return (mixed ? spin<true> : spin<false>)(operations / peak_operations, start);
    });
    py::class_<Disparity>(module, "Disparity", py::module_local())
        .def(py::init<Array<int32_t>, Array<double>, double>())
        .def("keep", [](const Disparity& self, const py::array& total, const Array<double>& scale) {
            return total.itemsize() == 4 ? self.keep<float>(total, scale) : self.keep<double>(total, scale);
        });
    bind_kernel<Doubles, Doubles>(module.def_submodule("double"));
    bind_kernel<Floats, Floats>(module.def_submodule("single"));
    bind_kernel<Doubles, double>(module.def_submodule("member_double"));
    bind_kernel<Floats, float>(module.def_submodule("member_single"));
    module.def("draw", [](uint64_t seed, uint32_t step, uint32_t member, uint32_t stream, const Array<int32_t>& edge,
                          bool gaussian) {
        check_range(edge, INT32_MAX);
        const uint32_t counters[] = {step, member, stream};
        Array<double> out(edge.size());
        draw_for_edges(seed, counters, edge.data(), edge.size(), gaussian, out.mutable_data());
        return out;
    });
}
