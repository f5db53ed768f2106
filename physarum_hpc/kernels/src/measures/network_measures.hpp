// Effective resistances and shortest paths of the demands on a backbone with conductances 1 / L.
// It runs hundreds of times for each member, so it keeps its buffers and touches only kept nodes.
#pragma once
#include <algorithm>
#include <cstdint>
#include <limits>
#include <stdexcept>
#include <vector>

#include "shortest_paths.hpp"
#include "site_potentials.hpp"

class NetworkMeasures {
public:
    // Site s shares its load equally among site_node[site_start[s]] up to site_node[site_start[s + 1]].
    NetworkMeasures(int nodes, std::vector<int32_t> site_start, std::vector<int32_t> site_node, std::vector<int32_t> demand)
        : site_start(std::move(site_start)), site_node(std::move(site_node)), demand(std::move(demand)),
          sites(this->site_start.size() - 1), local(nodes, -1), wanted(sites) {
        for (size_t i = 0; i < this->demand.size(); ++i)
            for (const int site : {this->demand[i & ~size_t(1)], this->demand[i | 1]})
                for (int entry = this->site_start[site]; entry < this->site_start[site + 1]; ++entry)
                    wanted[this->demand[i]].push_back(entry);
    }

    int nodes() const { return local.size(); }

    void start() {
        for (int node : present) local[node] = -1;
        present.clear(), mesh.start(0);
        for (int node : site_node) enter(node);
    }

    void add(int from, int to, double length) {
        const int u = enter(from), v = enter(to);
        mesh.add(u, v, 1 / length);
    }

    // Returns the potentials that the resistances need, under the loads of the sites from `first` to `end`: for each of
    // those sites, and each of its demands, at the nodes of the source and then of the sink. Returns none if a demand
    // is not connected. It uses the backbone up.
    const std::vector<double>& potentials(int first, int end) {
        potential.clear();
        mesh.eliminate_all();
        if (!connected()) return potential;
        terminals.clear();
        for (const int node : site_node) terminals.push_back(local[node]);
        solver.prepare(mesh, terminals);
        for (first = std::max(first, 0), end = std::min(end, sites); first < end; first += solver.most_columns) {
            const int columns = std::min(solver.most_columns, end - first);
            solver.clear(columns);
            for (int column = 0; column < columns; ++column)
                for_nodes_of(first + column, [&](int node, double part) { solver.add_load(node, column, part); });
            solver.solve();
            for (int column = 0; column < columns; ++column)
                for (const int32_t entry : wanted[first + column]) potential.push_back(solver.at(terminals[entry])[column]);
        }
        return potential;
    }

    // `found` has the potentials of all sites. Without any, the resistance is infinite.
    double mean_resistance(const double* found, size_t count) const {
        if (!count) return std::numeric_limits<double>::infinity();
        std::vector<const double*> next;
        size_t needed = 0;
        for (const auto& of_site : wanted) next.push_back(found + std::min(needed, count)), needed += of_site.size();
        if (needed != count) throw std::invalid_argument("the potentials are not those of all sites");
        double sum = 0;
        for (size_t i = 0; i < demand.size(); i += 2) {
            const int source = demand[i], sink = demand[i + 1];
            for_nodes_of(source, [&](int, double part) { sum += part * (*next[source]++ - *next[sink]++); });
            for_nodes_of(sink, [&](int, double part) { sum -= part * (*next[source]++ - *next[sink]++); });
        }
        return sum / (demand.size() / 2);
    }

    // Returns the terms of the demands' total distance, for the sources from `first` to `end`.
    std::vector<double> distances(int first, int end) {
        std::vector<std::vector<int>> sinks(sites);
        for (size_t i = 0; i < demand.size(); i += 2) sinks[demand[i]].push_back(demand[i + 1]);
        std::vector<bool> is_terminal(present.size());
        for (const int node : site_node) is_terminal[local[node]] = true;
        ShortestPaths paths(mesh.links, is_terminal);
        std::vector<double> terms;
        for (int source = std::max(first, 0); source < std::min(end, sites); ++source) {
            if (sinks[source].empty()) continue;
            for_nodes_of(source, [&](int start, double part) {
                const std::vector<double>& distance = paths.from(start);
                for (int sink : sinks[source])
                    for_nodes_of(sink, [&](int node, double other) { terms.push_back(part * other * distance[node]); });
            });
        }
        return terms;
    }

private:
    const std::vector<int32_t> site_start, site_node, demand;
    const int sites;
    std::vector<int> local, present, piece, terminals;
    std::vector<std::vector<int32_t>> wanted;  // for each site, the entries of `site_node` whose potentials count
    std::vector<double> potential;
    StarMesh<Conductances> mesh;
    SitePotentials solver;

    int enter(int node) {
        if (local[node] < 0) {
            local[node] = present.size();
            present.push_back(node);
            mesh.add_node();
        }
        return local[node];
    }

    template <class Visit> void for_nodes_of(int site, Visit visit) const {
        const double part = 1.0 / (site_start[site + 1] - site_start[site]);
        for (int i = site_start[site]; i < site_start[site + 1]; ++i) visit(local[site_node[i]], part);
    }

    bool connected() {
        piece.resize(present.size());
        for (auto node = mesh.order.rbegin(); node != mesh.order.rend(); ++node)
            piece[*node] = mesh.links[*node].empty() ? *node : piece[mesh.links[*node][0].node];
        bool together = true;
        for (size_t i = 0; i < demand.size(); ++i) {
            const int wanted = piece[local[site_node[site_start[demand[i ^ 1]]]]];
            for_nodes_of(demand[i], [&](int node, double) { together &= piece[node] == wanted; });
        }
        return together;
    }
};
