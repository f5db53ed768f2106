// The random changes that a search tries. Each returns whether its change is worth measuring.
// Their odds and ranges were tuned on sets of towns that no benchmark uses.
#pragma once
#include "working_design.hpp"

// What the annealing minimises, in units of cost: the priced aim, the cost, and a penalty for exceeding the budget.
struct Energy {
    double budget, price, softness;

    double operator()(double value, double cost) const {
        if (!(value > 0) || (cost > budget && softness == 0)) return infinity;
        const double excess = cost - budget;
        return price * std::log(value) + cost + (excess > 0 ? excess * excess / (2 * softness) : 0);
    }
};

class Moves {
public:
    Moves(WorkingDesign& design, const Energy& energy) : design(design), layout(design.layout), random(design.random), energy(energy) {}

    // `limit` is the energy up to which the change will be accepted.
    bool add_line(double limit) {
        const int source = design.any_node();
        design.aim().suppose({}, skeleton().spot(source));
        return build_best_line(source, -1, usual_cost() * random.log_uniform(0.25, 4), limit);
    }

    bool drop_link(double limit) {
        if (skeleton().new_links.empty()) return false;
        const int number = random.one_of(skeleton().new_links);
        const Link& link = skeleton().links[number];
        design.aim().suppose(Gap{number, 0, 1}, skeleton().spot(skeleton().hubs[link.from]));
        if (energy(design.aim().with_gap(), layout.cost() - link.cost) > limit + STRAIGHTENING * link.cost) return false;
        design.remove_link(number);
        for (int hub : {link.from, link.to}) straighten(skeleton().hubs[hub]);
        return true;
    }

    // Cuts a link off at one end, and leads what is left of it to another place, or builds a line elsewhere.
    bool swap_link(double limit) {
        if (skeleton().new_links.empty()) return false;
        const int number = random.one_of(skeleton().new_links), steps = skeleton().steps_of(number).size();
        const int cut = random.chance(0.55) ? steps : 1 + random.below(steps);
        const bool at_end = random.chance(0.5);
        const int first = at_end ? steps - cut : 0, last = first + cut;
        const int left = skeleton().node_on(number, at_end ? last : first), loose = skeleton().node_on(number, at_end ? first : last);
        const double before = layout.cost();
        for (int at = first; at < last; ++at) layout.remove(skeleton().steps_of(number)[at].edge);
        const double saved = before - layout.cost();
        const int source = cut == steps && random.chance(0.1) ? skeleton().any_node(random) : loose;
        if (source != loose && !design.is_on_network(source)) return false;
        const auto share = [&](int at) { return at % steps ? skeleton().spot(skeleton().node_on(number, at)).share : at / steps; };
        design.aim().suppose(Gap{number, share(first), share(last)}, skeleton().spot(source));
        const double reach = (saved + 0.25 * usual_cost()) * random.log_uniform(1, 1.2);
        if (!build_best_line(source, left, reach, limit + STRAIGHTENING * saved)) return false;
        straighten(left);
        if (source != loose) straighten(loose);
        return true;
    }

    // Takes some arms off a node, and brings them together at a node nearby. This also splits and merges junctions.
    bool move_junction() {
        const int node = random.one_of(skeleton().hubs);
        const bool takes_all = !design.graph.is_terminal[node] && random.chance(0.8);
        cut_arms(node, takes_all ? 1 : 0.5);
        if (ends.empty()) return false;
        if (is_needed(node) && random.chance(0.65)) ends.push_back(node);
        int centre = node;
        for (int count = random.log_uniform(1, 2 + 0.35 * longest_arm * longest_arm); count--;) centre = any_neighbour(centre);
        return join_ends(centre);
    }

    bool reroute() {
        const int node = design.any_node();
        cut_arms(node, layout.is_hub(node) ? 0.4 : 1);
        return !ends.empty() && join_ends(is_needed(node) ? node : ends[0]);
    }

    // Pulls a line or a junction aside by about the separation, which widens a loop or a fork.
    bool pull_aside() {
        const int node = design.any_node();
        const Ground& ground = *design.problem.ground;
        cut_arms(node, design.graph.is_terminal[node] ? 0.5 : 1);
        if (ends.empty()) return false;
        if (is_needed(node)) ends.push_back(node);
        const Point shift{random.uniform() - 0.5, random.uniform() - 0.5};
        const Point target = ground.position[node] + shift * (ground.separation * random.log_uniform(0.5, 5));
        int centre = any_neighbour(node);
        for (int before = -1; std::exchange(before, centre) != centre;)
            for (Arc arc : design.graph.around(before))
                if (squared(ground.position[arc.node] - target) < squared(ground.position[centre] - target)) centre = arc.node;
        return join_ends(centre);
    }

    // Removes a few links that lie near each other, and mends that as cheaply as it can.
    bool rebuild() {
        int node = design.any_node();
        ends.clear();
        for (int count = 1 + random.below(3); count--;) {
            remove_links_at(node);
            node = random.chance(0.5) && !ends.empty() ? ends.back() : node;
            for (int tries = 0; tries < 200 && (!tries || !layout.degree(node)); ++tries) node = any_neighbour(node);
        }
        layout.prune();
        const PathCosts path_costs{1e-3, random.log_uniform(0.01, 1), random.log_uniform(0.01, 2), random.bits(), any_surcharge(0.5)};
        return design.repair.connect(path_costs, ends) && (!design.problem.survives_cut || design.repair.protect_against_cuts(path_costs, random) < 0);
    }

private:
    // The share of a removed link's cost that straightening its bends may still save. No prediction includes it.
    static constexpr double STRAIGHTENING = 0.28;
    WorkingDesign& design;
    Layout& layout;
    Random& random;
    const Energy& energy;
    std::vector<int> ends;  // where arms were cut off
    std::vector<Arc> arms;
    int longest_arm = 0;  // in steps

    const Skeleton& skeleton() const { return design.skeleton(); }
    bool is_needed(int node) const { return layout.degree(node) || design.graph.is_terminal[node]; }
    int any_neighbour(int node) { return random.one_of(design.graph.around(node)).node; }

    double usual_cost() {
        const Link link = random.one_of(skeleton().links);
        return std::max(link.cost, link.length);
    }

    // A surcharge on crowding, with this probability, if lines must keep apart.
    double any_surcharge(double probability) { return design.problem.ground && random.chance(probability) ? random.log_uniform(0.05, 2) : 0; }

    PathCosts random_path_costs(double chance_of_surcharge) {
        return {random.log_uniform(0.02, 2), infinity, random.log_uniform(0.002, 0.6), random.bits(), any_surcharge(chance_of_surcharge)};
    }

    // Builds a line to the node within reach whose predicted energy is lowest. Some nodes are skipped at random, so
    // that others get their turn.
    bool build_best_line(int source, int avoided, double reach, double limit) {
        int best = -1;
        double lowest = limit;
        design.try_lines(source, random_path_costs(1), reach + 2 * design.separation_cost(), [&](int node, const Pathfinder::Way& way) {
            if (node == avoided || !random.chance(0.8)) return;
            const double value = design.aim().with_line(skeleton().spot(node), way.length);
            if (const double predicted = energy(value, layout.cost() + way.cost); predicted < lowest) lowest = predicted, best = node;
        });
        if (best >= 0) design.paths.build(best);
        return best >= 0;
    }

    // Removes each of a node's new arms with this probability, up to the next hub or to a random length.
    void cut_arms(int node, double probability) {
        ends.clear(), arms.clear(), longest_arm = 0;
        const int reach = random.log_uniform(1, design.graph.nodes());
        for (Arc arc : layout.around(node)) {
            if (design.graph.exists(arc.edge) || !random.chance(probability)) continue;
            int steps = 1;
            for (arms.push_back(arc); steps < reach && arc.node != node && !layout.is_hub(arc.node); ++steps)
                arms.push_back(arc = layout.onward(arc));
            ends.push_back(arc.node), longest_arm = std::max(longest_arm, steps);
        }
        for (Arc arc : arms) layout.remove(arc.edge);
    }

    // Builds a separate line from each loose end to the centre.
    bool join_ends(int centre) {
        PathCosts path_costs = random_path_costs(0.5);
        if (random.chance(0.13)) path_costs.on_kept = random.uniform();
        double most = 2 * design.graph.cost[arms[0].edge] + 3 * design.separation_cost();  // the most that a line may cost
        for (Arc arc : arms) most += 2 * design.graph.cost[arc.edge];
        for (; !ends.empty(); ends.pop_back()) {
            std::swap(ends[random.below(ends.size())], ends.back());
            const auto is_goal = [&](int node, const Pathfinder::Way& way) { return node == centre || way.cost > most; };
            if (design.find_line(ends.back(), path_costs, is_goal) != centre) return false;
            design.paths.build(centre);
        }
        return true;
    }

    // A junction that has lost an arm leaves a bend.
    void straighten(int node) {
        if (layout.is_hub(node) || !random.chance(0.75)) return;
        cut_arms(node, 1);
        if (!ends.empty()) join_ends(ends[0]);
    }

    void remove_links_at(int node) {
        if (!skeleton().holds(node)) return;
        const Spot spot = skeleton().spot(node);
        const double probability = random.chance(0.5) ? 1 : 0.4;
        for (int number : skeleton().new_links) {
            const Link& link = skeleton().links[number];
            const bool is_arm = spot.link < 0 && (link.from == spot.from || link.to == spot.from);
            if (number != spot.link && !(is_arm && random.chance(probability))) continue;
            design.remove_link(number);
            for (int hub : {link.from, link.to}) ends.push_back(skeleton().hubs[hub]);
        }
    }
};
