// Sends every demand along its shortest routes, in a network that is whole or has lost some links.
#pragma once
#include <algorithm>
#include <queue>

#include "cost_graph.hpp"

class Traffic {
public:
    struct Trip { int sink; double flow; };
    std::vector<double> load;  // on each link, both ways together
    double travelled = 0;      // flow times length

    // `trips` are those that start at each hub.
    Traffic(const std::vector<std::array<int, 2>>& ends, std::vector<double> length, std::vector<std::vector<Trip>> trips)
        : load(ends.size()), length(std::move(length)), trips(std::move(trips)), is_lost(ends.size()) {
        list_arcs(this->trips.size(), ends, first_arc, arcs);
        for (int hub = 0; hub < int(this->trips.size()); ++hub)
            if (!this->trips[hub].empty()) sources.push_back(hub), travelled += route(hub, load);
    }

    // Returns each link's largest load, in the whole network or after any one of these losses of links.
    std::vector<double> most_load(const std::vector<std::vector<int>>& losses) {
        std::vector<std::vector<double>> usual(sources.size(), std::vector<double>(load.size()));
        for (size_t at = 0; at < sources.size(); ++at) route(sources[at], usual[at]);
        std::vector<double> most = load, after;
        for (const std::vector<int>& lost : losses) {
            after.assign(load.size(), 0);
            for (int link : lost) is_lost[link] = true;
            for (size_t at = 0; at < sources.size(); ++at) {
                if (std::any_of(lost.begin(), lost.end(), [&](int link) { return usual[at][link] > 0; })) route(sources[at], after);
                else std::transform(after.begin(), after.end(), usual[at].begin(), after.begin(), std::plus());
            }
            for (int link : lost) is_lost[link] = false;
            for (size_t link = 0; link < load.size(); ++link) most[link] = std::max(most[link], after[link]);
        }
        return most;
    }

private:
    static constexpr double TIE = 1e-9;  // routes whose lengths differ by less than this part are equally short
    const std::vector<double> length;
    const std::vector<std::vector<Trip>> trips;
    std::vector<char> is_lost;
    std::vector<int> first_arc, sources, order;
    std::vector<Arc> arcs, ways;
    std::vector<double> distance, passing;

    Span<Arc> around(int hub) const { return {arcs.data() + first_arc[hub], arcs.data() + first_arc[hub + 1]}; }

    void find_distances(int source) {
        using Entry = std::pair<double, int>;
        std::priority_queue<Entry, std::vector<Entry>, std::greater<Entry>> frontier;
        distance.assign(trips.size(), infinity), order.clear();
        for (frontier.push({distance[source] = 0, source}); !frontier.empty();) {
            const auto [far, hub] = frontier.top();
            frontier.pop();
            if (far > distance[hub]) continue;
            order.push_back(hub);
            for (auto [next, link] : around(hub))
                if (!is_lost[link] && far + length[link] < distance[next]) frontier.push({distance[next] = far + length[link], next});
        }
    }

    // Adds one source's traffic, and returns its flow times length. Where equally short routes meet, each brings an equal share.
    double route(int source, std::vector<double>& sum) {
        find_distances(source), passing.assign(trips.size(), 0);
        double total = 0;
        for (Trip trip : trips[source]) passing[trip.sink] += trip.flow, total += trip.flow * distance[trip.sink];
        for (auto hub = order.rbegin(); hub != order.rend(); ++hub) {
            ways.clear();
            for (Arc arc : around(*hub))
                if (!is_lost[arc.edge] && distance[arc.node] < distance[*hub] && distance[arc.node] + length[arc.edge] <= distance[*hub] * (1 + TIE))
                    ways.push_back(arc);
            for (Arc arc : ways) sum[arc.edge] += passing[*hub] / ways.size(), passing[arc.node] += passing[*hub] / ways.size();
        }
        return total;
    }
};
