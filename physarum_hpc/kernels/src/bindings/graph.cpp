// Python bindings of the scalar code: spanning trees, measures, boxes, the model, text, and what this processor can run.
#include <pybind11/stl.h>

#include <string>

#include "arrays.hpp"
#include "../blocks/postorder.hpp"
#include "../cuda/members/panel_plan.hpp"
#include "../fronts/boxes.hpp"
#include "model.hpp"
#include "../measures/components.hpp"
#include "../measures/dijkstra.hpp"
#include "../measures/living.hpp"
#include "../measures/network_measures.hpp"
#include "../measures/spanning.hpp"

namespace {

std::vector<std::string> instruction_sets() {
    std::vector<std::string> usable;
#if defined(__x86_64__)
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) usable.push_back("avx512");
    if (avx2) usable.push_back("avx2");
#endif
    usable.push_back("portable");
    return usable;
}

// Returns the total length of the kept edges.
double set_backbone(NetworkMeasures& measures, const Array<int32_t>& ends, const Array<double>& length, const Array<int32_t>& kept) {
    check_range(kept, count_edges(ends, length));
    double total = 0;
    measures.start();
    for (const int32_t *edge = kept.data(), *end = edge + kept.size(); edge < end; ++edge) {
        const int u = ends.data()[2 * size_t(*edge)], v = ends.data()[2 * size_t(*edge) + 1];
        if (std::min(u, v) < 0 || std::max(u, v) >= measures.nodes() || u == v)
            throw std::out_of_range("an edge has bad ends");
        measures.add(u, v, length.data()[*edge]);
        total += length.data()[*edge];
    }
    return total;
}

py::tuple potentials_and_length(NetworkMeasures& measures, const Array<int32_t>& ends, const Array<double>& length,
                                const Array<int32_t>& kept, int first, int end) {
    const double total = set_backbone(measures, ends, length, kept);
    return py::make_tuple(to_array(measures.potentials(first, end)), total);
}

Array<double> distances(NetworkMeasures& measures, const Array<int32_t>& ends, const Array<double>& length,
                        const Array<int32_t>& kept, int first, int end) {
    set_backbone(measures, ends, length, kept);
    return to_array(measures.distances(first, end));
}

template <class R> py::list living_edges(const py::array& total, const py::array& last, const py::array& level,
                                         const py::array& rate, const Array<double>& windows, bool drops_dying) {
    const size_t edges = total.shape(0), members = total.shape(1);
    if (size_t(windows.nbytes()) != members * sizeof(living::Window)) throw std::invalid_argument("each member needs a window");
    const auto* window = reinterpret_cast<const living::Window*>(windows.data());
    const auto table = [&](const py::array& array) {
        const bool is_row = array.shape(0) == 1;
        return living::Table<R>{memory<R>(array, is_row ? members : edges * members), is_row ? 0 : members};
    };
    auto found = living::standing_out(edges, members, table(total), table(level), table(rate), window);
    py::list of_members;
    for (size_t member = 0; member < members; ++member) {
        living::Found& own = found[member];
        if (drops_dying) living::drop_dying(own, member, table(last), table(level), table(rate), window[member]);
        of_members.append(py::make_tuple(to_array(own.edges), to_array(own.strength), own.strongest));
    }
    return of_members;
}

Array<double> distances_in_mask(const Array<bool>& walls, bool has_diagonals, const Array<int32_t>& starts) {
    check_range(starts, walls.size());
    const MaskArcs arcs{walls.data(), int(walls.shape(1)), int(walls.shape(0)), has_diagonals};
    Array<double> found(walls.size());
    double* const distance = found.mutable_data();
    std::fill_n(distance, walls.size(), INFINITY);
    for (const int start : copied(starts)) distance[start] = 0;
    lower_distances(distance, copied(starts), arcs);
    return found;
}

void bind_adjacency(py::module_& module) {
    py::class_<Adjacency>(module, "Adjacency")
        .def(py::init([](const Array<int32_t>& ends, const Array<double>& length, int nodes) {
            check_range(ends, nodes);
            return Adjacency(ends.data(), length.data(), count_edges(ends, length), nodes);
        }))
        .def("lower_distances", [](const Adjacency& self, const py::array& distance, const Array<int32_t>& starts) {
            check_range(starts, self.nodes());
            const auto arcs = [&](int node, auto visit) { self.visit_arcs(node, visit); };
            lower_distances(memory<double>(distance, self.nodes()), copied(starts), arcs);
        });
}

py::tuple panel_plan(const Array<int32_t>& ends, int ground, const Array<int32_t>& loaded, int columns, double most_bytes) {
    check_range(ends, ground + 1);
    for (py::ssize_t i = 0; i < loaded.size(); ++i)
        if (loaded.data()[i] < 0 || loaded.data()[i] >= (i % 2 ? columns : ground + 1)) throw std::out_of_range("a load lies outside the system");
    PanelPlan plan(copied(ends), ground, copied(loaded), columns, most_bytes);
    py::dict tables;
    for (auto& [name, table] : plan.tables) tables[name.c_str()] = to_array(std::exchange(table, {}));
    return py::make_tuple(tables, to_array(plan.slot), plan.quads);
}

// The numbers of the bits that are set, with the lowest bit of each byte first.
py::array_t<int32_t> set_bits(const py::array& packed) {
    const size_t size = packed.size();
    const uint8_t* const bytes = memory<uint8_t>(packed, size);
    std::vector<int32_t> numbers;
    numbers.reserve(size);
    for (size_t first = 0; first < size; first += 8) {
        uint64_t bits = 0;
        for (size_t i = 0; i < 8 && first + i < size; ++i) bits |= uint64_t(bytes[first + i]) << 8 * i;
        for (; bits; bits &= bits - 1) numbers.push_back(8 * first + __builtin_ctzll(bits));
    }
    return to_array(numbers);
}

// Each of `runs` is a start in `out`, a start in `values` and a count.
void take_runs(const py::array& values, const Array<int64_t>& runs, py::array out) {
    if (values.itemsize() != out.itemsize() || !(values.flags() & out.flags() & py::array::c_style))
        throw std::invalid_argument("the arrays differ in their type, or have gaps");
    const int64_t size = out.itemsize(), value_count = values.size(), out_count = out.size();
    const char* const from = static_cast<const char*>(values.data());
    char* const to = static_cast<char*>(out.mutable_data());
    for (const int64_t *run = runs.data(), *const end = run + runs.size() / 3 * 3; run < end; run += 3) {
        if (std::min({run[0], run[1], run[2]}) < 0 || run[0] + run[2] > out_count || run[1] + run[2] > value_count)
            throw std::out_of_range("a run lies outside its array");
        std::copy_n(from + run[1] * size, run[2] * size, to + run[0] * size);
    }
}

py::tuple as_tuple(const Rectangle& area) { return py::make_tuple(area.x, area.y, area.width, area.height); }

const Box& divisible(const Box& box) {
    if (box.is_empty() || box.is_tile()) throw std::invalid_argument("the box has no separator");
    return box;
}

void bind_box(py::module_& module) {
    py::class_<Box>(module, "Box")
        .def(py::init([](int width, int height) {
            if (width < 1 || height < 1) throw std::invalid_argument("a box needs a node");
            return Box::of_grid(width, height);
        }))
        .def_property_readonly("is_empty", &Box::is_empty)
        .def_property_readonly("is_tile", &Box::is_tile)
        .def_property_readonly("update_size", &Box::update_size)
        .def_property_readonly("rim_rows", &Box::rim_rows)
        .def_property_readonly("padded_separator", [](const Box& box) { return divisible(box).padded_separator(); })
        .def_property_readonly("front_rows", [](const Box& box) { return divisible(box).front_rows(); })
        .def_property_readonly("band_width", [](const Box& box) { return box.bands().width; })
        .def_property_readonly("work", [](const Box& box) { return box.outline().work(); })
        .def_property_readonly("with_rim", [](const Box& box) { return as_tuple(box.with_rim()); })
        .def_property_readonly("nodes", [](const Box& box) { return as_tuple(box.area); })
        .def_property_readonly("reach", [](const Box& box) { return as_tuple(box.reach()); })
        .def("half", [](const Box& box, int side) { return divisible(box).half(side); })
        .def("half_rows_before", [](const Box& box, int side, int row) { return divisible(box).half_rows_before(side, row); })
        .def("footprint", &Box::footprint);
}

}  // namespace

PYBIND11_MODULE(_graph, module) {
    module.def("instruction_sets", instruction_sets);
    module.def("panel_plan", panel_plan);
    module.def("set_bits", set_bits);
    module.def("take_runs", take_runs);
    bind_box(module);
    bind_model(module);
    bind_adjacency(module);
    module.def("distances_in_mask", distances_in_mask);
    module.def("lowest_in_component", [](const Array<int32_t>& ends, int nodes) {
        check_range(ends, nodes);
        return to_array(lowest_in_component(ends.data(), ends.size() / 2, nodes));
    });
    py::class_<NetworkMeasures>(module, "NetworkMeasures")
        .def(py::init([](int nodes, Array<int32_t> site_start, Array<int32_t> site_node, Array<int32_t> demand) {
            check_range(site_start, site_node.size() + 1);
            check_range(site_node, nodes);
            check_range(demand, site_start.size() - 1);
            return NetworkMeasures(nodes, copied(site_start), copied(site_node), copied(demand));
        }))
        .def("potentials_and_length", potentials_and_length)
        .def("mean_resistance", [](const NetworkMeasures& self, const Array<double>& potentials) {
            return self.mean_resistance(potentials.data(), potentials.size());
        })
        .def("distances", distances);
    module.def("postorder", [](const Array<int32_t>& ends, int nodes) {
        check_range(ends, nodes);
        return to_array(postorder(ends.data(), ends.size() / 2, nodes));
    });
    module.def("living_edges", [](const py::array& total, const py::array& last, const py::array& level,
                                  const py::array& rate, const Array<double>& windows, bool drops_dying) {
        return (total.itemsize() == 4 ? living_edges<float> : living_edges<double>)(total, last, level, rate, windows, drops_dying);
    });
    module.def("needed_edges", [](const Array<int32_t>& ends, const Array<double>& weight, double strong, const Array<uint64_t>& key) {
        check_range(ends, key.size());
        return to_array(needed_edges(ends.data(), count_edges(ends, weight), weight.data(), strong, copied(key)));
    });
}
