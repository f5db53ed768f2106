// Python bindings of the vector code. Each instruction set gets a module of its own, so that the
// linker cannot mix their inline functions.
#pragma once
#include "arrays.hpp"
#include "../io/checksum.hpp"
#include "../measures/disparity.hpp"
#include "../step/flux.hpp"
#include "blocks.hpp"
#include "formula.hpp"
#include "fronts.hpp"
#include "euler_step.hpp"
#include "../step/member_flux.hpp"
#include "../simd/peak.hpp"
#include "../lanes/substitution.hpp"

template <class V> V* vectors(const py::array& array, size_t count) { return memory<V, Real<V>>(array, count); }

template <class V> struct Elimination {
    const int edges;
    Factor<V> factor;
    Substitution<V> substitution;

    Elimination(const Array<int32_t>& ends, const Array<double>& length, int ground, int columns, int stride,
                const Array<int32_t>& loaded)
        : edges(count_edges(ends, length)), factor(ends.data(), length.data(), edges, ground, ground),
          substitution(factor, columns, stride, loaded.data(), loaded.size() / 2) {}
};

template <class Sum> struct BoundFlux {
    const Array<int32_t> ends;
    const Array<double> length;
    const size_t nodes;
    Sum flux;

    BoundFlux(Array<int32_t> ends_, Array<double> length_, int nodes, int stride, int columns, int combination,
              int norm, const Array<int32_t>& pairs)
        : ends(ends_), length(length_), nodes(nodes),
          flux(ends.data(), length.data(), count_edges(ends, length), stride, columns, combination, norm, copied(pairs)) {
        check_range(ends, nodes);
        check_range(pairs, columns + 1);
        if (columns > stride || (combination == all_pairs && !pairs.size()))
            throw std::invalid_argument("the columns do not fit the combination");
    }
};

// The arrays have one V for each edge.
template <class V, class Sum = Flux<V>> void bind_flux(py::module_& module) {
    module.attr("width") = lanes<V>;
    py::class_<BoundFlux<Sum>>(module, "Flux", py::module_local())
        .def(py::init<Array<int32_t>, Array<double>, int, int, int, int, int, const Array<int32_t>&>())
        .def("compute", [](BoundFlux<Sum>& self, py::array d, py::array potential, py::array weight, py::array out) {
            const FlushSubnormals guard;
            Sum& flux = self.flux;
            flux.compute(vectors<V>(d, flux.edges), vectors<V>(potential, self.nodes * flux.stride),
                         vectors<V>(weight, flux.weights()), vectors<V>(out, flux.edges));
        });
}

template <class V> void bind_batch(py::module_ module) {
    bind_flux<V>(module);
    using Self = Elimination<V>;
    py::class_<Self>(module, "Elimination", py::module_local())
        .def(py::init<const Array<int32_t>&, const Array<double>&, int, int, int, const Array<int32_t>&>())
        .def_property_readonly("nonzeros", [](const Self& self) { return self.factor.plan.nonzeros; })
        .def_property_readonly("multiply_adds", [](const Self& self) { return self.factor.plan.multiply_adds; })
        .def("factor", [](Self& self, py::array d) {
            const FlushSubnormals guard;
            return self.factor.compute(vectors<V>(d, self.edges));
        })
        .def("solve", [](const Self& self, py::array loads, py::array potential) {
            const FlushSubnormals guard;
            const size_t size = size_t(self.factor.plan.ground + 1) * self.substitution.stride;
            self.substitution.solve(vectors<V>(loads, size), vectors<V>(potential, size));
        });
    bind_euler_step<V, V>(module);
    bind_formula<V, V>(module);
}

// One member at a time.
template <class V> void bind_member(py::module_ module) {
    bind_flux<Real<V>, MemberFlux<V>>(module);
    bind_euler_step<V, Real<V>>(module);
    bind_formula<V, Real<V>>(module);
    bind_fronts<V>(module);
    bind_blocks<V>(module);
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
    bind_batch<Doubles>(module.def_submodule("double"));
    bind_batch<Floats>(module.def_submodule("single"));
    bind_member<Doubles>(module.def_submodule("member_double"));
    bind_member<Floats>(module.def_submodule("member_single"));
    module.def("draw", [](uint64_t seed, uint32_t step, uint32_t member, uint32_t stream, const Array<int32_t>& edge,
                          bool gaussian) {
        check_range(edge, INT32_MAX);
        const uint32_t counters[] = {step, member, stream};
        Array<double> out(edge.size());
        draw_for_edges(seed, counters, edge.data(), edge.size(), gaussian, out.mutable_data());
        return out;
    });
}
