// Simulated annealing of a draft, which keeps the best layout that it meets within the budget.
#pragma once
#include <functional>

#include "moves.hpp"

struct Schedule {
    Work work;
    double first_heat, last_heat;  // as shares of a usual link's cost
};

using Pulse = std::function<void()>;  // called often; it may throw to end the search

class Annealing {
public:
    // An infinite budget asks for the least cost.
    Annealing(Draft& draft, double budget, Pulse pulse)
        : draft(draft), budget(budget), pulse(std::move(pulse)), moves(draft, energy) {}

    // Nothing, if no layout was within the budget.
    std::optional<std::vector<int32_t>> run(const Schedule& schedule) {
        remember();
        const double scale = has_aim() ? budget : draft.layout.cost();
        if (scale == 0) return best;
        const size_t links = std::clamp<size_t>(draft.skeleton().new_links.size(), 2, draft.ground.terminals.size());
        const double link_cost = scale / (2 * links);
        energy = {budget, scale, SOFTNESS * link_cost};
        cool(schedule.work * (1 - POLISH), schedule.first_heat * link_cost, schedule.last_heat * link_cost);
        if (!best || !has_aim()) return best;
        // What is left of the budget is now all but free, and none may be borrowed.
        draft.begin(*best);
        energy = {budget, energy.price * HASTE, 0};
        const double heat = HASTE * schedule.last_heat * link_cost;
        cool(schedule.work * POLISH, heat, heat / 10);
        return best;
    }

private:
    static constexpr double POLISH = 0.05;  // of the work
    static constexpr double HASTE = 15;  // the factor on the aim's price meanwhile
    static constexpr double SOFTNESS = 3;  // of the budget, in links
    static constexpr double STEERING = 25;  // the most that the price's logarithm can change in a run
    static constexpr Work PULSE = 2e7;
    Draft& draft;
    const double budget;
    const Pulse pulse;
    Energy energy{};
    Moves moves;
    std::optional<std::vector<int32_t>> best;
    std::pair<double, double> record{infinity, infinity};  // value and cost

    bool has_aim() const { return budget < infinity; }

    void remember() {
        const std::pair own{draft.value(), draft.layout.cost()};
        if (own.second <= budget && own < record) record = own, best = draft.layout.bought();
    }

    void cool(Work work, double first_heat, double last_heat) {
        const Work began = draft.work;
        for (Work before = began, pulsed = began; draft.work - began < work; before = draft.work) {
            step(first_heat * std::pow(last_heat / first_heat, (draft.work - began) / work));
            if (has_aim() && energy.softness > 0) steer_price((draft.work - before) / work);
            if (draft.work - pulsed > PULSE) pulsed = draft.work, pulse();
        }
    }

    void step(double heat) {
        const double now = energy(draft.value(), draft.layout.cost());
        const double limit = now + heat * draft.dice.exponential();
        draft.work += 200;
        if (propose(limit)) {
            draft.layout.prune();
            const double value = draft.layout.has_changed() ? draft.try_out() : infinity;
            if (energy(value, draft.layout.cost()) < limit) return draft.commit(), remember();
        }
        draft.layout.undo();
    }

    bool propose(double limit) {
        const double draw = draft.dice.uniform();
        if (!has_aim()) return draw < 0.6 ? moves.rebuild() : draw < 0.9 ? moves.move_junction() : moves.reroute();
        if (draw < 0.125) return moves.add_line(limit);
        if (draw < 0.44) return moves.drop_link(limit);
        if (draw < 0.755) return moves.swap_link(limit);
        if (draw < 0.88) return moves.move_junction();
        return draw < 0.985 ? moves.reroute() : moves.rebuild();
    }

    // The price that keeps the cost about the budget is not known beforehand.
    void steer_price(double share_of_work) {
        const double excess = std::clamp((draft.layout.cost() - budget) / energy.softness * 1.5, -1.0, 1.0);
        energy.price = std::clamp(energy.price * std::exp(-STEERING * share_of_work * excess), 1e-4 * budget, 1e4 * budget);
    }
};
