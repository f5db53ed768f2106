// How far a skeleton is from keeping the separation.
#pragma once
#include "disc_cuts.hpp"
#include "narrow_loops.hpp"
#include "twin_track.hpp"

// All are lengths, which shrink as a search gets nearer to mending them.
struct Faults {
    double narrow = 0, cut = 0;  // no design may have these
    double twin = 0;             // beyond what is allowed

    double forbidden() const { return narrow + cut; }
    double total() const { return WEIGHT_OF_FORBIDDEN * forbidden() + twin; }

    static constexpr double WEIGHT_OF_FORBIDDEN = 3;
};

class FaultFinder {
public:
    Drawing drawing;
    NarrowLoops loops;
    TwinTrack twins;
    DiscCuts discs;

    FaultFinder(const CostGraph& graph, const Ground& ground, bool checks_discs, Work& work)
        : drawing(graph, ground, work), loops(ground, work), twins(ground, work), discs(graph, ground, work), checks_discs(checks_discs) {}

    // It stops as soon as the total is above `most`.
    Faults find(Skeleton& skeleton, double allowed_twin, double most = infinity) {
        Faults faults;
        drawing.draw(skeleton);
        faults.narrow = loops.measure(drawing, most / Faults::WEIGHT_OF_FORBIDDEN);
        if (faults.total() > most) return faults;
        faults.twin = std::max(twins.measure(drawing, most - faults.total() + allowed_twin) - allowed_twin, 0.0);
        if (faults.total() > most || !checks_discs) return faults;
        faults.cut = discs.measure(skeleton, drawing, (most - faults.total()) / Faults::WEIGHT_OF_FORBIDDEN);
        return faults;
    }

    // The edges at which the last faults lie.
    void list_edges(std::vector<int>& edges) const {
        edges = loops.edges;
        for (const DiscCuts::Cut& cut : discs.cuts) edges.push_back(cut.edge);
        for (const TwinTrack::Sample& sample : twins.samples)
            if (sample.is_twin) edges.push_back(drawing.pieces[sample.piece].edge);
    }

    // The share of the last skeleton's cost that goes to twin track and to narrow loops.
    double twin_share(const CostGraph& graph, const Ground& ground) const {
        double all = 0, of_twins = 0;
        for (const TwinTrack::Sample& sample : twins.samples) {
            const Stretch& stretch = drawing.stretches[sample.stretch];
            const int edge = drawing.pieces[sample.piece].edge;
            const double cost = graph.cost[edge] * sample.length / ground.length_of(graph, edge);
            const bool is_narrow = stretch.is_on_loop() && (loops.is_narrow[stretch.faces[0]] || loops.is_narrow[stretch.faces[1]]);
            all += cost, of_twins += sample.is_twin || is_narrow ? cost : 0;
        }
        return of_twins ? of_twins / all : 0;
    }

private:
    const bool checks_discs;
};
