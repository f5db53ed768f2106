// What a search minimises: the demands' mean resistance, their mean shortest path, or what is left unserved.
#pragma once
#include <optional>

#include "../measures/star_mesh.hpp"
#include "skeleton.hpp"

// Site s shares its load equally among the nodes site_node[site_start[s]] up to site_node[site_start[s + 1]].
struct Demands {
    std::vector<int32_t> site_start, site_node, pairs;
    std::vector<double> weight;

    int sites() const { return site_start.size() - 1; }

    template <class Visit> void over(int site, Visit visit) const {
        const double part = 1.0 / (site_start[site + 1] - site_start[site]);
        for (int at = site_start[site]; at < site_start[site + 1]; ++at) visit(site_node[at], part);
    }

    // Visits the nodes at the two ends of each demand, with their share of its weight.
    template <class Visit> void over_pairs(Visit visit) const {
        for (size_t demand = 0; demand < weight.size(); ++demand)
            over(pairs[2 * demand], [&](int source, double part) {
                over(pairs[2 * demand + 1], [&](int sink, double other) { visit(source, sink, weight[demand] * part * other); });
            });
    }
};

class Aim {
public:
    virtual ~Aim() = default;

    // Measures a skeleton that holds all terminals. It must stay unchanged during the calls below.
    virtual double measure(const Skeleton& skeleton) = 0;

    // Prepares to predict a change: a gap in one link, if any, and a new line that starts at a spot outside that gap.
    virtual void suppose(std::optional<Gap> gap, Spot start) = 0;

    // The value with the gap alone. It is infinite or huge if that disconnects a demand.
    virtual double with_gap() = 0;

    // The value once the line, of this length, ends at this spot.
    virtual double with_line(Spot end, double length) = 0;
};

// A table with a row for each hub.
class Rows {
public:
    void reset(size_t rows, size_t columns, double value) { width = columns, values.assign(rows * columns, value); }
    double* operator[](size_t row) { return values.data() + row * width; }
    const double* operator[](size_t row) const { return values.data() + row * width; }

private:
    size_t width = 0;
    std::vector<double> values;
};

// Rows are padded to this many columns, whose sums the compiler can then keep in vectors.
constexpr int PARTIAL_SUMS = 4;

inline int padded(int count) { return (count + PARTIAL_SUMS - 1) / PARTIAL_SUMS * PARTIAL_SUMS; }

template <class Term> double sum_over(int first, int end, Term term) {
    double sums[PARTIAL_SUMS] = {};
    for (int at = first; at < end; at += PARTIAL_SUMS)
        for (int part = 0; part < PARTIAL_SUMS; ++part) sums[part] += term(at + part);
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}
