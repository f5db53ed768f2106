// Takes the members of a batch through many steps. It calls Python only for a solver's solve and a user's own rule.
#pragma once
#include <chrono>

#include "flux_finder.hpp"
#include "formula.hpp"
#include "../model/demands.hpp"
#include "../model/drives.hpp"
#include "../step/euler_step.hpp"

// Arrays by name, as dynamics/tables.py and dynamics/batch.py list them. Those that a study does not need are absent.
class NamedArrays {
    const py::dict arrays;

public:
    explicit NamedArrays(const py::dict& arrays) : arrays(arrays.attr("copy")()) {}
    size_t size(const char* name) const { return arrays.contains(name) ? py::array(arrays[name]).size() : 0; }

    template <class T> T* get(const char* name, size_t count) const {
        if (!arrays.contains(name)) return nullptr;
        const py::array array = arrays[name];
        if constexpr (std::is_arithmetic_v<T>) return memory<T>(array, count);
        else return records<T>(array, count);
    }

    const int32_t* indices(const char* name, size_t count, size_t end) const {
        if (arrays.contains(name)) check_range(arrays[name].cast<Array<int32_t>>(), end);
        return get<int32_t>(name, count);
    }
};

// `Lanes` is V for a batch, and a scalar for one member. Arrays are [row][lane].
template <class V, class Lanes> class Stepper {
    using R = Real<V>;
    using Clock = std::chrono::steady_clock;
    static constexpr size_t width = lanes<Lanes>;

    // A formula, with the numbers of each lane and the array that it fills.
    struct FormulaPass {
        Cause cause;
        BoundFormula<V, Lanes>* formula;
        R *numbers, *out;
        int time_row;  // among the numbers, or -1
    };

    const NamedArrays arrays;
    const py::object held_finder, held_formulas, python_rule;
    const FluxFinder<V, Lanes>& finder;
    const uint64_t seed;
    const double step_size;
    const size_t count = arrays.size("edge_numbers"), drive_count = arrays.size("drives") / width;
    const size_t terms = arrays.size("weights") / width, shares = arrays.size("shares") / width;
    const size_t loaded_nodes = arrays.size("load_rows");
    const Member* const members = arrays.get<Member>("member", width);
    uint32_t* const steps = arrays.get<uint32_t>("steps", width);
    const int32_t* const edge_numbers = arrays.get<int32_t>("edge_numbers", count);
    const Drive* const drives = arrays.get<Drive>("drives", drive_count * width);
    const Knot* const knots = arrays.get<Knot>("knots", arrays.size("knots"));
    const int32_t* const drive_of_edge = arrays.indices("drive_of_edge", count, drive_count);
    const R *const share = arrays.get<R>("shares", shares * width), *const length = over_edges("length");
    R *const weights = arrays.get<R>("weights", terms * width), *const flux = over_edges("flux");
    R *const undriven_decay = over_edges("decay"), *const driven_decay = over_edges("driven_decay");
    R* const drawn_into = arrays.get<R>("drawn_into", arrays.size("drawn_into"));
    const int32_t* const load_rows = arrays.get<int32_t>("load_rows", loaded_nodes);  // in `drawn_into`, or -1 for a ground
    const Edges<R> edges{over_edges("conductivity"), over_edges("total"), flux, over_edges("effective"),
                         driven_decay ? driven_decay : undriven_decay, over_edges("noise_share"), over_edges("exponent"),
                         over_edges("inverse_cost"), over_edges("is_existing"), over_edges("noise_memory"), over_edges("noise_factor")};
    const DrivenWeights driven;
    const DrawnLoads drawn;
    std::vector<FormulaPass> formulas;
    std::vector<Lanes> factor_rows = std::vector<Lanes>(drive_count);
    R* const factors = reinterpret_cast<R*>(factor_rows.data());
    EulerStep<V> euler;

    R* over_edges(const char* name) const { return arrays.get<R>(name, count * width); }

public:
    std::array<double, 2> seconds{};  // of the solves, and of the updates

    Stepper(const py::dict& arrays_, py::object finder_, py::dict formulas_, py::object python_rule, uint64_t seed, double step,
            int rule, int boundary, int norm, int choices, bool feeds_all)
        : arrays(arrays_), held_finder(finder_), held_formulas(formulas_), python_rule(python_rule),
          finder(finder_.cast<const FluxFinder<V, Lanes>&>()), seed(seed), step_size(step),
          driven{arrays.indices("share_start", (drawn_into && !feeds_all ? choices : terms) + 1, shares + 1),
                 arrays.indices("drive_of_share", shares, drive_count), norm},
          drawn{arrays.indices("load_start", loaded_nodes + 1, arrays.size("loads") + 1), arrays.get<LoadShare>("loads", arrays.size("loads")),
                seed, choices, feeds_all},
          euler{{}, Rule(rule), Boundary(boundary)} {
        const int own_numbers = !!edges.decay + !!edges.noise_share + !!edges.exponent + !!edges.inverse_cost;
        if (uintptr_t(share) % sizeof(Lanes) || !members || !steps || !edges.conductivity || !edges.total || !flux || !weights || own_numbers % 4 ||
            !!edges.effective != (own_numbers || euler.boundary == Boundary::truncate) || !drive_of_edge != !driven_decay)
            throw std::invalid_argument("the arrays do not fit each other");
        for (size_t node = 0; node < loaded_nodes; ++node)
            if (load_rows[node] >= ptrdiff_t(arrays.size("drawn_into") / width)) throw std::out_of_range("a load lies outside its array");
        // The growth replaces the flux, so it comes last.
        add_formula(formulas_, "noise_formula", Cause::noise_formula, over_edges("noise_factor"));
        add_formula(formulas_, "formula", Cause::formula, flux);
    }

    // `busy` has a bit for each lane that holds a member. Both return None, or the first such lane that failed and why.
    py::object advance(uint32_t wanted, unsigned busy) {
        for (; wanted; --wanted) {
            const auto start = Clock::now();
            if (const unsigned failed = solve() & busy) return failure(__builtin_ctz(failed), {Cause::unsolvable});
            const auto solved = Clock::now();
            if (py::object failed = update(busy); !failed.is_none()) return failed;
            seconds[0] += std::chrono::duration<double>(solved - start).count();
            seconds[1] += std::chrono::duration<double>(Clock::now() - solved).count();
            if (PyErr_CheckSignals()) throw py::error_already_set();
        }
        return py::none();
    }

    // The second half of a step, under the flux and the drives' factors that `solve` has left.
    py::object update(unsigned busy) {
        for (const FormulaPass& pass : formulas) {
            for (size_t lane = 0; pass.time_row >= 0 && lane < width; ++lane) pass.numbers[pass.time_row * width + lane] = time(lane);
            const ptrdiff_t bad = pass.formula->fill({flux, edges.conductivity, length}, count * width, pass.numbers, busy, pass.out);
            if (bad >= 0) return failure(bad % width, {pass.cause, 0, int32_t(bad / width), flux[bad], edges.conductivity[bad]});
        }
        if (!python_rule.is_none()) python_rule();
        const FlushSubnormals guard;
        open_windows();
        for (size_t edge = 0; driven_decay && edge < count; ++edge)
            store(driven_decay + edge * width, load<Lanes>(undriven_decay + edge * width) * factor_rows[drive_of_edge[edge]]);
        uint32_t counters[3][width];
        for (size_t lane = 0; lane < width; ++lane)
            counters[0][lane] = steps[lane]++, counters[1][lane] = members[lane].number, counters[2][lane] = members[lane].noise_stream;
        take_coefficients();
        if constexpr (width > 1) step_batch<V>(edges, count, euler, seed, counters[0]);
        else step_member<V>(edges, edge_numbers, count, euler, seed, counters[0]);
        return py::none();
    }

    // Finds the flux under the demands of each lane's step. Returns a bit for each lane in which that failed.
    unsigned solve() {
        for (size_t i = 0; i < drive_count * width; ++i) factors[i] = drive_factor(drives[i], knots, time(i % width));
        int commodity[width];
        for (size_t lane = 0; drawn_into && lane < width; ++lane) {
            commodity[lane] = draw_loads(lane);
            if (driven.share_start) weights[lane] = driven.of(commodity[lane], share + lane, factors + lane, width);
        }
        for (size_t term = 0; driven.share_start && !drawn_into && term < terms; ++term)
            store(weights + term * width, driven.of(term, reinterpret_cast<const Lanes*>(share), factor_rows.data(), 1));
        return finder.find(drawn_into ? commodity : nullptr);
    }

private:
    double time(size_t lane) const { return steps[lane] * step_size; }

    void add_formula(const py::dict& given, const char* name, Cause cause, R* out) {
        if (!given.contains(name)) return;
        const auto [formula, time_row] = given[name].cast<std::pair<BoundFormula<V, Lanes>*, int>>();
        formulas.push_back({cause, formula, arrays.get<R>(name, formula->numbers * width), out, time_row});
        if (!out || time_row >= formula->numbers) throw std::invalid_argument("a formula does not fit the arrays");
    }

    py::object failure(size_t lane, Failure found) const {
        found.step = steps[lane];
        return py::make_tuple(lane, py::bytes(reinterpret_cast<const char*>(&found), sizeof found));
    }

    int draw_loads(size_t lane) const {
        const int chosen = drawn.choose(members[lane], steps[lane]);
        for (size_t node = 0; node < loaded_nodes; ++node)
            if (load_rows[node] >= 0) drawn_into[load_rows[node] * width + lane] = drawn.at(node, members[lane], steps[lane], chosen);
        return drawn.commodity(chosen);
    }

    // A window's total stays until the next step, for whoever wants to read it.
    void open_windows() const {
        R is_kept[width];
        size_t kept = 0;
        for (size_t lane = 0; lane < width; ++lane) kept += is_kept[lane] = !members[lane].ends_window(steps[lane]);
        const auto keeps = load<Lanes>(is_kept) > Lanes{};
        if (!kept) std::fill_n(edges.total, count * width, R(0));
        else if (kept < width)
            for (R *total = edges.total, *const end = total + count * width; total < end; total += width)
                store(total, where(keeps, load<Lanes>(total), Lanes{}));
    }

    void take_coefficients() {
        constexpr size_t fields = sizeof(Coefficients<double>) / sizeof(double);
        R by_lane[fields][lanes<V>];
        for (size_t lane = 0; lane < lanes<V>; ++lane) {
            Coefficients<R> own = converted(members[lane % width].coefficients, [](double value) { return R(value); });
            if (drives) own.noise_scale *= factors[noise_drive * width + lane % width];
            R values[fields];
            std::memcpy(values, &own, sizeof own);
            for (size_t field = 0; field < fields; ++field) by_lane[field][lane] = values[field];
        }
        std::memcpy(&euler.coefficients, by_lane, sizeof by_lane);
    }
};

template <class V, class Lanes> void bind_stepper(py::module_& module) {
    using namespace py::literals;
    using Self = Stepper<V, Lanes>;
    py::class_<Self>(module, "Stepper", py::module_local())
        .def(py::init<const py::dict&, py::object, py::dict, py::object, uint64_t, double, int, int, int, int, bool>(), py::kw_only(),
             "arrays"_a, "finder"_a, "formulas"_a, "python_rule"_a, "seed"_a, "step"_a, "rule"_a, "boundary"_a, "norm"_a,
             "choices"_a, "feeds_all"_a)
        .def_readonly("seconds", &Self::seconds)
        .def("advance", &Self::advance)
        .def("solve", &Self::solve)
        .def("update", &Self::update);
}
