// Finds twin track: pairs of points that are closer than the separation, but about twice as far apart along the lines, or more.
// So lines may be close only near a point where they meet, and must leave that at an angle of more than 60°.
#pragma once
#include "drawing.hpp"

class TwinTrack {
public:
    // It stands for an equal part of its stretch, and lies in the middle of that.
    struct Sample {
        Point point;
        int stretch, piece;
        double along, length;
        bool is_twin;
    };
    std::vector<Sample> samples;

    TwinTrack(const Ground& ground, Work& work) : separation(ground.separation), reach(REACH * separation), work(work) {}

    // Returns the length of the twin track, or any value above `most`. A pair counts only if one of its points is
    // on a new line and one is on a loop, so that a tree has no twin track, wherever the ground makes it run.
    double measure(const Drawing& drawing, double most) {
        take_samples(drawing), find_nearby_vertices(drawing);
        buckets.fill(boxes, separation, work);
        const double close = separation * (1 - ROUNDING);
        double length = 0;
        for (int at = 0; at < int(samples.size()) && length <= most; ++at) {
            Sample& sample = samples[at];
            const Stretch& stretch = drawing.stretches[sample.stretch];
            if (!stretch.is_new) continue;
            int tried = 0;
            buckets.near(boxes[at].widened(separation), [&](int number) {
                const Sample& other = samples[number];
                ++tried;
                if (other.stretch == sample.stretch && std::abs(other.along - sample.along) <= reach) return;
                if (sample.is_twin || squared(other.point - sample.point) >= close * close) return;
                const bool is_on_loop = stretch.is_on_loop() || drawing.stretches[other.stretch].is_on_loop();
                sample.is_twin = is_on_loop && !meet_nearby(drawing, sample, other), work += 14;
            });
            work += 30 + 3 * tried, length += sample.is_twin * sample.length;
        }
        return length;
    }

private:
    static constexpr double SAMPLES = 6;  // on a line as long as the separation, or more
    static constexpr double REACH = 1.9;  // in separations; less than 2, or a search would find the gaps between the samples
    static constexpr double ROUNDING = 1e-4;
    struct Nearby { int vertex; double distance; };
    const double separation, reach;
    Work& work;
    std::vector<Box> boxes;
    Buckets buckets;
    std::vector<Nearby> nearby;  // for each vertex, those within reach along the lines
    std::vector<int> first_nearby, waiting;

    void take_samples(const Drawing& drawing) {
        samples.clear(), boxes.clear();
        for (int number = 0; number < int(drawing.stretches.size()); ++number) {
            const Stretch& stretch = drawing.stretches[number];
            const int count = 1 + int(SAMPLES * (1 - ROUNDING) * stretch.length / separation);
            int piece = stretch.first;
            double before = 0;  // the length up to that piece
            for (int at = 0; at < count; ++at) {
                const double along = (at + 0.5) * stretch.length / count;
                while (piece + 1 < stretch.end && before + drawing.pieces[piece].length < along) before += drawing.pieces[piece++].length;
                const DrawnEdge& drawn = drawing.pieces[piece];
                const Point point = drawn.segment.at(drawn.length > 0 ? (along - before) / drawn.length : 0);
                samples.push_back({point, number, piece, along, stretch.length / count, false});
                boxes.push_back(Box::around(point));
            }
        }
        work += 18 * samples.size();
    }

    // Few vertices are within reach of each other, so a plain list serves for the search.
    void find_nearby_vertices(const Drawing& drawing) {
        nearby.clear(), first_nearby.assign(1, 0);
        for (int vertex = 0; vertex < drawing.vertices; ++vertex) {
            waiting.assign(1, nearby.size()), nearby.push_back({vertex, 0});
            for (size_t at = 0; at < waiting.size(); ++at) {
                const Nearby here = nearby[waiting[at]];
                for (int side : drawing.sides_leaving(here.vertex)) {
                    const Nearby next{drawing.end_of(side), here.distance + drawing.stretches[side / 2].length};
                    if (next.distance > reach) continue;
                    size_t known = first_nearby.back();
                    while (known < nearby.size() && nearby[known].vertex != next.vertex) ++known;
                    work += 10 + known - first_nearby.back();
                    if (known == nearby.size()) nearby.push_back({next.vertex, infinity});
                    if (next.distance < nearby[known].distance) nearby[known] = next, waiting.push_back(known);
                }
            }
            first_nearby.push_back(nearby.size());
        }
    }

    bool meet_nearby(const Drawing& drawing, const Sample& first, const Sample& second) const {
        const Stretch &own = drawing.stretches[first.stretch], &other = drawing.stretches[second.stretch];
        for (const Nearby end : {Nearby{own.from, first.along}, Nearby{own.to, own.length - first.along}}) {
            if (end.distance > reach) continue;
            for (int at = first_nearby[end.vertex]; at < first_nearby[end.vertex + 1]; ++at) {
                const double left = reach - end.distance - nearby[at].distance;
                if (nearby[at].vertex == other.from && second.along <= left) return true;
                if (nearby[at].vertex == other.to && other.length - second.along <= left) return true;
            }
        }
        return false;
    }
};
