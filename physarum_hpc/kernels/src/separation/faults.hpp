// How far a skeleton is from keeping the separation.
#pragma once
#include <set>

#include "disc_cuts.hpp"
#include "narrow_loops.hpp"
#include "twin_track.hpp"

// All are lengths, which shrink as a search gets nearer to mending them.
struct Faults {
    double narrow = 0, cut = 0, twin = 0;
    double exposed = 0;  // of the waived edges whose loss disconnects a demand

    double forbidden() const { return narrow + cut; }
    double total() const { return WEIGHT_OF_FORBIDDEN * forbidden() + twin + WEIGHT_OF_EXPOSED * exposed; }

    static constexpr double WEIGHT_OF_FORBIDDEN = 3, WEIGHT_OF_EXPOSED = 0.5;
};

class FaultFinder {
public:
    Drawing drawing;
    NarrowLoops loops;
    TwinTrack twins;
    DiscCuts discs;

    FaultFinder(const CostGraph& graph, const Ground& ground, bool checks_discs, Work& work)
        : drawing(graph, ground, work), loops(ground, work), twins(ground, work), discs(graph, ground, work), graph(graph),
          checks_discs(checks_discs) {}

    // Returns the faults beyond those allowed. It stops as soon as their total is above `most`.
    Faults find(Skeleton& skeleton, const Faults& allowed, double most = infinity) {
        constexpr double weight = Faults::WEIGHT_OF_FORBIDDEN;
        Faults faults;
        drawing.draw(skeleton);
        faults.exposed = std::max(measure_exposed(skeleton) - allowed.exposed, 0.0);
        faults.narrow = std::max(loops.measure(drawing, most / weight + allowed.narrow) - allowed.narrow, 0.0);
        if (faults.total() > most) return faults;
        faults.twin = std::max(twins.measure(drawing, most - faults.total() + allowed.twin) - allowed.twin, 0.0);
        if (faults.total() > most || !checks_discs) return faults;
        faults.cut = std::max(discs.measure(skeleton, drawing, (most - faults.total()) / weight + allowed.cut) - allowed.cut, 0.0);
        return faults;
    }

    // The edges at which the last faults lie.
    void list_edges(std::vector<int>& edges) const {
        edges = loops.edges, edges.insert(edges.end(), exposed.begin(), exposed.end());
        for (const DiscCuts::Cut& cut : discs.cuts) edges.push_back(cut.edge);
        for (const TwinTrack::Sample& sample : twins.samples)
            if (sample.is_twin) edges.push_back(drawing.pieces[sample.piece].edge);
    }

    // The share of the last skeleton's cost that goes to twin track and to narrow loops.
    double twin_share(const Ground& ground) const {
        double all = 0, of_twins = 0;
        for (const TwinTrack::Sample& sample : twins.samples) {
            const int edge = drawing.pieces[sample.piece].edge;
            const double cost = graph.cost[edge] * sample.length / ground.length_of(graph, edge);
            all += cost, of_twins += is_doubled(sample) ? cost : 0;
        }
        return of_twins ? of_twins / all : 0;
    }

    // The edges of the last skeleton that are twin track or on a narrow loop all along.
    std::vector<int> doubled_edges() const {
        std::set<int> doubled, single;
        for (const TwinTrack::Sample& sample : twins.samples) (is_doubled(sample) ? doubled : single).insert(drawing.pieces[sample.piece].edge);
        std::vector<int> edges;
        std::set_difference(doubled.begin(), doubled.end(), single.begin(), single.end(), std::back_inserter(edges));
        return edges;
    }

private:
    const CostGraph& graph;
    const bool checks_discs;
    std::vector<int> exposed;

    double measure_exposed(Skeleton& skeleton) {
        exposed.clear();
        if (graph.is_waived.empty()) return 0;
        const std::vector<CutLabel>& labels = skeleton.cut_labels();
        double length = 0;
        for (const DrawnEdge& drawn : drawing.edges)
            if (graph.is_waived[drawn.edge] && !labels[drawn.link].loops && labels[drawn.link].keys)
                exposed.push_back(drawn.edge), length += drawn.length;
        return length;
    }

    bool is_doubled(const TwinTrack::Sample& sample) const {
        const Stretch& stretch = drawing.stretches[sample.stretch];
        return sample.is_twin || (stretch.is_on_loop() && (loops.is_narrow[stretch.faces[0]] || loops.is_narrow[stretch.faces[1]]));
    }
};
