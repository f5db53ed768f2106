// Finds the discs that disconnect a demand when all within them is destroyed. Their diameter is the separation, and
// those whose centre is within the separation of a terminal do not count, since its lines have to meet there. The same
// holds for the ends of an edge that needs no protection, and no disc destroys such an edge.
//
// The plane is split into ever smaller squares. A square is safe if the links that any of its discs touches can all be
// lost together, so no disc is missed.
#pragma once
#include <utility>

#include "drawing.hpp"

class DiscCuts {
public:
    struct Cut { Point centre; int edge; };
    std::vector<Cut> cuts;  // at most one in each square whose side is a quarter of the separation

    DiscCuts(const CostGraph& graph, const Ground& ground, Work& work)
        : graph(graph), ground(ground), separation(ground.separation), radius(separation / 2), work(work) {}

    // Returns a length that grows with the area of such centres, or any value above `most`.
    double measure(Skeleton& traced, const Drawing& drawn, double most) {
        skeleton = &traced, drawing = &drawn, labels = &traced.cut_labels();
        find_shelters(), cuts.clear(), boxes.clear();
        for (const DrawnEdge& edge : drawn.edges) boxes.push_back(edge.segment.box().widened(radius));
        buckets.fill(boxes, separation, work);
        const auto extent = [&] { return cuts.size() * FINE * separation; };
        for (int bucket = 0; bucket < buckets.count() && extent() <= most; ++bucket) {
            if (!buckets.in(bucket).size() || !disconnects(buckets.in(bucket))) continue;
            candidates.assign(buckets.in(bucket).begin(), buckets.in(bucket).end());
            search(buckets.square(bucket), 0);
        }
        return extent();
    }

private:
    static constexpr double FINE = 0.25;       // of the separation: the side of a square that counts as one cut
    static constexpr double PRECISION = 0.005;  // of the separation: a disc that comes so close to cutting may count
    static constexpr size_t MOST_LABELS = 40;  // more labels of 64 bits might cancel by chance
    const CostGraph& graph;
    const Ground& ground;
    const double separation, radius;
    Work& work;
    const Skeleton* skeleton = nullptr;
    const Drawing* drawing = nullptr;
    const std::vector<CutLabel>* labels = nullptr;
    std::vector<Box> boxes;
    Buckets buckets, shelter_buckets;
    std::vector<int> shelters;  // the nodes near which discs do not count
    std::vector<int> candidates, touched;  // drawn edges; the candidates of a square follow those of its parent
    std::vector<CutLabel> basis;

    bool is_spared(const DrawnEdge& drawn) const { return graph.block[drawn.edge] == NO_BLOCK; }

    void find_shelters() {
        std::vector<int> nodes = graph.terminals;
        for (const DrawnEdge& drawn : drawing->edges)
            if (is_spared(drawn)) nodes.insert(nodes.end(), graph.ends[drawn.edge].begin(), graph.ends[drawn.edge].end());
        if (nodes == shelters) return;
        shelters = std::move(nodes), boxes.clear();
        for (int node : shelters) boxes.push_back(Box::around(ground.position[node]));
        shelter_buckets.fill(boxes, separation, work);
    }

    // The square's candidates start at `first`.
    void search(const Square& square, size_t first) {
        const double margin = square.half_diagonal(), to_shelter = distance_to_shelter(square.centre);
        if (to_shelter + margin <= separation) return;
        const size_t end = candidates.size();
        touched.clear();
        for (size_t at = first; at < end; ++at) {
            const int edge = candidates[at];
            const double distance = drawing->edges[edge].segment.squared_distance(square.centre);
            if (distance <= (radius + margin) * (radius + margin)) candidates.push_back(edge);
            if (distance <= radius * radius) touched.push_back(edge);
        }
        work += 30 + 7 * (end - first);
        const size_t known = cuts.size();
        if (disconnects({candidates.data() + end, candidates.data() + candidates.size()})) {
            const bool is_fine = square.side < 1.5 * FINE * separation;
            const bool cuts_at_centre = is_fine && to_shelter > separation && disconnects({touched.data(), touched.data() + touched.size()});
            if (cuts_at_centre || margin < PRECISION * separation) {
                const int any_touched = candidates[end + known % (candidates.size() - end)];
                cuts.push_back({square.centre, drawing->edges[any_touched].edge});
            } else {
                for (const Square& quarter : square.quarters())
                    if (!is_fine || cuts.size() == known) search(quarter, end);
            }
        }
        candidates.resize(end);
    }

    // Exact only up to the separation.
    double distance_to_shelter(Point point) const {
        double nearest = infinity;
        shelter_buckets.near(Box::around(point).widened(separation), [&](int at) {
            nearest = std::min(nearest, squared(ground.position[shelters[at]] - point));
        });
        return std::sqrt(nearest);
    }

    // Whether the loss of these edges' links disconnects a demand. Gaussian elimination finds the sets whose loops cancel.
    bool disconnects(Span<int> edges) {
        basis.clear(), work += 8 + 3 * edges.size();
        int link = -1;
        for (int edge : edges) {
            if (is_spared(drawing->edges[edge])) continue;
            if (std::exchange(link, drawing->edges[edge].link) == drawing->edges[edge].link) continue;
            CutLabel label = (*labels)[link];
            for (const CutLabel& known : basis)
                if ((label.loops ^ known.loops) < label.loops) label.loops ^= known.loops, label.keys ^= known.keys;
            if (!label.loops && label.keys) return true;
            if (label.loops) basis.push_back(label);
            if (basis.size() > MOST_LABELS) return disconnects_by_pieces(edges);
        }
        return false;
    }

    bool disconnects_by_pieces(Span<int> edges) const {
        std::vector<char> is_lost(skeleton->links.size());
        for (int edge : edges) is_lost[drawing->edges[edge].link] |= !is_spared(drawing->edges[edge]);
        std::vector<int> leader(skeleton->hubs.size());
        std::iota(leader.begin(), leader.end(), 0);
        const auto piece_of = [&](int hub) {
            while (leader[hub] != hub) hub = leader[hub] = leader[leader[hub]];
            return hub;
        };
        for (size_t link = 0; link < is_lost.size(); ++link)
            if (const int piece = piece_of(skeleton->links[link].from); !is_lost[link]) leader[piece] = piece_of(skeleton->links[link].to);
        std::vector<uint64_t> keys(leader.size());
        for (int terminal : graph.terminals) keys[piece_of(skeleton->hub_of(terminal))] ^= graph.key[terminal];
        work += 10 * is_lost.size();
        return std::any_of(keys.begin(), keys.end(), [](uint64_t key) { return key != 0; });
    }
};
