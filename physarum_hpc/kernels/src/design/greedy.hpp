// A planner's plain heuristic, to compare with. It adds the line that gains most for its cost until the budget is
// spent, and then swaps whole links while that helps.
#pragma once
#include <map>

#include "annealing.hpp"

class Greedy {
public:
    // `patience` limits the work. Lines are tried from every node if it allows that, and otherwise from a sample.
    // Once it is used up, no more links are swapped.
    Greedy(WorkingDesign& design, double budget, Work patience, StopCheck check_stop)
        : design(design), budget(budget), patience(patience), check_stop(std::move(check_stop)) {}

    // Without `may_swap`, it keeps all that it starts from.
    std::vector<int32_t> run(bool may_swap) {
        fill();
        for (int round = 0; may_swap && round < ROUNDS && swap_links(); ++round) {}
        return design.layout.added_edges();
    }

private:
    struct Line { double gain; int start, end; };
    static constexpr int ROUNDS = 6;
    static constexpr double ON_CROWDING = 0.5;
    WorkingDesign& design;
    const double budget;
    const Work patience;
    const StopCheck check_stop;
    double lines = 1, spent = budget / 50;  // the lines so far and their cost, starting from a guess

    std::vector<int> network_nodes() const {
        std::vector<int> nodes;
        for (int node = 0; node < design.graph.nodes(); ++node)
            if (design.is_on_network(node)) nodes.push_back(node);
        return nodes;
    }

    bool add_best_line() {
        std::vector<int> sources = network_nodes();
        const double budget_left = budget - design.layout.cost();
        const Work enough = design.work + (patience - design.work) * std::min(spent / lines / budget_left, 1.0);
        std::vector<Line> found;
        for (; !sources.empty() && (found.empty() || design.work < enough); sources.pop_back()) {
            std::swap(sources[design.random.below(sources.size())], sources.back());
            list_lines_from(sources.back(), budget_left, found);
            check_stop();
        }
        std::stable_sort(found.begin(), found.end(), [](const Line& a, const Line& b) { return a.gain > b.gain; });
        if (std::none_of(found.begin(), found.end(), [&](const Line& line) { return build_unless_faulty(line); })) return false;
        lines += 1, spent += budget_left - (budget - design.layout.cost());
        return true;
    }

    PathCosts path_costs() const { return {1e-3, infinity, 0, 0, design.problem.ground ? ON_CROWDING : 0}; }

    // Lists the best line. Short lines often break a separation, so then it lists the best of each class of cost.
    void list_lines_from(int source, double budget_left, std::vector<Line>& found) {
        std::map<int, Line> best;
        design.aim().suppose({}, design.skeleton().spot(source));
        design.try_lines(source, path_costs(), budget_left, [&](int node, const Pathfinder::Way& way) {
            if (way.cost == 0 || way.cost > budget_left) return;
            const double gain = (design.value() - design.aim().with_line(design.skeleton().spot(node), way.length)) / way.cost;
            if (!(gain > 1e-12 * design.value() / budget)) return;
            Line& of_class = best[design.problem.ground ? std::ilogb(way.cost * way.cost) : 0];
            if (gain > of_class.gain) of_class = {gain, source, node};
        });
        for (const auto& [cost_class, line] : best) found.push_back(line);
    }

    bool build_unless_faulty(const Line& line) {
        design.find_line(line.start, path_costs(), [&](int node, const Pathfinder::Way&) { return node == line.end; });
        design.paths.build(line.end);
        if (design.evaluate() == infinity || design.find_faults(0) > 0) return design.layout.undo(), false;
        return design.commit(), true;
    }

    void fill() {
        while (add_best_line()) {}
    }

    bool swap_links() {
        std::vector<std::vector<int>> chains;
        for (int link : design.skeleton().new_links) {
            chains.emplace_back();
            for (Arc step : design.skeleton().steps_of(link)) chains.back().push_back(step.edge);
        }
        const double first = design.value();
        for (const std::vector<int>& chain : chains) {
            if (design.work > patience) return false;
            if (std::all_of(chain.begin(), chain.end(), [&](int edge) { return design.layout.has(edge); })) replace(chain);
        }
        return design.value() < first;
    }

    void replace(const std::vector<int>& chain) {
        const std::vector<int32_t> before = design.layout.added_edges();
        const double value = design.value();
        for (int edge : chain) design.layout.remove(edge);
        design.layout.prune();
        if (design.evaluate() == infinity || design.find_faults(0) > 0) return design.layout.undo();
        design.commit(), fill();
        if (design.value() >= value * (1 - 1e-12)) design.begin(before);
    }
};
