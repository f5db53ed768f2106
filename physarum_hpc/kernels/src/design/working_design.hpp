// A design that is being worked on: its layout, measured as last committed, and the tools that change it.
#pragma once
#include <memory>

#include "distance.hpp"
#include "repair.hpp"
#include "resistance.hpp"

enum class Goal { cost, resistance, distance };

// All that is given.
struct Brief {
    Ground ground;
    Demands demands;
    bool survives_cut = false;
    std::optional<Loads> loads;  // under Goal::resistance
    std::optional<PairWeights> weights;  // under Goal::distance
};

// Where only the cost counts.
class NoAim final : public Aim {
    double measure(const Skeleton&) override { return 1; }
    void suppose(std::optional<Gap>, Spot) override {}
    double with_gap() override { return 1; }
    double with_line(Spot, double) override { return 1; }
};

class Draft {
public:
    const Brief& brief;
    const Ground& ground;
    Work work = 0;
    Dice dice;
    Layout layout;
    Pathfinder paths;
    Repair repair;

    Draft(const Brief& brief, Goal goal, uint64_t seed)
        : brief(brief), ground(brief.ground), dice(seed), layout(ground), paths(ground, layout, work),
          repair(ground, layout, paths, work), now(view(goal)), trial(view(goal)) {}

    const Skeleton& skeleton() const { return *now.skeleton; }
    Aim& aim() { return *now.aim; }
    double value() const { return now.value; }

    // Takes any edges, and adds what they lack. Returns an edge whose cut nothing survives, or else -1.
    int begin(const std::vector<int32_t>& edges, double jitter = 0) {
        const Toll toll{1e-3, 1e-3, jitter, dice.bits()};
        layout.assign(edges), layout.prune();
        if (!repair.connect(toll, {})) throw std::invalid_argument("the terminals are not connected");
        if (const int edge = brief.survives_cut ? repair.fortify(toll, dice) : -1; edge >= 0) return edge;
        layout.prune(), try_out(), commit();
        return -1;
    }

    // The value with the changes so far; infinite if they break a rule.
    double try_out() {
        Skeleton& traced = *trial.skeleton;
        if (!traced.trace(layout, work) || (brief.survives_cut && !traced.vital_links().empty())) return infinity;
        if (!traced.holds_all_of(layout))
            for (int edge : std::vector(layout.bought()))
                if (!traced.holds(ground.ends[edge][0])) layout.remove(edge);
        return trial.value = trial.aim->measure(traced);
    }

    // After try_out.
    void commit() { layout.commit(), std::swap(now, trial); }

    // A new line keeps off kept edges, but may follow existing ones that the network has yet to reach.
    template <class IsGoal> int find_line(int source, const Toll& toll, IsGoal is_goal) {
        const auto on_kept = [&](int node, int edge) {
            return ground.exists(edge) && !skeleton().holds(node) ? toll.on_length : toll.on_kept;
        };
        return paths.search(source, toll, on_kept, is_goal);
    }

    // Whether a line that ends here joins the network as it is now.
    bool is_on_network(int node) const {
        return skeleton().holds(node) && (layout.degree(node) || ground.is_terminal[node]);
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
        View made{std::make_unique<Skeleton>(ground), std::make_unique<NoAim>()};
        if (goal == Goal::resistance) made.aim = std::make_unique<Resistance>(brief.demands, *brief.loads, work);
        if (goal == Goal::distance) made.aim = std::make_unique<Distance>(ground, *brief.weights, work);
        return made;
    }
};
