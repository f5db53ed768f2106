// The share of the demand that a network in pieces serves. The value is 1 / (1 + share), since searches minimise.
#pragma once
#include "distance.hpp"

class Coverage final : public Aim {
public:
    Coverage(const CostGraph& graph, const PairWeights& weights, Work& work) : graph(graph), weights(weights), work(work) {}

    double measure(const Skeleton& traced) override {
        skeleton = &traced, gap.reset();
        return find_pieces(), with_gap();
    }

    void suppose(std::optional<Gap> supposed, Spot start) override {
        gap = supposed, find_pieces();
        gains.assign(leader.size(), 0);
        const int own = piece_at(start);
        over_pairs([&](int first, int second, double weight) {
            if ((first == own) != (second == own)) gains[first == own ? second : first] += weight;
        });
    }

    double with_gap() override { return 1 / (1 + served); }
    double with_line(Spot end, double) override { return 1 / (1 + served + gains[piece_at(end)]); }

private:
    const CostGraph& graph;
    const PairWeights& weights;
    Work& work;
    const Skeleton* skeleton = nullptr;
    std::optional<Gap> gap;
    std::vector<int> leader, of_terminal;  // a piece goes by one of its hubs
    std::vector<double> gains;             // for each piece, from a line to it
    double served = 0;

    int piece_of(int hub) {
        while (leader[hub] != hub) hub = leader[hub] = leader[leader[hub]];
        return hub;
    }

    int piece_at(Spot spot) {
        const bool is_beyond_gap = gap && gap->link == spot.link && 2 * spot.share > gap->start + gap->stop;
        return piece_of(is_beyond_gap ? spot.to : spot.from);
    }

    template <class Visit> void over_pairs(Visit visit) {
        const int count = of_terminal.size();
        for (int source = 0; source < count; ++source)
            for (int sink = source + 1; sink < count; ++sink) visit(of_terminal[source], of_terminal[sink], weights.of_terminal[source][sink]);
        work += 0.5 * count * count;
    }

    void find_pieces() {
        leader.resize(skeleton->hubs.size()), of_terminal.clear(), served = 0;
        std::iota(leader.begin(), leader.end(), 0);
        for (int number = 0; number < int(skeleton->links.size()); ++number) {
            const int piece = piece_of(skeleton->links[number].from);
            if (!gap || gap->link != number) leader[piece] = piece_of(skeleton->links[number].to);
        }
        for (int terminal : graph.terminals) of_terminal.push_back(piece_of(skeleton->hub_of(terminal)));
        over_pairs([&](int first, int second, double weight) { served += first == second ? weight : 0; });
        work += 10 * skeleton->links.size();
    }
};
