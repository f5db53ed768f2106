// A design that is being worked on: its layout, measured as last committed, and the tools that change it.
#pragma once
#include <memory>

#include "../separation/faults.hpp"
#include "coverage.hpp"
#include "repair.hpp"
#include "resistance.hpp"

enum class Goal { cost, resistance, distance, coverage };

// The input of a search.
struct SearchProblem {
    CostGraph graph;
    Demands demands;
    bool survives_cut = false;
    std::optional<Ground> ground;  // if lines must keep apart
    Faults allowed;  // if the ground or the places leave no choice
    std::optional<Loads> loads;  // under Goal::resistance
    std::optional<PairWeights> weights;  // under Goal::distance and Goal::coverage
};

// The aim of a search in which only the cost counts.
class NoAim final : public Aim {
    double measure(const Skeleton&) override { return 1; }
    void suppose(std::optional<Gap>, Spot) override {}
    double with_gap() override { return 1; }
    double with_line(Spot, double) override { return 1; }
};

class WorkingDesign {
public:
    const SearchProblem& problem;
    const CostGraph& graph;
    Work work = 0;
    Random random;
    Layout layout;
    Pathfinder paths;
    Repair repair;

    WorkingDesign(const SearchProblem& problem, Goal goal, uint64_t seed)
        : problem(problem), graph(problem.graph), random(seed), layout(graph, problem.ground), paths(graph, layout, work),
          repair(graph, layout, paths, work), now(view(goal)), trial(view(goal)), vital_hubs(graph, work),
          near_source(problem.ground ? graph.nodes() : 0) {
        if (problem.ground) fault_finder.emplace(graph, *problem.ground, problem.survives_cut, work);
    }

    const Skeleton& skeleton() const { return *now.skeleton; }
    Aim& aim() { return *now.aim; }
    double value() const { return now.value; }
    const Faults& faults() const { return now.faults; }
    double separation_cost() const { return problem.ground ? problem.ground->separation_cost : 0; }

    // Starts from any edges, and adds those needed to meet the rules.
    void begin(const std::vector<int32_t>& edges, double jitter = 0) {
        const PathCosts path_costs{1e-3, 1e-3, jitter, random.bits()};
        layout.assign(edges), layout.prune(), paths.within = nullptr;
        if (!repair.meet_rules(path_costs, {}, problem.survives_cut, random)) throw std::invalid_argument("no layout meets the rules");
        layout.prune(), evaluate(), find_faults(infinity), commit();
    }

    // The value with the changes so far; infinite if they break a rule.
    double evaluate() {
        Skeleton& traced = *trial.skeleton;
        if (!traced.trace(layout, work)) return infinity;
        if (problem.survives_cut && (!traced.vital_links().empty() || vital_hubs.find(traced))) return infinity;
        if (!traced.holds_all_of(layout))
            for (int edge : std::vector(layout.added_edges()))
                if (!traced.holds(graph.ends[edge][0])) layout.remove(edge);
        return trial.value = trial.aim->measure(traced);
    }

    // The total of the faults with the changes so far, or any value above `most`. Call it after evaluate.
    double find_faults(double most) {
        if (!fault_finder) return 0;
        trial.faults = fault_finder->find(*trial.skeleton, problem.allowed, most);
        trial.faulty_edges.clear();
        if (trial.faults.total() > 0 && trial.faults.total() <= most) fault_finder->list_edges(trial.faulty_edges);
        return trial.faults.total();
    }

    // Accepts the changes. Call it after evaluate and find_faults.
    void commit() { layout.commit(), std::swap(now, trial); }

    // A new line keeps off kept edges, but may follow existing ones that the network has yet to reach.
    template <class IsGoal> int find_line(int source, const PathCosts& path_costs, IsGoal is_goal) {
        const auto on_kept = [&](int node, int edge) {
            return graph.exists(edge) && !skeleton().holds(node) ? path_costs.on_length : path_costs.on_kept;
        };
        return paths.search(source, path_costs, on_kept, is_goal);
    }

    // A node of the network; mostly one at a fault, if there is any.
    int any_node() {
        if (now.faulty_edges.empty() || random.chance(0.3)) return skeleton().any_node(random);
        return random.one_of(graph.ends[random.one_of(now.faulty_edges)]);
    }

    // Like find_line, but calls `try_end` for each node at which the line may end, and stops beyond this cost.
    // Lines that could hardly keep the separation are left out.
    template <class TryEnd> void try_lines(int source, const PathCosts& path_costs, double reach, TryEnd try_end) {
        if (problem.ground) mark_near_source(source);
        const double most_crowded = problem.ground ? MOST_CROWDED * problem.ground->separation : infinity;
        find_line(source, path_costs, [&](int node, const Pathfinder::Way& way) {
            const bool is_too_near = problem.ground && (near_source.has(node) || way.crowded_length > most_crowded);
            if (node != source && !is_too_near && is_on_network(node)) try_end(node, way);
            return way.cost > reach;
        });
    }

    // Whether a line that ends here joins the network as it is now.
    bool is_on_network(int node) const {
        return skeleton().holds(node) && (layout.degree(node) || graph.is_terminal[node]);
    }

    void remove_link(int link) {
        for (Arc step : skeleton().steps_of(link)) layout.remove(step.edge);
    }

private:
    struct View {
        std::unique_ptr<Skeleton> skeleton;
        std::unique_ptr<Aim> aim;
        double value = infinity;
        Faults faults{};
        std::vector<int> faulty_edges{};
    };
    // In separations: how far a new line may run near the others, and how far along them its ends must be apart.
    static constexpr double MOST_CROWDED = 3.5, LEAST_SPAN = 2.5;
    View now, trial;
    VitalHubs vital_hubs;
    std::optional<FaultFinder> fault_finder;
    NodeSet near_source;
    std::vector<std::pair<int, double>> queue;

    void mark_near_source(int source) {
        near_source.clear(), near_source.set(source), queue.assign(1, {source, 0});
        for (size_t at = 0; at < queue.size(); ++at, work += 15)
            for (Arc arc : layout.around(queue[at].first)) {
                const double distance = queue[at].second + layout.drawn_length(arc.edge);
                if (near_source.has(arc.node) || distance > LEAST_SPAN * problem.ground->separation) continue;
                near_source.set(arc.node), queue.emplace_back(arc.node, distance);
            }
    }

    View view(Goal goal) {
        View made{std::make_unique<Skeleton>(graph), std::make_unique<NoAim>()};
        if (goal == Goal::resistance) made.aim = std::make_unique<Resistance>(problem.demands, *problem.loads, work);
        if (goal == Goal::distance) made.aim = std::make_unique<Distance>(graph, *problem.weights, work);
        if (goal == Goal::coverage) made.aim = std::make_unique<Coverage>(graph, *problem.weights, work);
        return made;
    }
};
