// The potentials among a few nodes of an eliminated backbone. A load reaches only the nodes above its own in the
// elimination tree, and a potential depends only on those, so all other nodes are left out.
#pragma once
#include <cstdint>

#include "star_mesh.hpp"

class SitePotentials {
public:
    static constexpr int most_columns = 48;  // at a time, so that the rows stay in the cache

    void prepare(const StarMesh<Conductances>& mesh, const std::vector<int>& nodes) {
        row_of.assign(mesh.order.size(), -1);
        for (const int node : nodes) row_of[node] = 0;
        rows.clear(), links.clear();
        for (const int node : mesh.order) {
            if (row_of[node] < 0) continue;
            row_of[node] = rows.size();
            const double inverse = mesh.links[node].empty() ? 0 : 1 / mesh.pivot[node];
            rows.push_back({links.size(), links.size() + mesh.links[node].size(), inverse});
            for (const auto& link : mesh.links[node]) {
                row_of[link.node] = 0;
                links.push_back({link.node, link.value / mesh.pivot[node], link.value * inverse});
            }
        }
        for (Link& link : links) link.row = row_of[link.row];
    }

    void clear(int columns) {
        width = columns;
        values.assign(rows.size() * width, 0.0), is_loaded.assign(rows.size(), 0);
    }

    void add_load(int node, int column, double load) { row(row_of[node])[column] += load, is_loaded[row_of[node]] = 1; }

    void solve() {
        for (size_t index = 0; index < rows.size(); ++index)
            for (size_t i = rows[index].first; is_loaded[index] && i < rows[index].end; ++i)
                add_row(links[i].row, index, links[i].forward), is_loaded[links[i].row] = 1;
        for (size_t index = rows.size(); index--;) {
            for (int column = 0; column < width; ++column) row(index)[column] *= rows[index].inverse;
            for (size_t i = rows[index].first; i < rows[index].end; ++i) add_row(index, links[i].row, links[i].back);
        }
    }

    const double* at(int node) { return row(row_of[node]); }

private:
    struct Row { size_t first, end; double inverse; };
    struct Link { int row; double forward, back; };  // one ratio in two roundings, on which stored measures depend
    std::vector<int> row_of;
    std::vector<Row> rows;
    std::vector<Link> links;
    std::vector<double> values;
    std::vector<uint8_t> is_loaded;
    int width = 0;

    double* row(size_t index) { return &values[index * width]; }
    void add_row(size_t to, size_t from, double factor) {
        double* __restrict sum = row(to);
        const double* __restrict term = row(from);
        for (int column = 0; column < width; ++column) sum[column] += factor * term[column];
    }
};
