// Python bindings of the search for designs.
#include <pybind11/functional.h>
#include <pybind11/stl.h>

#include "arrays.hpp"
#include "../design/greedy.hpp"
#include "../design/lower_bound.hpp"
#include "../design/phasing.hpp"
#include "../design/traffic.hpp"

namespace {

using Edges = Array<int32_t>;

std::vector<std::array<int, 2>> pairs_of(const Edges& ends) {
    std::vector<std::array<int, 2>> pairs;
    for (const int32_t* end = ends.data(); end < ends.data() + ends.size(); end += 2) pairs.push_back({end[0], end[1]});
    return pairs;
}

class Search {
public:
    Search(const Edges& ends, const Array<double>& length, const Array<double>& cost, const Array<uint64_t>& key,
           const Edges& site_start, const Edges& site_node, const Edges& pairs, const Array<double>& weight,
           Goal goal, Joins joins, bool survives_cut)
        : goal(goal) {
        check_range(ends, key.size()), check_range(site_node, key.size());
        check_range(site_start, site_node.size() + 1), check_range(pairs, site_start.size() - 1);
        if (cost.size() != count_edges(ends, length) || !count_edges(pairs, weight))
            throw std::invalid_argument("each edge needs a cost, and there must be a demand");
        CostGraph& graph = problem.graph;
        graph.ends = pairs_of(ends), graph.joins = joins;
        graph.length = copied(length), graph.cost = copied(cost), graph.key = copied(key);
        std::vector<int32_t>& terminals = graph.terminals = copied(site_node);
        std::sort(terminals.begin(), terminals.end());
        terminals.erase(std::unique(terminals.begin(), terminals.end()), terminals.end());
        problem.demands = {copied(site_start), copied(site_node), copied(pairs), copied(weight)};
        problem.survives_cut = survives_cut;
        std::vector<std::array<int, 2>> partners;
        if (survives_cut) problem.demands.over_pairs([&](int source, int sink, double) { partners.push_back({source, sink}); });
        graph.index(partners);
        if (goal == Goal::resistance) problem.loads.emplace(problem.demands);
        else problem.weights.emplace(graph, problem.demands);
    }

    void keep_apart(const Array<double>& positions, int drawn_edges, double separation, double separation_cost) {
        if (positions.size() != 2 * problem.graph.nodes() || !(separation > 0) || !(separation_cost > 0))
            throw std::invalid_argument("each node needs a position, and the separation must be positive");
        Ground& ground = problem.ground.emplace(Ground{{}, drawn_edges, separation, separation_cost});
        for (const double* xy = positions.data(); xy < positions.data() + positions.size(); xy += 2) ground.position.push_back({xy[0], xy[1]});
    }

    void allow(double narrow, double cut, double twin, double exposed) { problem.allowed = {narrow, cut, twin, exposed}; }

    void waive(const Edges& edges) {
        check_range(edges, problem.graph.edges());
        CostGraph& graph = problem.graph;
        graph.block = blocks_of(graph), graph.is_waived.assign(edges.size() ? graph.edges() : 0, false);
        for (int edge : copied(edges)) graph.is_waived[edge] = std::exchange(graph.block[edge], NO_BLOCK) != NO_BLOCK;
    }

    py::dict faults(const Edges& edges) const {
        using namespace py::literals;
        const CostGraph& graph = problem.graph;
        check_range(edges, graph.edges());
        Work work = 0;
        Layout layout(graph, problem.ground);
        Skeleton skeleton(graph);
        layout.assign(copied(edges)), skeleton.trace(layout, work);
        FaultFinder finder(graph, problem.ground.value(), problem.survives_cut, work);
        const Faults faults = finder.find(skeleton, {});
        return py::dict("narrow"_a = faults.narrow, "cut"_a = faults.cut, "twin"_a = faults.twin, "exposed"_a = faults.exposed,
                        "twin_share"_a = finder.twin_share(*problem.ground), "doubled"_a = finder.doubled_edges());
    }

    Edges complete(const Edges& edges, uint64_t seed, double jitter) const {
        WorkingDesign design(problem, Goal::cost, seed);
        begin(design, edges, jitter);
        return sorted(design.layout.added_edges());
    }

    Edges join(const Edges& edges) const {
        WorkingDesign design(problem, Goal::cost, 0);
        check_range(edges, problem.graph.edges());
        design.layout.assign(copied(edges));
        design.repair.connect({1e-3, 1e-3}, {});
        return sorted(design.layout.added_edges());
    }

    // The best bound from as many roots as the work allows.
    double lower_bound(bool both_ways, Work most_work) const {
        Work work = 0;
        DualAscent ascent(problem.graph, work);
        double best = 0;
        for (int root : problem.graph.terminals)
            if (work < most_work) best = std::max(best, ascent.run(root, both_ways, most_work));
        return best;
    }

    double value(const Edges& edges) const {
        WorkingDesign design(problem, goal, 0);
        check_range(edges, problem.graph.edges());
        design.layout.assign(copied(edges));
        return design.evaluate();
    }

    // For the tests: the value that the low-rank update predicts, where a link goes and a line comes.
    double predict(const Edges& edges, int gap_from, int gap_to, int start, int end, double length) const {
        WorkingDesign design(problem, goal, 0);
        begin(design, edges);
        const Skeleton& skeleton = design.skeleton();
        for (int node : {gap_from, gap_to, start, end})
            if (node < 0 || node >= problem.graph.nodes() || !skeleton.holds(node)) throw std::out_of_range("a node is off the network");
        const Spot first = skeleton.spot(gap_from), last = skeleton.spot(gap_to);
        if (gap_from != gap_to && (first.link < 0 || first.link != last.link)) throw std::invalid_argument("a gap lies inside one link");
        const Gap gap{first.link, std::min(first.share, last.share), std::max(first.share, last.share)};
        design.aim().suppose(gap_from == gap_to ? std::nullopt : std::optional(gap), skeleton.spot(start));
        return design.aim().with_line(skeleton.spot(end), length);
    }

    std::optional<Edges> anneal(const Edges& edges, double budget, uint64_t seed, Work work, double first_temperature,
                                double last_temperature, const StopCheck& check_stop) const {
        WorkingDesign design(problem, budget < infinity ? goal : Goal::cost, seed);
        begin(design, edges);
        const auto best = Annealing(design, budget, check_stop).run({work, first_temperature, last_temperature});
        return best ? std::optional(sorted(*best)) : std::nullopt;
    }

    Edges greedy(const Edges& edges, double budget, Work patience, bool may_swap, const StopCheck& check_stop) const {
        WorkingDesign design(problem, goal, 0);
        begin(design, edges);
        return sorted(Greedy(design, budget, patience, check_stop).run(may_swap));
    }

    static std::optional<std::vector<Edges>> anneal_phases(const std::vector<const Search*>& searches, const std::vector<Edges>& starts,
            const std::vector<double>& budgets, int fixed, uint64_t seed, Work work, double first_temperature, double last_temperature,
            const StopCheck& check_stop) {
        if (searches.empty() || starts.size() != searches.size() || budgets.size() != searches.size())
            throw std::invalid_argument("each phase needs a search, a start and a budget");
        std::deque<Phase> phases;
        for (int number = 0; number < int(searches.size()); ++number) {
            const Search& search = *searches[number];
            if (search.problem.graph.ends != searches[0]->problem.graph.ends) throw std::invalid_argument("all phases need one graph");
            phases.emplace_back(search.problem, search.goal, scrambled(seed) + number, budgets[number], number == fixed);
            search.begin(phases.back().design, starts[number]);
        }
        const auto best = Phasing(phases, check_stop).run({work, first_temperature, last_temperature});
        if (!best) return std::nullopt;
        std::vector<Edges> found;
        for (const std::vector<int32_t>& edges : *best) found.push_back(sorted(edges));
        return found;
    }

private:
    SearchProblem problem;
    const Goal goal;

    void begin(WorkingDesign& design, const Edges& edges, double jitter = 0) const {
        check_range(edges, problem.graph.edges());
        design.begin(copied(edges), jitter);
    }

    static Edges sorted(std::vector<int32_t> edges) {
        std::sort(edges.begin(), edges.end());
        return to_array(edges);
    }
};

Traffic make_traffic(const Edges& ends, const Array<double>& length, int hubs, const Edges& pairs, const Array<double>& flows) {
    check_range(ends, hubs), check_range(pairs, hubs), count_edges(ends, length);
    std::vector<std::vector<Traffic::Trip>> trips(hubs);
    for (int at = 0, count = count_edges(pairs, flows); at < count; ++at)
        trips[pairs.data()[2 * at]].push_back({pairs.data()[2 * at + 1], flows.data()[at]});
    return Traffic(pairs_of(ends), copied(length), std::move(trips));
}

Array<double> most_load(Traffic& traffic, const std::vector<std::vector<int>>& losses) {
    for (const std::vector<int>& lost : losses) check_range(to_array(lost), traffic.load.size());
    return to_array(traffic.most_load(losses));
}

}  // namespace

PYBIND11_MODULE(_design, module) {
    using namespace py::literals;
    py::enum_<Goal>(module, "Goal").value("robustness", Goal::resistance).value("efficiency", Goal::distance).value("coverage", Goal::coverage);
    py::enum_<Joins>(module, "Joins").value("all", Joins::all).value("demands", Joins::demands).value("nothing", Joins::nothing);
    py::class_<Traffic>(module, "Traffic")
        .def(py::init(&make_traffic))
        .def_property_readonly("load", [](const Traffic& traffic) { return to_array(traffic.load); })
        .def_readonly("travelled", &Traffic::travelled)
        .def("most_load", &most_load);
    module.def("anneal_phases", &Search::anneal_phases, "searches"_a, "starts"_a, py::kw_only(), "budgets"_a, "fixed"_a, "seed"_a, "work"_a,
               "first_temperature"_a, "last_temperature"_a, "check_stop"_a);
    py::class_<Search>(module, "Search")
        .def(py::init<Edges, Array<double>, Array<double>, Array<uint64_t>, Edges, Edges, Edges, Array<double>, Goal, Joins, bool>(),
             py::kw_only(), "ends"_a, "length"_a, "cost"_a, "key"_a, "site_start"_a, "site_node"_a, "pairs"_a, "weight"_a,
             "goal"_a, "joins"_a, "survives_cut"_a)
        .def("keep_apart", &Search::keep_apart, "positions"_a, "drawn_edges"_a, "separation"_a, "separation_cost"_a)
        .def("allow", &Search::allow)
        .def("waive", &Search::waive)
        .def("faults", &Search::faults)
        .def("complete", &Search::complete, "edges"_a, "seed"_a = 0, "jitter"_a = 0)
        .def("join", &Search::join)
        .def("lower_bound", &Search::lower_bound, py::kw_only(), "both_ways"_a, "work"_a)
        .def("value", &Search::value)
        .def("predict", &Search::predict)
        .def("anneal", &Search::anneal, "edges"_a, py::kw_only(), "budget"_a, "seed"_a, "work"_a, "first_temperature"_a, "last_temperature"_a, "check_stop"_a)
        .def("greedy", &Search::greedy, "edges"_a, py::kw_only(), "budget"_a, "patience"_a, "may_swap"_a, "check_stop"_a);
}
