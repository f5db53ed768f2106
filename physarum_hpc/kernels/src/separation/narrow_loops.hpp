// Finds the loops that are narrower than the separation: the faces that hold no disc of that diameter.
#pragma once
#include "drawing.hpp"

class NarrowLoops {
public:
    std::vector<char> is_narrow;  // for each face
    std::vector<int> edges;       // some on each narrow loop

    NarrowLoops(const Ground& ground, Work& work) : radius(ground.separation / 2), work(work) {}

    // Returns the width that the loops lack in all, or any value above `most`. Loops of existing lines do not count.
    double measure(const Drawing& drawing, double most) {
        is_narrow.assign(drawing.faces(), false), edges.clear();
        double lacking = 0;
        for (int face = 0; face < drawing.faces() && lacking <= most; ++face) {
            const double found = half_width(drawing, face);
            if (found >= radius) continue;
            is_narrow[face] = true, lacking += 2 * (radius - found) + radius / 2;
            for (int side : drawing.sides_of(face))
                if (const Stretch& stretch = drawing.stretches[side / 2]; stretch.is_on_loop())
                    edges.push_back(drawing.pieces[(stretch.first + stretch.end) / 2].edge);
        }
        return lacking;
    }

private:
    static constexpr double PRECISION = 0.02;  // of the radius; a loop that is so close to the limit may count as narrow
    const double radius;
    Work& work;
    std::vector<Segment> outline;
    std::vector<Square> squares;

    // Exact only below the radius.
    double half_width(const Drawing& drawing, int face) {
        outline.clear();
        double area = 0, perimeter = 0;
        bool has_new_line = false;
        for (int side : drawing.sides_of(face)) {
            const Stretch& stretch = drawing.stretches[side / 2];
            perimeter += stretch.length;
            if (!stretch.is_on_loop()) continue;
            has_new_line |= stretch.is_new;
            for (const DrawnEdge& piece : drawing.pieces_of(stretch)) {
                outline.push_back(piece.segment);
                area += (side % 2 ? -0.5 : 0.5) * cross(piece.segment.from - outline[0].from, piece.segment.to - outline[0].from);
            }
        }
        work += 20 + 4 * outline.size();
        if (!has_new_line || area <= 0) return infinity;  // the outer face is walked clockwise
        // Bonnesen's inequality: if the largest disc inside has the radius r, the area is at most r (perimeter - π r).
        if (perimeter > 2 * M_PI * radius && area > radius * (perimeter - M_PI * radius)) return infinity;
        return largest_disc();
    }

    // Splits the squares in which a larger disc than the largest so far could have its centre.
    double largest_disc() {
        Box box;
        for (const Segment& segment : outline) box.add(segment.box());
        squares.assign(1, {(box.low + box.high) * 0.5, std::max(box.high.x - box.low.x, box.high.y - box.low.y)});
        double best = 0;
        for (size_t at = 0; at < squares.size() && best < radius; ++at) {
            const Square square = squares[at];
            const double here = depth(square.centre), at_most = here + square.half_diagonal();
            best = std::max(best, here);
            const bool is_hopeless = at_most < radius && square.side < radius;
            if (at_most > best + PRECISION * radius && !is_hopeless)
                for (const Square& quarter : square.quarters()) squares.push_back(quarter);
        }
        return best;
    }

    // The distance from the outline; negative outside.
    double depth(Point point) {
        double nearest = infinity;
        bool is_inside = false;
        for (const Segment& segment : outline) {
            nearest = std::min(nearest, segment.squared_distance(point));
            const bool rises = segment.to.y > point.y;
            if ((segment.from.y > point.y) != rises) is_inside ^= (cross(segment.to - segment.from, point - segment.from) > 0) == rises;
        }
        work += 10 + 5 * outline.size();
        return is_inside ? std::sqrt(nearest) : -std::sqrt(nearest);
    }
};
