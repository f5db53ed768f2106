// The flux of one member, with its edges side by side in the lanes.
#pragma once
#include "flux.hpp"

// The potential drops of a few edges are transposed into the lanes. Flux then sees a batch on a star whose centre has
// potential zero.
template <class V> class MemberFlux {
public:
    using R = Real<V>;
    const int edges, stride;

    MemberFlux(const int32_t* ends, const double* length, int edges, int stride, int columns, int combination, int norm,
               std::vector<int32_t> pair)
        : edges(edges), stride(stride), ends(ends), length(length), columns(columns), rays(columns <= 8 ? 32 : 4),
          star_ends(star_of(rays)), ones(rays, 1), drop(size_t(rays + 1) * columns),
          star(star_ends.data(), ones.data(), rays, columns, columns, combination, norm, std::move(pair)) {}

    size_t weights() const { return star.weights(); }

    void compute(const R* conductivity, const R* potential, const R* weight, R* flux) {
        std::vector<V> in_all_lanes(weights()), conductance(rays), found(rays);
        for (size_t term = 0; term < weights(); ++term) in_all_lanes[term] = all<V>(weight[term]);
        for (size_t first = 0; first < size_t(edges); first += rays * W) {
            const size_t count = std::min<size_t>(rays * W, edges - first);
            R* const scaled = reinterpret_cast<R*>(conductance.data());
            for (size_t i = 0; i < count; ++i) scaled[i] = conductivity[first + i] * R(1 / length[first + i]);
            if (columns == 2) find_drops(potential, first, count, std::integral_constant<int, 2>{});
            else find_drops(potential, first, count, columns);
            star.compute(conductance.data(), drop.data(), in_all_lanes.data(), found.data());
            std::memcpy(flux + first, found.data(), count * sizeof(R));
        }
    }

private:
    static constexpr int W = lanes<V>;
    const int32_t* ends;
    const double* length;
    const int columns, rays;
    std::vector<int32_t> star_ends;
    std::vector<double> ones;
    std::vector<V> drop;
    Flux<V> star;

    static std::vector<int32_t> star_of(int rays) {
        std::vector<int32_t> ends;
        for (int ray = 0; ray < rays; ++ray) ends.insert(ends.end(), {ray, rays});
        return ends;
    }

    template <class Columns> void find_drops(const R* potential, size_t first, size_t count, Columns columns) {
        for (size_t ray = 0; ray * W < count; ++ray) {
            const R *u[W], *v[W];
            UNROLLED for (int lane = 0; lane < W; ++lane) {
                const int32_t* const end = ends + 2 * (first + std::min(ray * W + lane, count - 1));
                u[lane] = potential + size_t(end[0]) * stride, v[lane] = potential + size_t(end[1]) * stride;
            }
            for (int c = 0; c < columns; ++c) {
                V across;
                UNROLLED for (int lane = 0; lane < W; ++lane) across[lane] = u[lane][c] - v[lane][c];
                drop[ray * columns + c] = across;
            }
        }
    }
};
