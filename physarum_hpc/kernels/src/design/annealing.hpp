// Simulated annealing of a design. It keeps the best layout within the budget that it passes through.
#pragma once
#include <functional>

#include "moves.hpp"

struct Schedule {
    Work work;
    double first_temperature, last_temperature;  // as fractions of a typical link's cost
};

using StopCheck = std::function<void()>;  // called often; it may throw to end the search

constexpr Work WORK_BETWEEN_CHECKS = 2e7;
constexpr double POLISH_PRICE = 15;  // the factor on the aim's price while polishing
constexpr double SOFTNESS = 3;  // how far the cost may exceed the budget, in links

inline double typical_link_cost(const WorkingDesign& design, double total) {
    return total / (2 * std::clamp<size_t>(design.skeleton().new_links.size(), 2, design.graph.terminals.size()));
}

class Annealing {
public:
    // An infinite budget asks for the least cost.
    Annealing(WorkingDesign& design, double budget, StopCheck check_stop)
        : design(design), budget(budget), check_stop(std::move(check_stop)), moves(design, energy) {}

    // Returns nothing if no layout was within the budget. Among those that were, the fewest faults come first.
    std::optional<std::vector<int32_t>> run(const Schedule& schedule) {
        keep_if_best();
        const double scale = has_aim() ? budget : design.layout.cost();
        if (scale == 0) return best;
        const double link_cost = typical_link_cost(design, scale);
        energy = {budget, scale, SOFTNESS * link_cost};
        cool(schedule.work * (1 - POLISH_WORK), schedule.first_temperature * link_cost, schedule.last_temperature * link_cost);
        if (!best || !has_aim()) return best;
        // Polish the best layout: spending the rest of the budget is now nearly free, and exceeding it is forbidden.
        design.begin(*best);
        energy = {budget, energy.price * POLISH_PRICE, 0};
        const double temperature = POLISH_PRICE * schedule.last_temperature * link_cost;
        cool(schedule.work * POLISH_WORK, temperature, temperature / 10);
        return best;
    }

private:
    static constexpr double POLISH_WORK = 0.05;  // the share of the work that goes to polishing
    static constexpr double FIRST_FAULT_PRICE = 0.15, LAST_FAULT_PRICE = 15;  // against a new line of the same length
    WorkingDesign& design;
    const double budget;
    const StopCheck check_stop;
    Energy energy{};
    Moves moves;
    std::optional<std::vector<int32_t>> best;
    std::array<double, 5> best_rank{infinity};
    double fault_price = 0;  // for a unit of length

    bool has_aim() const { return budget < infinity; }

    void keep_if_best() {
        const Faults& faults = design.faults();
        const std::array rank{faults.forbidden(), faults.twin, faults.exposed, design.value(), design.layout.cost()};
        if (design.layout.cost() <= budget && rank < best_rank) best_rank = rank, best = design.layout.added_edges();
    }

    void cool(Work work, double first_temperature, double last_temperature) {
        const Work began = design.work;
        for (Work before = began, last_check = began; design.work - began < work; before = design.work) {
            if (design.problem.ground) fault_price = fault_price_at((design.work - began) / work);
            step(first_temperature * std::pow(last_temperature / first_temperature, (design.work - began) / work));
            if (has_aim() && energy.softness > 0) steer_price((design.work - before) / work);
            if (design.work - last_check > WORK_BETWEEN_CHECKS) last_check = design.work, check_stop();
        }
    }

    double fault_price_at(double progress) const {
        const double of_line = design.separation_cost() / design.problem.ground->separation;
        return of_line * FIRST_FAULT_PRICE * std::pow(LAST_FAULT_PRICE / FIRST_FAULT_PRICE, progress);
    }

    // The search for the least cost has to mend its start, and may pass through faults at a price.
    // The search for an aim starts without faults, and does better if it never takes one on.
    void step(double temperature) {
        const double faults = design.faults().total();
        const double now = energy(design.value(), design.layout.cost()) + fault_price * faults;
        const double limit = now + temperature * design.random.exponential();
        design.work += 200;
        if (moves.propose(limit)) {
            design.layout.prune();
            const double value = design.layout.has_changed() ? design.evaluate() : infinity;
            if (const double spare = limit - energy(value, design.layout.cost()); spare > 0) {
                const double most_faults = fault_price > 0 && (faults > 0 || !has_aim()) ? spare / fault_price : 0;
                if (design.find_faults(most_faults) <= most_faults) return design.commit(), keep_if_best();
            }
        }
        design.layout.undo();
    }

    void steer_price(double share_of_work) {
        energy.price = std::clamp(energy.price * energy.steering(design.layout.cost(), share_of_work), 1e-4 * budget, 1e4 * budget);
    }
};
