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

    // A factor on the price. It is adjusted as the search goes, since the one that keeps the cost near the budget is unknown.
    double steering(double cost, double share_of_work) const {
        return std::exp(-MOST_PRICE_CHANGE * share_of_work * std::clamp((cost - budget) / softness * 1.5, -1.0, 1.0));
    }

    static constexpr double MOST_PRICE_CHANGE = 25;  // the most that the price's logarithm can change in a run
};

class Moves {
public:
    Moves(WorkingDesign& design, const Energy& energy) : design(design), layout(design.layout), random(design.random), energy(energy) {}

    // Makes one of the changes below. `limit` is the energy up to which it will be accepted.
    bool propose(double limit) {
        if (design.problem.ground && random.chance(chance_of_pulling())) return pull_aside();
        if (may_leave_places() && random.chance(0.15)) return call_at_place();
        if (!has_aim() && !design.graph.is_waived.empty() && random.chance(0.25)) return random.chance(0.75) ? swap_link(limit) : go_around();
        const double draw = random.uniform();
        // A rebuilt part is protected against cuts by twin track, so that is seldom worth its work.
        if (seeks_cheapest_ring()) return draw < 0.1 ? rebuild() : draw < 0.775 ? move_junction() : reroute();
        if (!has_aim()) return draw < 0.6 ? rebuild() : draw < 0.9 ? move_junction() : reroute();
        if (may_leave_places() && random.chance(0.15)) return rebuild();
        if (draw < (may_leave_places() ? 0.25 : 0.125)) return add_line(limit);
        if (draw < 0.44) return drop_link(limit);
        if (draw < 0.755) return swap_link(limit);
        if (draw < 0.88) return move_junction();
        return draw < 0.985 ? reroute() : rebuild();
    }

private:
    bool add_line(double limit) {
        const int source = design.any_node();
        design.aim().suppose({}, skeleton().spot(source));
        const bool looks_far = may_leave_places() && (skeleton().links.empty() || random.chance(0.3));
        const double reach = looks_far ? energy.budget * random.log_uniform(0.25, 1.25) : usual_cost() * random.log_uniform(0.25, 4);
        if (!build_best_line(source, -1, reach, limit)) return false;
        // A place that was not served needs two lines at once.
        return !may_leave_places() || design.repair.meet_rules(repair_costs(), {}, design.problem.survives_cut, random);
    }

    // Leads a line by way of a place nearby that has none.
    bool call_at_place() {
        const int node = design.any_node();
        cut_arms(node, layout.is_hub(node) ? 0.4 : 1);
        if (ends.empty()) return false;
        if (is_needed(node)) ends.push_back(node);
        double detour = 0;
        const int place = design.find_line(node, {1e-3, 1}, [&](int other, const Pathfinder::Way& way) {
            detour = way.cost;
            return way.cost > energy.budget || (other != node && design.graph.is_terminal[other] && !layout.degree(other) && random.chance(0.6));
        });
        return place >= 0 && detour <= energy.budget && join_ends(place, detour);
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

    // Builds a second way for a link, far from the other lines, and from wherever the network leads on at its ends.
    bool go_around() {
        const int link = skeleton().spot(design.any_node()).link;
        const PathCosts path_costs{1e-3, 1e-3, random.log_uniform(0.01, 1), random.bits(), random.log_uniform(0.3, 30)};
        return design.repair.build_around(skeleton(), link < 0 ? random.below(skeleton().links.size()) : link, path_costs);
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
        if (may_leave_places() && !ends.empty() && !design.repair.connect(served_with(ends[0]), repair_costs(), ends)) return false;
        return design.repair.meet_rules(repair_costs(), ends, design.problem.survives_cut, random);
    }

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
    bool has_aim() const { return energy.budget < infinity; }
    bool may_leave_places() const { return design.graph.joins == Joins::nothing; }
    bool seeks_cheapest_ring() const { return !has_aim() && design.problem.ground && design.problem.survives_cut; }
    bool is_needed(int node) const { return layout.degree(node) || design.graph.is_terminal[node]; }
    int any_neighbour(int node) { return random.one_of(design.graph.around(node)).node; }

    double chance_of_pulling() const {
        if (design.faults().total() > 0) return 0.6;
        return has_aim() ? 0.1 : seeks_cheapest_ring() ? 0.3 : 0.02;
    }

    double usual_cost() {
        const Link link = random.one_of(skeleton().links);
        return std::max(link.cost, link.length);
    }

    // A surcharge on crowding, with this probability, if lines must keep apart.
    double any_surcharge(double probability) { return design.problem.ground && random.chance(probability) ? random.log_uniform(0.05, 2) : 0; }

    PathCosts repair_costs() { return {1e-3, random.log_uniform(0.01, 1), random.log_uniform(0.01, 2), random.bits(), any_surcharge(0.5)}; }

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
    bool join_ends(int centre, double detour = 0) {
        PathCosts path_costs = random_path_costs(0.5);
        if (random.chance(0.13)) path_costs.on_kept = random.uniform();
        double most = 2 * design.graph.cost[arms[0].edge] + 3 * design.separation_cost() + detour;  // the most that a line may cost
        for (Arc arc : arms) most += 2 * design.graph.cost[arc.edge];
        for (; !ends.empty(); ends.pop_back()) {
            std::swap(ends[random.below(ends.size())], ends.back());
            const auto is_goal = [&](int node, const Pathfinder::Way& way) { return node == centre || way.cost > most; };
            if (design.find_line(ends.back(), path_costs, is_goal) != centre) return false;
            design.paths.build(centre);
        }
        return true;
    }

    // The terminals that were in one piece with this hub.
    std::vector<int> served_with(int node) const {
        std::vector<int> served;
        for (int terminal : design.graph.terminals)
            if (skeleton().piece_of(skeleton().hub_of(terminal)) == skeleton().piece_of(skeleton().hub_of(node))) served.push_back(terminal);
        return served;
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
