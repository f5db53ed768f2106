// A design that is being worked on: its layout, measured as last committed, and the tools that change it.
#pragma once
#include <memory>

#include "distance.hpp"
#include "repair.hpp"
#include "resistance.hpp"

enum class Goal { cost, resistance, distance };

// The input of a search.
struct SearchProblem {
    CostGraph graph;
    Demands demands;
    bool survives_cut = false;
    std::optional<Loads> loads;  // under Goal::resistance
    std::optional<PairWeights> weights;  // under Goal::distance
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
        : problem(problem), graph(problem.graph), random(seed), layout(graph), paths(graph, layout, work),
          repair(graph, layout, paths, work), now(view(goal)), trial(view(goal)) {}

    const Skeleton& skeleton() const { return *now.skeleton; }
    Aim& aim() { return *now.aim; }
    double value() const { return now.value; }

    // Starts from any edges, and adds those needed to meet the rules. Returns an edge whose cut no design survives, or -1.
    int begin(const std::vector<int32_t>& edges, double jitter = 0) {
        const PathCosts path_costs{1e-3, 1e-3, jitter, random.bits()};
        layout.assign(edges), layout.prune();
        if (!repair.connect(path_costs, {})) throw std::invalid_argument("the terminals are not connected");
        if (const int edge = problem.survives_cut ? repair.protect_against_cuts(path_costs, random) : -1; edge >= 0) return edge;
        layout.prune(), evaluate(), commit();
        return -1;
    }

    // The value with the changes so far; infinite if they break a rule.
    double evaluate() {
        Skeleton& traced = *trial.skeleton;
        if (!traced.trace(layout, work) || (problem.survives_cut && !traced.vital_links().empty())) return infinity;
        if (!traced.holds_all_of(layout))
            for (int edge : std::vector(layout.added_edges()))
                if (!traced.holds(graph.ends[edge][0])) layout.remove(edge);
        return trial.value = trial.aim->measure(traced);
    }

    // Accepts the changes. Call it after evaluate.
    void commit() { layout.commit(), std::swap(now, trial); }

    // A new line keeps off kept edges, but may follow existing ones that the network has yet to reach.
    template <class IsGoal> int find_line(int source, const PathCosts& path_costs, IsGoal is_goal) {
        const auto on_kept = [&](int node, int edge) {
            return graph.exists(edge) && !skeleton().holds(node) ? path_costs.on_length : path_costs.on_kept;
        };
        return paths.search(source, path_costs, on_kept, is_goal);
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
    };
    View now, trial;

    View view(Goal goal) {
        View made{std::make_unique<Skeleton>(graph), std::make_unique<NoAim>()};
        if (goal == Goal::resistance) made.aim = std::make_unique<Resistance>(problem.demands, *problem.loads, work);
        if (goal == Goal::distance) made.aim = std::make_unique<Distance>(graph, *problem.weights, work);
        return made;
    }
};
