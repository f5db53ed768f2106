// A skeleton as it looks on a map, where lines that cross meet.
// Its vertices are the hubs and the crossings, a stretch leads from vertex to vertex, and stretches enclose faces.
#pragma once
#include "../design/skeleton.hpp"
#include "geometry.hpp"

// An edge, or the part of one between two crossings.
struct DrawnEdge {
    Segment segment;
    int edge, link;
    double length;
};

struct Stretch {
    int from, to;    // vertices
    int first, end;  // the range of its pieces
    double length;
    bool is_new;
    std::array<int, 2> faces;  // on its left and on its right

    bool is_on_loop() const { return faces[0] != faces[1]; }
};

class Drawing {
public:
    std::vector<DrawnEdge> edges, pieces;
    std::vector<Stretch> stretches;
    int vertices = 0;

    Drawing(const CostGraph& graph, const Ground& ground, Work& work) : graph(graph), ground(ground), work(work) {}

    void draw(const Skeleton& skeleton) {
        collect_edges(skeleton), find_crossings(skeleton.hubs.size()), cut_into_stretches(skeleton), sort_exits(), trace_faces();
        work += 25 * edges.size() + 90 * stretches.size();
    }

    Span<DrawnEdge> pieces_of(const Stretch& stretch) const { return {pieces.data() + stretch.first, pieces.data() + stretch.end}; }
    int faces() const { return first_side.size() - 1; }

    // A side is twice the number of a stretch, plus one if it is walked backwards. Its face is on the left.
    Span<int> sides_of(int face) const { return {sides.data() + first_side[face], sides.data() + first_side[face + 1]}; }
    Span<int> sides_leaving(int vertex) const { return {exits.data() + first_exit[vertex], exits.data() + first_exit[vertex + 1]}; }
    int start_of(int side) const { return side % 2 ? stretches[side / 2].to : stretches[side / 2].from; }
    int end_of(int side) const { return start_of(side ^ 1); }

private:
    struct Crossing {
        int edge;  // in `edges`
        double share;
        int vertex;
        bool operator<(const Crossing& other) const { return std::pair(edge, share) < std::pair(other.edge, other.share); }
    };
    const CostGraph& graph;
    const Ground& ground;
    Work& work;
    std::vector<Box> boxes;
    Buckets buckets;
    std::vector<std::pair<int, int>> crossing_pairs;
    std::vector<Crossing> crossings;
    std::vector<double> directions;
    std::vector<int> exits, first_exit, next_side, sides, first_side;

    void collect_edges(const Skeleton& skeleton) {
        edges.clear(), boxes.clear();
        for (int link = 0; link < int(skeleton.links.size()); ++link) {
            Point from = ground.position[skeleton.node_on(link, 0)];
            for (Arc step : skeleton.steps_of(link)) {
                if (step.edge >= ground.drawn_edges) continue;
                const Point to = ground.position[step.node];
                edges.push_back({{from, to}, step.edge, link, norm(to - from)});
                boxes.push_back(edges.back().segment.box()), from = to;
            }
        }
    }

    // If two segments cross, returns the share of the way along the first at which they do. Otherwise it is 0.
    static double crossing_share(const Segment& first, const Segment& second) {
        const Point way = first.to - first.from, other = second.to - second.from;
        const double before = cross(other, first.from - second.from), after = cross(other, first.to - second.from);
        if (before * after >= 0 || cross(way, second.from - first.from) * cross(way, second.to - first.from) >= 0) return 0;
        return before / (before - after);
    }

    void find_crossings(int hubs) {
        crossing_pairs.clear(), crossings.clear(), vertices = hubs;
        if (edges.empty()) return;
        double length = 0;
        for (const DrawnEdge& edge : edges) length += edge.length;
        buckets.fill(boxes, 2 * length / edges.size(), work);
        for (int bucket = 0; bucket < buckets.count(); ++bucket) {
            const Span<int> items = buckets.in(bucket);
            for (size_t second = 1; second < items.size(); ++second)
                for (size_t first = 0; first < second; ++first, work += 5)
                    if (crossing_share(edges[items[first]].segment, edges[items[second]].segment) > 0)
                        crossing_pairs.emplace_back(items[first], items[second]);
        }
        std::sort(crossing_pairs.begin(), crossing_pairs.end());
        crossing_pairs.erase(std::unique(crossing_pairs.begin(), crossing_pairs.end()), crossing_pairs.end());
        for (auto [first, second] : crossing_pairs) {
            crossings.push_back({first, crossing_share(edges[first].segment, edges[second].segment), vertices});
            crossings.push_back({second, crossing_share(edges[second].segment, edges[first].segment), vertices++});
        }
        std::sort(crossings.begin(), crossings.end());
    }

    void cut_into_stretches(const Skeleton& skeleton) {
        pieces.clear(), stretches.clear(), directions.clear();
        auto crossing = crossings.begin();
        for (int at = 0; at < int(edges.size()); ++at) {
            const DrawnEdge& edge = edges[at];
            if (!at || edges[at - 1].link != edge.link) begin_stretch(skeleton.links[edge.link].from, edge);
            double share = 0;
            for (; crossing != crossings.end() && crossing->edge == at; share = crossing++->share) {
                add_piece(edge, share, crossing->share);
                end_stretch(crossing->vertex, edge), begin_stretch(crossing->vertex, edge);
            }
            add_piece(edge, share, 1);
            if (at + 1 == int(edges.size()) || edges[at + 1].link != edge.link) end_stretch(skeleton.links[edge.link].to, edge);
        }
    }

    void begin_stretch(int vertex, const DrawnEdge& edge) {
        stretches.push_back({vertex, vertex, int(pieces.size()), 0, 0, !graph.exists(edge.edge), {-1, -1}});
        directions.push_back(direction(edge.segment.to - edge.segment.from));
    }

    void end_stretch(int vertex, const DrawnEdge& edge) {
        stretches.back().to = vertex, stretches.back().end = pieces.size();
        directions.push_back(direction(edge.segment.from - edge.segment.to));
    }

    void add_piece(const DrawnEdge& edge, double start, double stop) {
        pieces.push_back({{edge.segment.at(start), edge.segment.at(stop)}, edge.edge, edge.link, (stop - start) * edge.length});
        stretches.back().length += pieces.back().length;
    }

    // Rises with the angle, and unlike atan2 has the same bits on every machine.
    static double direction(Point way) {
        const double slope = way.y / (std::abs(way.x) + std::abs(way.y));
        return way.x < 0 ? 2 - slope : slope;
    }

    void sort_exits() {
        first_exit.assign(vertices + 2, 0), exits.resize(directions.size()), next_side.resize(directions.size());
        for (size_t side = 0; side < exits.size(); ++side) ++first_exit[start_of(side) + 2];
        std::partial_sum(first_exit.begin(), first_exit.end(), first_exit.begin());
        for (size_t side = 0; side < exits.size(); ++side) exits[first_exit[start_of(side) + 1]++] = side;
        for (int vertex = 0; vertex < vertices; ++vertex) {
            int *first = exits.data() + first_exit[vertex], count = first_exit[vertex + 1] - first_exit[vertex];
            std::sort(first, first + count, [&](int a, int b) { return std::pair(directions[a], a) < std::pair(directions[b], b); });
            // A walk that arrives by one stretch turns as far to the left as it can.
            for (int at = 0; at < count; ++at) next_side[first[at] ^ 1] = first[at ? at - 1 : count - 1];
        }
    }

    void trace_faces() {
        sides.clear(), first_side.assign(1, 0);
        const auto face_of = [&](int side) -> int& { return stretches[side / 2].faces[side % 2]; };
        for (size_t start = 0; start < next_side.size(); ++start) {
            if (face_of(start) >= 0) continue;
            for (int side = start; face_of(side) < 0; side = next_side[side]) face_of(side) = faces(), sides.push_back(side);
            first_side.push_back(sides.size());
        }
    }
};
