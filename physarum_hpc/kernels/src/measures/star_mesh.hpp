// Eliminates all nodes of a small sparse network, and keeps its buffers from one network to the next.
#pragma once
#include <algorithm>
#include <numeric>
#include <vector>

// How values combine: on the way through a node, and side by side.
struct Conductances {
    static double through(double first, double second, double pivot) { return first * second / pivot; }
    static double beside(double first, double second) { return first + second; }
};

struct Lengths {
    static double through(double first, double second, double) { return first + second; }
    static double beside(double first, double second) { return std::min(first, second); }
};

template <class Values> class StarMesh {
public:
    struct Link { int node; double value; };

    std::vector<std::vector<Link>> links;  // afterwards, each node's column of the factor
    std::vector<int> order;
    std::vector<double> pivot;

    void start(size_t nodes) {
        for (count = 0; count < nodes;) add_node();
    }

    void add_node() {
        if (links.size() == count) links.emplace_back();
        links[count++].clear();
    }

    // Links two nodes that have no link yet.
    void add(int u, int v, double value) {
        links[u].push_back({v, value});
        links[v].push_back({u, value});
    }

    void add_beside(int u, int v, double value) {
        const auto known = find(u, v);
        if (known == links[u].end()) return add(u, v, value);
        find(v, u)->value = known->value = Values::beside(known->value, value);
    }

    // Twigs and chains go first, since removing them adds no links.
    void eliminate_all() {
        order.clear(), pivot.assign(count, 0.0), place.assign(count, -1), waiting.resize(count);
        std::iota(waiting.begin(), waiting.end(), 0);
        for (size_t limit = 2; !waiting.empty();) {
            size_t left = 0;
            for (size_t i = 0; i < waiting.size(); ++i) {
                if (count > largest_in_cache && i + 24 < waiting.size()) prefetch(&waiting[i], limit);
                const int node = waiting[i];
                if (links[node].size() <= limit) eliminate(node);
                else waiting[left++] = node;
            }
            if (8 * left >= 7 * waiting.size()) limit += 1 + limit / 8;
            waiting.resize(left);
        }
    }

private:
    static constexpr size_t largest_in_cache = 5000;
    size_t count = 0;
    std::vector<int> waiting, place;

    auto find(int from, int to) {
        return std::find_if(links[from].begin(), links[from].end(), [&](Link link) { return link.node == to; });
    }

    // Fetches, in three stages, a later node's links, its neighbours' lists, and their links.
    void prefetch(const int* next, size_t limit) const {
        __builtin_prefetch(links[next[24]].data());
        if (links[next[16]].size() <= limit)
            for (const Link& link : links[next[16]]) __builtin_prefetch(&links[link.node]), __builtin_prefetch(&place[link.node]);
        if (links[next[8]].size() <= limit)
            for (const Link& link : links[next[8]]) __builtin_prefetch(links[link.node].data());
    }

    // The star-mesh transform. The node's own list stays behind.
    void eliminate(int node) {
        const std::vector<Link>& star = links[node];
        for (const Link& link : star) pivot[node] += link.value;
        order.push_back(node);
        if (star.size() == 2 && star[0].node != star[1].node) return bridge(node, star[0], star[1]), bridge(node, star[1], star[0]);
        for (const Link& link : star) {
            std::vector<Link>& mesh = links[link.node];
            *find(link.node, node) = mesh.back();
            mesh.pop_back();
            if (star.size() == 1) break;
            for (size_t i = 0; i < mesh.size(); ++i) place[mesh[i].node] = i;
            for (const Link& other : star) {
                if (other.node == link.node) continue;
                const double value = Values::through(link.value, other.value, pivot[node]);
                if (const int at = place[other.node]; at < 0) mesh.push_back({other.node, value});
                else mesh[at].value = Values::beside(mesh[at].value, value);
            }
            for (const Link& other : mesh) place[other.node] = -1;
        }
    }

    // The same for one side of a node in a chain, which most nodes of a backbone are.
    void bridge(int node, Link near, Link far) {
        std::vector<Link>& mesh = links[near.node];
        const double value = Values::through(near.value, far.value, pivot[node]);
        *find(near.node, node) = mesh.back();
        const auto known = std::find_if(mesh.begin(), mesh.end() - 1, [&](Link link) { return link.node == far.node; });
        if (known == mesh.end() - 1) *known = {far.node, value};
        else known->value = Values::beside(known->value, value), mesh.pop_back();
    }
};
