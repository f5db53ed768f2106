// Sparse elimination of a graph Laplacian with one member in each lane.
//
// Only conductances are stored. Removing a node joins its neighbours i and j by c_i c_j / sum(c),
// and its pivot is that sum. Nothing is subtracted, so the factor is accurate at any contrast.
#pragma once
#include <limits>

#include "plan.hpp"
#include "simd.hpp"

template <class V> class Factor {
public:
    const Plan plan;
    std::vector<V> link, inverse_pivot;

    Factor(const int32_t* ends, const double* length, int edges, int ground, int first_kept)
        : plan(ends, edges, ground, first_kept), link(plan.storage), inverse_pivot(ground) {
        for (const auto& entry : plan.entries) inverse_length.push_back(1 / length[entry.edge]);
    }

    // Returns a bit for each lane in which a pivot was zero or not finite.
    unsigned compute(const V* conductivity) {
        int assembled = 0;
        V poison{};
        for (int index = 0; index < plan.eliminated; ++index) {
            const Plan::Panel& panel = plan.panels[index];
            for (; assembled < panel.assembled; ++assembled)
                assemble(plan.panels[plan.assembly_order[assembled]], conductivity);
            with_constant<widest_panel>(panel.width, [&](auto width) { eliminate<width>(panel, poison); });
        }
        unsigned failed = 0;
        for (int lane = 0; lane < lanes<V>; ++lane) failed |= unsigned(!std::isfinite(poison[lane])) << lane;
        return failed;
    }

private:
    std::vector<Real<V>> inverse_length;

    INLINE void assemble(const Plan::Panel& panel, const V* conductivity) {
        V* const links = link.data();
        std::fill_n(links + panel.storage, (panel.width + panel.height) * panel.width, V{});
        for (int i = panel.entries; i < panel.entries_end; ++i)
            links[plan.entries[i].position] += conductivity[plan.entries[i].edge] * inverse_length[i];
    }

    template <int Width> void eliminate(const Plan::Panel& panel, V& poison) {
        V* const square = link.data() + panel.storage;
        V* const below = square + Width * Width;
        const int height = panel.height;

        // The rows below the square count towards the pivots only through their sum.
        V outward[Width] = {}, inverse[Width], share[Width][Width];
        for (int i = 0; i < height; ++i)
            UNROLLED for (int k = 0; k < Width; ++k) outward[k] += below[i * Width + k];
        UNROLLED for (int k = 0; k < Width; ++k) {
            V pivot = outward[k];
            UNROLLED for (int i = k + 1; i < Width; ++i) pivot += square[i * Width + k];
            inverse_pivot[panel.first + k] = inverse[k] = all<V>(1) / pivot;
            poison = madd(pivot, inverse[k], poison);
            UNROLLED for (int j = k + 1; j < Width; ++j) {
                share[j][k] = square[j * Width + k] * inverse[k];
                outward[j] = madd(outward[k], share[j][k], outward[j]);
                UNROLLED for (int i = j + 1; i < Width; ++i)
                    square[i * Width + j] = madd(square[i * Width + k], share[j][k], square[i * Width + j]);
            }
        }
        for (int i = 0; Width > 1 && i < height; ++i) {
            V value[Width];
            UNROLLED for (int j = 0; j < Width; ++j) {
                value[j] = below[i * Width + j];
                UNROLLED for (int k = 0; k < j; ++k) value[j] = madd(value[k], share[j][k], value[j]);
                if (j) below[i * Width + j] = value[j];
            }
        }

        constexpr int most = std::clamp((registers - 1) / (Width + 1), 1, 4);
        for (int u = panel.updates; u < panel.updates_end; ++u) {
            const Plan::Update& update = plan.updates[u];
            for (int j = update.first; j < update.end; j += most)
                with_constant<most>(update.end - j, [&](auto count) __attribute__((always_inline)) {
                    join_neighbours<Width, count>(panel, update, below, inverse, j);
                });
        }
    }

    // Adds the links from rows first to first + Count to all later rows, with their shares held in
    // registers. A few land on or above the diagonal of a square, which nothing reads.
    template <int Width, int Count>
    INLINE void join_neighbours(const Plan::Panel& panel, const Plan::Update& update, const V* below,
                                const V (&inverse)[Width], int first) {
        V share[Count][Width], *column[Count];
        UNROLLED for (int j = 0; j < Count; ++j) {
            column[j] = link.data() + (plan.row[panel.rows + first + j] - update.first_node);
            UNROLLED for (int k = 0; k < Width; ++k) share[j][k] = below[(first + j) * Width + k] * inverse[k];
        }
        const int* target = plan.target.data() + (update.targets + first + 1);
        for (const V *row = below + (first + 1) * Width, *end = below + panel.height * Width; row < end; row += Width) {
            const int at = *target++;
            V sum[Count];
            UNROLLED for (int j = 0; j < Count; ++j) sum[j] = column[j][at];
            UNROLLED for (int k = 0; k < Width; ++k) {
                const V value = in_register(row[k]);
                UNROLLED for (int j = 0; j < Count; ++j) sum[j] = madd(value, share[j][k], sum[j]);
            }
            UNROLLED for (int j = 0; j < Count; ++j) column[j][at] = sum[j];
        }
    }
};
