// A planner's plain heuristic, to compare with. It adds the line that gains most for its cost until the budget is
// spent, and then swaps whole links while that helps.
#pragma once
#include "annealing.hpp"

class Greedy {
public:
    // It tries lines from every node if `patience` allows, and else from a sample. Past it, it swaps no more.
    Greedy(Draft& draft, double budget, Work patience, Pulse pulse)
        : draft(draft), budget(budget), patience(patience), pulse(std::move(pulse)) {}

    std::vector<int32_t> run() {
        fill();
        for (int round = 0; round < ROUNDS && swap_links(); ++round) {}
        return draft.layout.bought();
    }

private:
    static constexpr int ROUNDS = 6;
    Draft& draft;
    const double budget;
    const Work patience;
    const Pulse pulse;
    double lines = 1, spent = budget / 50;  // so far, and a guess

    std::vector<int> network_nodes() const {
        std::vector<int> nodes;
        for (int node = 0; node < draft.ground.nodes(); ++node)
            if (draft.is_on_network(node)) nodes.push_back(node);
        return nodes;
    }

    bool add_best_line() {
        std::vector<int> sources = network_nodes();
        const double room = budget - draft.layout.cost();
        const Work enough = draft.work + (patience - draft.work) * std::min(spent / lines / room, 1.0);
        double best = 1e-12 * draft.value() / budget;
        int start = -1, end = -1;
        for (; !sources.empty() && (start < 0 || draft.work < enough); sources.pop_back()) {
            std::swap(sources[draft.dice.below(sources.size())], sources.back());
            const int source = sources.back();
            draft.aim().suppose({}, draft.skeleton().spot(source));
            draft.find_line(source, Toll{}, [&](int node, const Pathfinder::Way& way) {
                if (way.cost > room) return true;
                if (way.cost > 0 && draft.is_on_network(node)) {
                    const double gain = (draft.value() - draft.aim().with_line(draft.skeleton().spot(node), way.length)) / way.cost;
                    if (gain > best) best = gain, start = source, end = node;
                }
                return false;
            });
            pulse();
        }
        if (start < 0) return false;
        draft.find_line(start, Toll{}, [&](int node, const Pathfinder::Way&) { return node == end; });
        draft.paths.build(end), draft.try_out(), draft.commit();
        lines += 1, spent += room - (budget - draft.layout.cost());
        return true;
    }

    void fill() {
        while (add_best_line()) {}
    }

    bool swap_links() {
        std::vector<std::vector<int>> chains;
        for (int link : draft.skeleton().new_links) {
            chains.emplace_back();
            for (Arc step : draft.skeleton().steps_of(link)) chains.back().push_back(step.edge);
        }
        const double first = draft.value();
        for (const std::vector<int>& chain : chains) {
            if (draft.work > patience) return false;
            if (std::all_of(chain.begin(), chain.end(), [&](int edge) { return draft.layout.has(edge); })) replace(chain);
        }
        return draft.value() < first;
    }

    void replace(const std::vector<int>& chain) {
        const std::vector<int32_t> before = draft.layout.bought();
        const double value = draft.value();
        for (int edge : chain) draft.layout.remove(edge);
        draft.layout.prune();
        if (draft.try_out() == infinity) return draft.layout.undo();
        draft.commit(), fill();
        if (draft.value() >= value * (1 - 1e-12)) draft.begin(before);
    }
};
