// Python bindings of the search for designs.
#include <pybind11/functional.h>
#include <pybind11/stl.h>

#include "arrays.hpp"
#include "../design/greedy.hpp"
#include "../design/lower_bound.hpp"

namespace {

using Edges = Array<int32_t>;

class Search {
public:
    Search(const Edges& ends, const Array<double>& length, const Array<double>& cost, const Array<uint64_t>& key,
           const Edges& site_start, const Edges& site_node, const Edges& pairs, const Array<double>& weight,
           bool by_distance, bool survives_cut)
        : goal(by_distance ? Goal::distance : Goal::resistance) {
        check_range(ends, key.size()), check_range(site_node, key.size());
        check_range(site_start, site_node.size() + 1), check_range(pairs, site_start.size() - 1);
        if (cost.size() != count_edges(ends, length) || !count_edges(pairs, weight))
            throw std::invalid_argument("each edge needs a cost, and there must be a demand");
        CostGraph& graph = problem.graph;
        for (const int32_t* end = ends.data(); end < ends.data() + ends.size(); end += 2) graph.ends.push_back({end[0], end[1]});
        graph.length = copied(length), graph.cost = copied(cost), graph.key = copied(key);
        std::vector<int32_t>& terminals = graph.terminals = copied(site_node);
        std::sort(terminals.begin(), terminals.end());
        terminals.erase(std::unique(terminals.begin(), terminals.end()), terminals.end());
        graph.index();
        problem.demands = {copied(site_start), copied(site_node), copied(pairs), copied(weight)};
        problem.survives_cut = survives_cut;
        if (by_distance) problem.weights.emplace(graph, problem.demands);
        else problem.loads.emplace(problem.demands);
    }

    void keep_apart(const Array<double>& positions, int drawn_edges, double separation, double separation_cost) {
        if (positions.size() != 2 * problem.graph.nodes() || !(separation > 0) || !(separation_cost > 0))
            throw std::invalid_argument("each node needs a position, and the separation must be positive");
        Ground& ground = problem.ground.emplace(Ground{{}, drawn_edges, separation, separation_cost});
        for (const double* xy = positions.data(); xy < positions.data() + positions.size(); xy += 2) ground.position.push_back({xy[0], xy[1]});
    }

    void allow_twin(double length) { problem.allowed_twin = length; }

    py::dict faults(const Edges& edges) const {
        using namespace py::literals;
        const CostGraph& graph = problem.graph;
        check_range(edges, graph.edges());
        Work work = 0;
        Layout layout(graph, problem.ground);
        Skeleton skeleton(graph);
        layout.assign(copied(edges)), skeleton.trace(layout, work);
        FaultFinder finder(graph, problem.ground.value(), problem.survives_cut, work);
        const Faults faults = finder.find(skeleton, 0);
        std::vector<std::array<double, 2>> centres;
        for (const DiscCuts::Cut& cut : finder.discs.cuts) centres.push_back({cut.centre.x, cut.centre.y});
        std::vector<int> faulty_edges;
        finder.list_edges(faulty_edges);
        return py::dict("narrow"_a = faults.narrow, "twin"_a = faults.twin, "twin_share"_a = finder.twin_share(graph, *problem.ground),
                        "cut_centres"_a = centres, "edges"_a = faulty_edges);
    }

    int vital_edge() const { return WorkingDesign(problem, Goal::cost, 0).begin({}); }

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

    Edges greedy(const Edges& edges, double budget, Work patience, const StopCheck& check_stop) const {
        WorkingDesign design(problem, goal, 0);
        begin(design, edges);
        return sorted(Greedy(design, budget, patience, check_stop).run());
    }

private:
    SearchProblem problem;
    const Goal goal;

    void begin(WorkingDesign& design, const Edges& edges, double jitter = 0) const {
        check_range(edges, problem.graph.edges());
        if (design.begin(copied(edges), jitter) >= 0) throw std::invalid_argument("no layout survives every cut");
    }

    static Edges sorted(std::vector<int32_t> edges) {
        std::sort(edges.begin(), edges.end());
        return to_array(edges);
    }
};

}  // namespace

PYBIND11_MODULE(_design, module) {
    using namespace py::literals;
    py::class_<Search>(module, "Search")
        .def(py::init<Edges, Array<double>, Array<double>, Array<uint64_t>, Edges, Edges, Edges, Array<double>, bool, bool>(),
             py::kw_only(), "ends"_a, "length"_a, "cost"_a, "key"_a, "site_start"_a, "site_node"_a, "pairs"_a, "weight"_a,
             "by_distance"_a, "survives_cut"_a)
        .def("keep_apart", &Search::keep_apart, "positions"_a, "drawn_edges"_a, "separation"_a, "separation_cost"_a)
        .def("allow_twin", &Search::allow_twin)
        .def("faults", &Search::faults)
        .def("vital_edge", &Search::vital_edge)
        .def("complete", &Search::complete, "edges"_a, "seed"_a = 0, "jitter"_a = 0)
        .def("join", &Search::join)
        .def("lower_bound", &Search::lower_bound, py::kw_only(), "both_ways"_a, "work"_a)
        .def("value", &Search::value)
        .def("predict", &Search::predict)
        .def("anneal", &Search::anneal, "edges"_a, py::kw_only(), "budget"_a, "seed"_a, "work"_a, "first_temperature"_a, "last_temperature"_a, "check_stop"_a)
        .def("greedy", &Search::greedy, "edges"_a, py::kw_only(), "budget"_a, "patience"_a, "check_stop"_a);
}
