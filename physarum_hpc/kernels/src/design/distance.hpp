// The demands' mean shortest path. Elimination with min and + gives the distances from all terminals at once.
#pragma once
#include "aim.hpp"

// The weight of each pair of terminals, in the upper triangle.
struct PairWeights {
    int width;
    Rows of_terminal;

    PairWeights(const CostGraph& graph, const Demands& demands) : width(padded(graph.terminals.size())) {
        std::vector<int> number(graph.nodes());
        for (size_t at = 0; at < graph.terminals.size(); ++at) number[graph.terminals[at]] = at;
        of_terminal.reset(graph.terminals.size(), width, 0);
        demands.over_pairs([&](int source, int sink, double weight) {
            const auto [low, high] = std::minmax(number[source], number[sink]);
            of_terminal[low][high] += weight;
        });
    }
};

class Distance final : public Aim {
public:
    Distance(const CostGraph& graph, const PairWeights& weights, Work& work)
        : graph(graph), weights(weights), width(weights.width), work(work), from_start(width), from_end(width) {}

    double measure(const Skeleton& traced) override {
        skeleton = &traced, gap.reset();
        solve(whole);
        return with_gap();
    }

    void suppose(std::optional<Gap> supposed, Spot start) override {
        if ((gap = supposed)) solve(gapped);
        distances_at(start, from_start.data());
    }

    double with_gap() override {
        return mean([&](int, int, double known) { return known; });
    }

    double with_line(Spot end, double length) override {
        distances_at(end, from_end.data());
        const double *start = from_start.data(), *stop = from_end.data();
        return mean([&](int source, int sink, double known) {
            return std::min(known, length + std::min(start[source] + stop[sink], stop[source] + start[sink]));
        });
    }

private:
    static constexpr double FAR = 1e100;  // stands for infinity, which a weight of zero would turn into NaN
    const CostGraph& graph;
    const PairWeights& weights;
    const int width;
    Work& work;
    const Skeleton* skeleton = nullptr;
    StarMesh<Lengths> mesh;
    Rows whole, gapped;
    std::optional<Gap> gap;
    std::vector<double> from_start, from_end;

    const Rows& distances() const { return gap ? gapped : whole; }

    void relax(double* __restrict known, const double* __restrict other, double length) {
        for (int column = 0; column < width; ++column) known[column] = std::min(known[column], other[column] + length);
        work += 15 + 0.25 * width;
    }

    void solve(Rows& rows) {
        mesh.start(skeleton->hubs.size()), rows.reset(skeleton->hubs.size(), width, FAR);
        for (int number = 0; number < int(skeleton->links.size()); ++number) {
            const Link& link = skeleton->links[number];
            if (link.from != link.to && !(gap && gap->link == number)) mesh.add_beside(link.from, link.to, link.length);
        }
        mesh.eliminate_all();
        for (size_t at = 0; at < graph.terminals.size(); ++at) rows[skeleton->hub_of(graph.terminals[at])][at] = 0;
        for (int hub : mesh.order)
            for (auto [other, length] : mesh.links[hub]) relax(rows[other], rows[hub], length);
        for (auto hub = mesh.order.rbegin(); hub != mesh.order.rend(); ++hub)
            for (auto [other, length] : mesh.links[*hub]) relax(rows[*hub], rows[other], length);
    }

    void distances_at(Spot spot, double* out) {
        const double length = spot.link < 0 ? 0 : skeleton->links[spot.link].length;
        const bool is_cut = gap && gap->link == spot.link, is_before = is_cut && 2 * spot.share < gap->start + gap->stop;
        std::fill_n(out, width, FAR);
        if (!is_cut || is_before) relax(out, distances()[spot.from], spot.share * length);
        if (!is_before) relax(out, distances()[spot.to], (1 - spot.share) * length);
    }

    template <class Way> double mean(Way way) {
        double sum = 0;
        for (int source = 0; source < int(graph.terminals.size()); ++source) {
            const double *known = distances()[skeleton->hub_of(graph.terminals[source])], *weight = weights.of_terminal[source];
            sum += sum_over(source - source % PARTIAL_SUMS, width, [&](int sink) { return weight[sink] * way(source, sink, known[sink]); });
        }
        work += 0.3 * width * width;
        return sum;
    }
};
