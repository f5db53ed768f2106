// The graph on which a design is sought, and what all parts of a search share.
#pragma once
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <vector>

constexpr double infinity = std::numeric_limits<double>::infinity();

struct Arc { int node, edge; };

template <class T> struct Span {
    const T *first, *last;
    const T* begin() const { return first; }
    const T* end() const { return last; }
    size_t size() const { return last - first; }
    const T& operator[](size_t at) const { return first[at]; }
};

// Lists the arcs that leave each node, which start at `first_arc[node]`.
inline void list_arcs(int nodes, const std::vector<std::array<int, 2>>& ends, std::vector<int>& first_arc, std::vector<Arc>& arcs) {
    first_arc.assign(nodes + 2, 0), arcs.resize(2 * ends.size());
    for (auto [u, v] : ends) ++first_arc[u + 2], ++first_arc[v + 2];
    std::partial_sum(first_arc.begin(), first_arc.end(), first_arc.begin());
    for (int edge = 0; edge < int(ends.size()); ++edge)
        for (int side : {0, 1}) arcs[first_arc[ends[edge][side] + 1]++] = {ends[edge][!side], edge};
}

// What a layout has to connect: all terminals, those that demands tie together, or none.
enum class Joins { all, demands, nothing };

constexpr int32_t NO_BLOCK = -1;  // of an edge that has no way around it, and so needs no protection

struct CostGraph {
    std::vector<std::array<int, 2>> ends;
    std::vector<double> length, cost;  // an edge without cost exists already, and is part of every layout
    std::vector<int32_t> terminals;
    std::vector<uint64_t> key;  // of each node; those of terminals that demands tie together xor to zero
    Joins joins = Joins::all;
    std::vector<int32_t> block;  // of each edge
    std::vector<char> is_waived;  // of each edge, if any is: it has NO_BLOCK since the way around it is no real alternative
    std::vector<char> is_terminal;
    std::vector<int> first_partner;
    std::vector<int> partners;  // for each terminal, those with which it has a demand
    std::vector<int> first_arc;
    std::vector<Arc> arcs;

    int nodes() const { return key.size(); }
    int edges() const { return ends.size(); }
    bool exists(int edge) const { return cost[edge] == 0; }
    int across(int edge, int node) const { return ends[edge][0] ^ ends[edge][1] ^ node; }
    Span<Arc> around(int node) const { return {arcs.data() + first_arc[node], arcs.data() + first_arc[node + 1]}; }
    Span<int> partners_of(int node) const { return {partners.data() + first_partner[node], partners.data() + first_partner[node + 1]}; }

    // `pairs` are the nodes between which there is a demand.
    void index(const std::vector<std::array<int, 2>>& pairs) {
        is_terminal.assign(nodes(), false), block.assign(edges(), 0);
        for (int node : terminals) is_terminal[node] = true;
        list_arcs(nodes(), pairs, first_partner, arcs);
        for (Arc arc : arcs) partners.push_back(arc.node);
        list_arcs(nodes(), ends, first_arc, arcs);
    }
};

// Work is counted and not timed, so that a search finds the same on any machine. A unit is about a nanosecond.
using Work = double;

inline uint64_t scrambled(uint64_t bits) {
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
    return bits ^ bits >> 31;
}

// Seeded random numbers. The standard library's distributions differ from one implementation to the next.
class Random {
public:
    explicit Random(uint64_t seed) : state(scrambled(seed)) {}
    uint64_t bits() { return scrambled(state += 0x9E3779B97F4A7C15); }
    double uniform() { return ((bits() >> 12) + 0.5) * 0x1p-52; }
    double exponential() { return -std::log(uniform()); }
    double log_uniform(double low, double high) { return low * std::pow(high / low, uniform()); }
    bool chance(double probability) { return uniform() < probability; }
    int below(size_t count) { return bits() % count; }
    template <class List> auto one_of(const List& list) { return list[below(list.size())]; }

private:
    uint64_t state;
};

// A set of numbers that can be emptied in constant time.
class NodeSet {
public:
    explicit NodeSet(size_t size) : stamps(size) {}
    void clear() { ++now; }
    void set(int number) { stamps[number] = now; }
    bool has(int number) const { return stamps[number] == now; }

private:
    std::vector<uint64_t> stamps;
    uint64_t now = 1;
};
