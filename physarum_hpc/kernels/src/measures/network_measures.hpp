// Effective resistances and shortest paths of the demands on a backbone with conductances 1 / L.
// It runs hundreds of times for each member, so it keeps its buffers and touches only kept nodes.
#pragma once
#include <algorithm>
#include <cstdint>
#include <limits>
#include <queue>
#include <vector>

#include "star_mesh.hpp"

class NetworkMeasures {
public:
    // Site s shares its load equally among site_node[site_start[s]] up to site_node[site_start[s + 1]].
    NetworkMeasures(int nodes, std::vector<int32_t> site_start, std::vector<int32_t> site_node, std::vector<int32_t> demand)
        : site_start(std::move(site_start)), site_node(std::move(site_node)), demand(std::move(demand)),
          sites(this->site_start.size() - 1), local(nodes, -1) {}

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

    // Returns infinity if a demand is not connected. It eliminates the backbone, so call it last.
    double mean_resistance() {
        mesh.eliminate_all();
        if (!connected()) return infinity;
        potential.assign(present.size() * sites, 0.0);
        for (int site = 0; site < sites; ++site) for_nodes_of(site, [&](int node, double part) { row(node)[site] += part; });
        for (int node : mesh.order) {
            for (const Link& link : mesh.links[node]) add_row(link.node, node, link.value / mesh.pivot[node]);
        }
        for (auto node = mesh.order.rbegin(); node != mesh.order.rend(); ++node) {
            const double inverse = mesh.links[*node].empty() ? 0 : 1 / mesh.pivot[*node];
            for (int site = 0; site < sites; ++site) row(*node)[site] *= inverse;
            for (const Link& link : mesh.links[*node]) add_row(*node, link.node, link.value * inverse);
        }
        double sum = 0;
        for (size_t i = 0; i < demand.size(); i += 2) {
            const int source = demand[i], sink = demand[i + 1];
            for_nodes_of(source, [&](int node, double part) { sum += part * (row(node)[source] - row(node)[sink]); });
            for_nodes_of(sink, [&](int node, double part) { sum -= part * (row(node)[source] - row(node)[sink]); });
        }
        return sum / (demand.size() / 2);
    }

    double mean_distance() {
        std::vector<std::vector<int>> sinks(sites);
        for (size_t i = 0; i < demand.size(); i += 2) sinks[demand[i]].push_back(demand[i + 1]);
        double sum = 0;
        for (int source = 0; source < sites; ++source) {
            if (sinks[source].empty()) continue;
            for_nodes_of(source, [&](int start, double part) {
                const std::vector<double> distance = dijkstra(start);
                for (int sink : sinks[source]) for_nodes_of(sink, [&](int end, double other) { sum += part * other * distance[end]; });
            });
        }
        return sum / (demand.size() / 2);
    }

private:
    using Link = StarMesh<Conductances>::Link;
    static constexpr double infinity = std::numeric_limits<double>::infinity();
    const std::vector<int32_t> site_start, site_node, demand;
    const int sites;
    std::vector<int> local, present, piece;
    std::vector<double> potential;
    StarMesh<Conductances> mesh;

    int enter(int node) {
        if (local[node] < 0) {
            local[node] = present.size();
            present.push_back(node);
            mesh.add_node();
        }
        return local[node];
    }

    template <class Visit> void for_nodes_of(int site, Visit visit) {
        const double part = 1.0 / (site_start[site + 1] - site_start[site]);
        for (int i = site_start[site]; i < site_start[site + 1]; ++i) visit(local[site_node[i]], part);
    }

    double* row(int node) { return &potential[size_t(node) * sites]; }
    void add_row(int to, int from, double factor) {
        double* __restrict sum = row(to);
        const double* __restrict term = row(from);
        for (int site = 0; site < sites; ++site) sum[site] += factor * term[site];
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

    std::vector<double> dijkstra(int start) const {
        std::vector<double> distance(present.size(), infinity);
        std::priority_queue<std::pair<double, int>> nearest;
        distance[start] = 0;
        for (nearest.push({0, start}); !nearest.empty();) {
            const auto [negative, node] = nearest.top();
            nearest.pop();
            if (-negative > distance[node]) continue;
            for (const Link& link : mesh.links[node])
                if (const double through = distance[node] + 1 / link.value; through < distance[link.node])
                    distance[link.node] = through, nearest.push({-through, link.node});
        }
        return distance;
    }
};
