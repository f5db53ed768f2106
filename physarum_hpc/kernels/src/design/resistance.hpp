// The demands' mean effective resistance, and its low-rank update for a gap and a new line.
//
// With G the inverse of the hubs' Laplacian and C Cᵀ that of the demands, the mean is trace(Cᵀ G C). A gap is a line
// of negative length beside its link, so Woodbury's identity gives the change from a 2 × 2 matrix.
#pragma once
#include "aim.hpp"

// C, with a row for each site. Elimination of the demands' own network factors its Laplacian.
struct Loads {
    int width = 0;
    Rows of_site;

    explicit Loads(const Demands& demands) {
        const size_t sites = demands.sites();
        std::vector<double> between(sites * sites);
        for (size_t demand = 0; demand < demands.weight.size(); ++demand) {
            const auto [low, high] = std::minmax(demands.pairs[2 * demand], demands.pairs[2 * demand + 1]);
            between[low * sites + high] += demands.weight[demand];
        }
        StarMesh<Conductances> mesh;
        mesh.start(sites);
        for (size_t pair = 0; pair < between.size(); ++pair)
            if (between[pair] > 0) mesh.add(pair / sites, pair % sites, between[pair]);
        mesh.eliminate_all();
        for (int site : mesh.order) width += !mesh.links[site].empty();
        of_site.reset(sites, width = padded(width), 0);
        int column = 0;
        for (int site : mesh.order) {
            if (mesh.links[site].empty()) continue;
            const double root = of_site[site][column] = std::sqrt(mesh.pivot[site]);
            for (auto [other, weight] : mesh.links[site]) of_site[other][column] = -weight / root;
            ++column;
        }
    }
};

class Resistance final : public Aim {
public:
    Resistance(const Demands& demands, const Loads& loads, Work& work)
        : demands(demands), loads(loads), width(loads.width), work(work), gap_drop(width), start_potential(width) {}

    double measure(const Skeleton& traced) override {
        skeleton = &traced, hubs = traced.hubs.size(), is_solved = false, entries = hubs;
        mesh.start(hubs), potential.reset(hubs, width, 0);
        for (const Link& link : traced.links)
            if (link.from != link.to) mesh.add_beside(link.from, link.to, 1 / link.length);
        mesh.eliminate_all();
        for (int site = 0; site < demands.sites(); ++site)
            demands.over(site, [&](int node, double part) { add(potential[traced.hub_of(node)], loads.of_site[site], part); });
        value = 0;
        for (int hub : mesh.order) {
            if (mesh.links[hub].empty()) continue;  // the grounded hub
            const double* row = potential[hub];
            for (auto [other, conductance] : mesh.links[hub]) add(potential[other], row, conductance / mesh.pivot[hub]);
            value += dot(row, row) / mesh.pivot[hub], entries += mesh.links[hub].size();
        }
        work += entries * (30 + 0.25 * width);
        return value;
    }

    void suppose(std::optional<Gap> supposed, Spot line_start) override {
        if (!is_solved) solve();
        start = line_start, start_green = green(start, start), gap_pivot = -1, gap_energy = 0;
        potential_at(start, start_potential.data());
        if (!(has_gap = supposed.has_value())) return;
        const Link& link = skeleton->links[supposed->link];
        gap_start = {link.from, link.to, supposed->link, supposed->start}, gap_stop = gap_start;
        gap_stop.share = supposed->stop;
        const double share = supposed->stop - supposed->start;
        for (int column = 0; column < width; ++column)
            gap_drop[column] = share * (potential[link.from][column] - potential[link.to][column]);
        gap_length = share * link.length, gap_energy = dot(gap_drop.data(), gap_drop.data());
        gap_pivot = across_gap(gap_start) - across_gap(gap_stop) - gap_length, gap_at_start = across_gap(start);
    }

    double with_gap() override {
        if (gap_pivot < -ROUNDING * gap_length) return value - gap_energy / gap_pivot;
        return gap_energy < ROUNDING * gap_length * value ? value : infinity;
    }

    double with_line(Spot end, double length) override {
        work += 40 + width;
        const double *from = potential[end.from], *to = potential[end.to], *at_start = start_potential.data();
        const auto drop = [&](int column) { return at_start[column] - from[column] - end.share * (to[column] - from[column]); };
        const double energy = sum_over(0, width, [&](int column) { return drop(column) * drop(column); });
        const double pivot = length + start_green + green(end, end) - 2 * green(start, end);
        if (!has_gap) return value - energy / pivot;
        const double shared = sum_over(0, width, [&](int column) { return drop(column) * gap_drop[column]; });
        const double coupling = gap_at_start - across_gap(end), determinant = gap_pivot * pivot - coupling * coupling;
        if (determinant > -ROUNDING * gap_length * pivot) return infinity;
        return value - (pivot * gap_energy - 2 * coupling * shared + gap_pivot * energy) / determinant;
    }

private:
    static constexpr double ROUNDING = 1e-9;
    static constexpr size_t MOST_CACHED = 10'000'000;  // entries of G
    const Demands& demands;
    const Loads& loads;
    const int width;
    Work& work;
    const Skeleton* skeleton = nullptr;
    StarMesh<Conductances> mesh;
    Rows potential;  // holds G C after the solve, and intermediate values before it
    size_t hubs = 0, entries = 0;
    bool is_solved = false, has_gap = false;
    std::vector<double> cached, gap_drop, start_potential;
    std::vector<int64_t> column_at;  // where each column of G starts in `cached`
    Spot start{}, gap_start{}, gap_stop{};
    double value = 0, start_green = 0, gap_length = 0, gap_energy = 0, gap_pivot = 0, gap_at_start = 0;

    void add(double* __restrict sum, const double* __restrict term, double factor) const {
        for (int column = 0; column < width; ++column) sum[column] += factor * term[column];
    }

    double dot(const double* first, const double* second) const {
        return sum_over(0, width, [&](int column) { return first[column] * second[column]; });
    }

    double inverse_pivot(int hub) const { return mesh.links[hub].empty() ? 0 : 1 / mesh.pivot[hub]; }

    void solve() {
        for (auto hub = mesh.order.rbegin(); hub != mesh.order.rend(); ++hub) {
            const double inverse = inverse_pivot(*hub);
            for (int column = 0; column < width; ++column) potential[*hub][column] *= inverse;
            for (auto [other, conductance] : mesh.links[*hub]) add(potential[*hub], potential[other], conductance * inverse);
        }
        work += entries * (4 + 0.25 * width);
        is_solved = true, cached.clear(), column_at.assign(hubs, -1);
    }

    void potential_at(Spot spot, double* out) const {
        for (int column = 0; column < width; ++column)
            out[column] = (1 - spot.share) * potential[spot.from][column] + spot.share * potential[spot.to][column];
    }

    // A change is local, so few columns of G are ever needed.
    double green(int hub, int other) {
        if (column_at[hub] >= 0) return cached[column_at[hub] + other];
        if (column_at[other] >= 0) return cached[column_at[other] + hub];
        if (cached.size() > MOST_CACHED) cached.clear(), column_at.assign(hubs, -1);
        cached.resize((column_at[hub] = cached.size()) + hubs);
        double* column = &cached[column_at[hub]];
        column[hub] = 1;
        for (int node : mesh.order)
            if (column[node] != 0)
                for (auto [next, conductance] : mesh.links[node]) column[next] += column[node] * conductance / mesh.pivot[node];
        for (auto node = mesh.order.rbegin(); node != mesh.order.rend(); ++node) {
            for (auto [next, conductance] : mesh.links[*node]) column[*node] += conductance * column[next];
            column[*node] *= inverse_pivot(*node);
        }
        work += 3 * entries;
        return column[other];
    }

    // Potentials are linear along a link, but for the peak where the load itself enters.
    double green(Spot first, Spot second) {
        const auto from_hub = [&](int hub) {
            return (1 - second.share) * green(hub, second.from) + second.share * green(hub, second.to);
        };
        double sum = (1 - first.share) * from_hub(first.from) + first.share * from_hub(first.to);
        if (first.link >= 0 && first.link == second.link) {
            const auto [low, high] = std::minmax(first.share, second.share);
            sum += skeleton->links[first.link].length * low * (1 - high);
        }
        return sum;
    }

    double across_gap(Spot spot) { return green(gap_start, spot) - green(gap_stop, spot); }
};
