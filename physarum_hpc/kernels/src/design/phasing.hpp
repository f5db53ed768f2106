// Simulated annealing of nested designs, for the sum of their merits. A merit is the inverse of an aim's value.
//
// A move is made in one phase. What it builds is built in all later phases too, and what it removes goes from all
// earlier ones, which are then mended with the lines of the phase after them.
#pragma once
#include <deque>

#include "annealing.hpp"

using Plan = std::vector<std::vector<int32_t>>;  // the edges of each phase

struct Phase {
    WorkingDesign design;
    Energy energy;
    Moves moves;
    const bool is_fixed;
    double link_cost = 0, rate = 0;  // the merit that a unit of cost must buy

    Phase(const SearchProblem& problem, Goal goal, uint64_t seed, double budget, bool is_fixed)
        : design(problem, goal, seed), energy{budget, 1, 0}, moves(design, energy), is_fixed(is_fixed) {}

    // In units of merit. The penalty on exceeding the budget is that of a single design.
    double loss(double value, double cost) const { return rate * energy(1, cost) - 1 / value; }
};

class Phasing {
public:
    Phasing(std::deque<Phase>& phases, StopCheck check_stop) : phases(phases), random(phases[0].design.random), check_stop(std::move(check_stop)) {
        for (int number = 0; number < int(phases.size()); ++number)
            if (!phases[number].is_fixed && phases[number].energy.budget > 0) free.push_back(number);
    }

    // Returns nothing if no plan kept all budgets and rules.
    std::optional<Plan> run(const Schedule& schedule) {
        keep_if_best();
        if (free.empty()) return best;
        // A partial start may have room for one more small demand, which a hot search would wander away from.
        if (phases[0].design.graph.joins == Joins::nothing) set_rates(), polish(schedule, POLISH_PRICE * POLISH_PRICE);
        set_rates(), cool(schedule.work * (1 - POLISH_WORK), schedule.first_temperature, schedule.last_temperature);
        polish(schedule, POLISH_PRICE);
        return best;
    }

private:
    static constexpr double POLISH_WORK = 0.2;  // more than for one design, since all budgets are seldom kept at once
    std::deque<Phase>& phases;
    Random& random;
    const StopCheck check_stop;
    std::vector<int> free, loose;
    std::optional<Plan> best;
    std::array<double, 2> best_rank{infinity, infinity};

    int last() const { return phases.size() - 1; }
    Layout& layout(int number) { return phases[number].design.layout; }

    Work work_done() const {
        Work sum = 0;
        for (const Phase& phase : phases) sum += phase.design.work;
        return sum;
    }

    void keep_if_best() {
        std::array<double, 2> rank{};
        for (const Phase& phase : phases) {
            const WorkingDesign& design = phase.design;
            if (design.layout.cost() > phase.energy.budget || design.faults().total() > 0) return;
            rank[0] -= 1 / design.value(), rank[1] += design.layout.cost();
        }
        if (!(rank < best_rank)) return;
        best_rank = rank, best.emplace();
        for (const Phase& phase : phases) best->push_back(phase.design.layout.added_edges());
    }

    void set_rates() {
        for (int number : free) {
            Phase& phase = phases[number];
            phase.link_cost = typical_link_cost(phase.design, phase.energy.budget);
            phase.energy.softness = SOFTNESS * phase.link_cost;
            phase.rate = 1 / (phase.design.value() * phase.energy.budget);
        }
    }

    // Goes on from the best plan. No budget may be exceeded, and cost counts less by this factor.
    void polish(const Schedule& schedule, double factor) {
        if (!best) return;
        for (int number : free) {
            Phase& phase = phases[number];
            phase.design.begin((*best)[number]), phase.energy.softness = 0, phase.rate /= factor;
        }
        const double temperature = POLISH_PRICE * schedule.last_temperature;
        cool(schedule.work * POLISH_WORK, temperature, temperature / 10);
    }

    void cool(Work work, double first_temperature, double last_temperature) {
        const Work began = work_done();
        for (Work now = began, last_check = began; now - began < work;) {
            step(random.one_of(free), first_temperature * std::pow(last_temperature / first_temperature, (now - began) / work));
            const Work before = std::exchange(now, work_done());
            for (int number : free) steer_rate(phases[number], (now - before) / work);
            if (now - last_check > WORK_BETWEEN_CHECKS) last_check = now, check_stop();
        }
    }

    static void steer_rate(Phase& phase, double share_of_work) {
        if (phase.energy.softness == 0) return;
        const double usual = 1 / (phase.design.value() * phase.energy.budget);
        phase.rate = std::clamp(phase.rate / phase.energy.steering(phase.design.layout.cost(), share_of_work), 1e-4 * usual, 1e2 * usual);
    }

    void step(int number, double temperature) {
        Phase& phase = phases[number];
        WorkingDesign& design = phase.design;
        const double allowance = temperature * phase.link_cost * random.exponential();  // as a cost in this phase
        double before = 0;
        for (int each : free) before += phases[each].loss(phases[each].design.value(), layout(each).cost());
        // The move judges by its own phase alone, so it gets some slack for what the others may gain.
        phase.energy.price = 1 / (design.value() * phase.rate), design.work += 200;
        const double limit = phase.energy(design.value(), design.layout.cost()) + 2 * allowance;
        const bool keeps_later = number < last() && (phases[number + 1].is_fixed || random.chance(0.4));
        design.paths.within = keeps_later ? &layout(number + 1) : nullptr;
        bool is_accepted = phase.moves.propose(limit);
        if (is_accepted) design.layout.prune();
        is_accepted = is_accepted && design.layout.has_changed() && mend_earlier(number);
        if (is_accepted && !keeps_later) carry_forward(number);
        is_accepted = is_accepted && loss_with_changes() < before + allowance * phase.rate && has_no_faults();
        for (Phase& each : phases) is_accepted && each.design.layout.has_changed() ? each.design.commit() : each.design.layout.undo();
        if (is_accepted) keep_if_best();
    }

    // What a phase gives up may still be built in a later one.
    void carry_forward(int number) {
        const int last_without = random.chance(0.6) ? last() : number + random.below(last() - number + 1);
        const std::vector<int> toggled = layout(number).toggled_edges();
        for (int later = number + 1; later <= last(); ++later) {
            for (int edge : toggled) {
                if (layout(number).has(edge)) layout(later).add(edge);
                else if (later <= last_without) layout(later).remove(edge);
            }
            layout(later).prune();
        }
    }

    bool mend_earlier(int number) {
        for (int earlier = number - 1; earlier >= 0; --earlier) {
            WorkingDesign& design = phases[earlier].design;
            loose.clear();
            for (int edge : layout(earlier + 1).toggled_edges())
                if (design.layout.has(edge) && !layout(earlier + 1).has(edge)) {
                    if (phases[earlier].is_fixed) return false;
                    design.layout.remove(edge);
                    loose.insert(loose.end(), design.graph.ends[edge].begin(), design.graph.ends[edge].end());
                }
            if (loose.empty()) return true;
            design.paths.within = &layout(earlier + 1);
            if (random.chance(0.75)) design.repair.rejoin(loose);
            design.layout.prune();
            if (!design.repair.meet_rules({1e-3, 1e-3, 0.2, random.bits()}, loose, design.problem.survives_cut, random)) return false;
        }
        return true;
    }

    double loss_with_changes() {
        double sum = 0;
        for (int number : free) {
            WorkingDesign& design = phases[number].design;
            const double value = design.layout.has_changed() ? design.evaluate() : design.value();
            if (value == infinity) return infinity;
            sum += phases[number].loss(value, design.layout.cost());
        }
        return sum;
    }

    bool has_no_faults() {
        return std::all_of(phases.begin(), phases.end(), [](Phase& phase) {
            return !phase.design.layout.has_changed() || phase.design.find_faults(0) == 0;
        });
    }
};
