// Sparse elimination of a graph Laplacian with one member in each lane. A scalar counts as one lane.
//
// Only conductances are stored. Removing a node joins its neighbours i and j by c_i c_j / sum(c),
// and its pivot is that sum. Nothing is subtracted, so the factor is accurate at any contrast.
#pragma once
#include <limits>

#include "plan.hpp"
#include "../simd/simd.hpp"

template <class V> class Factor {
public:
    const Plan plan;
    std::vector<V> link, inverse_pivot;

    Factor(const int32_t* ends, const double* length, int edges, int ground, int first_kept)
        : plan(ends, edges, ground, first_kept, sizeof(V)), link(plan.storage), inverse_pivot(ground) {
        for (const auto& entry : plan.entries) inverse_length.push_back(1 / length[entry.edge]);
    }

    // Returns a bit for each lane in which a pivot was zero or not finite.
    unsigned compute(const V* conductivity) {
        int assembled = 0;
        V pivot_check{};  // sums pivot / pivot, so it stops being finite as soon as one pivot is bad
        for (int index = 0; index < plan.eliminated; ++index) {
            const Plan::Panel& panel = plan.panels[index];
            for (; assembled < panel.assembled; ++assembled)
                assemble(plan.panels[plan.assembly_order[assembled]], conductivity);
            if (panel.is_star())
                with_constant<largest_star>(panel.height, [&](auto height) { eliminate_star<height>(panel, pivot_check); });
            else with_constant<widest_panel>(panel.width, [&](auto width) { eliminate<width>(panel, pivot_check); });
        }
        Real<V> of_lane[lanes<V>];
        store(of_lane, pivot_check);
        unsigned failed = 0;
        for (int lane = 0; lane < lanes<V>; ++lane) failed |= unsigned(!std::isfinite(of_lane[lane])) << lane;
        return failed;
    }

private:
    using Word = std::conditional_t<sizeof(V) < 8, uint32_t, uint64_t>;  // the unit of the plan's targets
    static constexpr int group = registers > 16 ? 4 : 3;  // of the rows whose links are added together
    std::vector<Real<V>> inverse_length;

    INLINE void assemble(const Plan::Panel& panel, const V* conductivity) {
        V* const links = link.data();
        std::fill_n(links + panel.storage, (panel.width + panel.height) * panel.width, V{});
        for (int i = panel.entries; i < panel.entries_end; ++i) {
            // A large graph's edges are in no order, and far outside the cache.
            if constexpr (lanes<V> == 1) __builtin_prefetch(conductivity + plan.entries[std::min<size_t>(i + 32, plan.entries.size() - 1)].edge);
            links[plan.entries[i].position] += conductivity[plan.entries[i].edge] * inverse_length[i];
        }
    }

    template <int Height> void eliminate_star(const Plan::Panel& panel, V& pivot_check) {
        const V* const below = link.data() + panel.storage + 1;
        V pivot{}, share[Height];
        UNROLLED for (int i = 0; i < Height; ++i) pivot += below[i];
        const V inverse = inverse_pivot[panel.first] = all<V>(1) / pivot;
        pivot_check = fused(pivot, inverse, pivot_check);
        Word* const words = reinterpret_cast<Word*>(link.data());
        const uint32_t* target = plan.target.data() + panel.pairs;
        UNROLLED for (int i = 0; i < Height; ++i) {
            const V value = below[i];
            UNROLLED for (int j = 0; j < i; ++j) {
                V& joined = *reinterpret_cast<V*>(words + *target++);
                joined = fused(value, share[j], joined);
            }
            share[i] = value * inverse;
        }
    }

    template <int Width> void eliminate(const Plan::Panel& panel, V& pivot_check) {
        V* const square = link.data() + panel.storage;
        V* const below = square + Width * Width;
        const ptrdiff_t height = panel.height;

        // The rows below the square count towards the pivots only through their sum.
        V outward[Width] = {}, inverse[Width], share[Width][Width];
        for (int i = 0; i < height; ++i)
            UNROLLED for (int k = 0; k < Width; ++k) outward[k] += below[i * Width + k];
        UNROLLED for (int k = 0; k < Width; ++k) {
            V pivot = outward[k];
            UNROLLED for (int i = k + 1; i < Width; ++i) pivot += square[i * Width + k];
            inverse_pivot[panel.first + k] = inverse[k] = all<V>(1) / pivot;
            pivot_check = fused(pivot, inverse[k], pivot_check);
            UNROLLED for (int j = k + 1; j < Width; ++j) {
                share[j][k] = square[j * Width + k] * inverse[k];
                outward[j] = fused(outward[k], share[j][k], outward[j]);
                UNROLLED for (int i = j + 1; i < Width; ++i)
                    square[i * Width + j] = fused(square[i * Width + k], share[j][k], square[i * Width + j]);
            }
        }
        for (int i = 0; Width > 1 && i < height; ++i) {
            V value[Width];
            UNROLLED for (int j = 0; j < Width; ++j) {
                value[j] = below[i * Width + j];
                UNROLLED for (int k = 0; k < j; ++k) value[j] = fused(value[k], share[j][k], value[j]);
                if (j) below[i * Width + j] = value[j];
            }
        }

        ptrdiff_t first = 0;
        while (first + group < height) {
            if constexpr (lanes<V> == 1 && Width == widest_panel) {
                if (join_side_by_side(panel, below, inverse, first)) {
                    first += 4;
                    continue;
                }
            }
            join<Width, group>(panel, below, inverse, first);
            first += group;
        }
        if (first + 1 < height)
            with_constant<group - 1>(height - 1 - first, [&](auto count) __attribute__((always_inline)) {
                join<Width, count>(panel, below, inverse, first);
            });
    }

    // For a scalar: like `join`, but with four rows in one vector. They must be neighbouring columns of a later panel,
    // as most are in a large one. Returns whether they were.
    bool join_side_by_side(const Plan::Panel& panel, const V* below, const V (&inverse)[widest_panel], ptrdiff_t first) {
        using Four = std::conditional_t<is_single<V>, FourFloats, FourDoubles>;
        constexpr int width = widest_panel;
        const Plan::Column* const columns = plan.column.data() + panel.rows + first;
        if (first + 4 >= panel.height || columns[3].targets != columns[0].targets || columns[3].offset != columns[0].offset + 3 ||
            plan.panel_of[plan.row[panel.rows + first]] != plan.panel_of[plan.row[panel.rows + first + 3]])
            return false;
        Four share[width];
        const V* const rows = below + first * width;
        UNROLLED for (int k = 0; k < width; ++k)
            share[k] = Four{rows[k], rows[width + k], rows[2 * width + k], rows[3 * width + k]} * inverse[k];
        V* const column = link.data() + columns[0].offset;
        const uint32_t* const target = plan.target.data() + columns[0].targets;
        for (ptrdiff_t row = first + 1, height = panel.height; row < height; ++row) {
            V* const links = column + target[row];
            Four sum = load<Four>(links);
            UNROLLED for (int k = 0; k < width; ++k) sum = madd(below[row * width + k] - Four{}, share[k], sum);
            if (row >= first + 4) store(links, sum);
            else for (int j = 0; j < row - first; ++j) links[j] = sum[j];
        }
        return true;
    }

    // The links from a few rows to all later ones.
    template <int Width, int Count> struct Joining {
        V share[Width][Count];
        Word* column[Count];
        const uint32_t* target[Count];

        INLINE V& at(ptrdiff_t row, int j) const { return *reinterpret_cast<V*>(column[j] + target[j][row]); }

        // Rows are taken `Tall` at a time, and the first `Used` columns.
        template <int Tall, int Used> INLINE void add(const V* below, ptrdiff_t row) const {
            V sum[Tall][Used];
            UNROLLED for (int i = 0; i < Tall; ++i)
                UNROLLED for (int j = 0; j < Used; ++j) sum[i][j] = at(row + i, j);
            UNROLLED for (int k = 0; k < Width; ++k) {
                V factor[Used];
                UNROLLED for (int j = 0; j < Used; ++j) factor[j] = Tall > 1 ? in_register(share[k][j]) : share[k][j];
                UNROLLED for (int i = 0; i < Tall; ++i) {
                    const V value = in_register(below[(row + i) * Width + k]);
                    UNROLLED for (int j = 0; j < Used; ++j) sum[i][j] = fused(value, factor[j], sum[i][j]);
                    if (Tall > 1) keep_order();
                }
            }
            UNROLLED for (int i = 0; i < Tall; ++i)
                UNROLLED for (int j = 0; j < Used; ++j) at(row + i, j) = sum[i][j];
        }

        template <int Used = 1> INLINE void add_among_themselves(const V* below, ptrdiff_t first) const {
            if constexpr (Used < Count) add<1, Used>(below, first + Used), add_among_themselves<Used + 1>(below, first);
        }
    };

    template <int Width, int Count>
    INLINE void join(const Plan::Panel& panel, const V* below, const V (&inverse)[Width], ptrdiff_t first) {
        Joining<Width, Count> joining;
        const Plan::Column* const columns = plan.column.data() + panel.rows + first;
        UNROLLED for (int j = 0; j < Count; ++j) {
            const Plan::Column& column = columns[j];
            joining.column[j] = reinterpret_cast<Word*>(link.data()) + column.offset;
            joining.target[j] = plan.target.data() + column.targets;
            UNROLLED for (int k = 0; k < Width; ++k) joining.share[k][j] = below[(first + j) * Width + k] * inverse[k];
        }
        joining.add_among_themselves(below, first);
        // Where the shares do not fit the registers, each load of one must serve several rows.
        constexpr int tall = (Width + 1) * Count < registers ? 1 : 3;
        ptrdiff_t row = first + Count;
        for (const ptrdiff_t height = panel.height; row + tall <= height; row += tall)
            joining.template add<tall, Count>(below, row);
        if constexpr (tall > 1) {
            if (row + 2 == panel.height) joining.template add<2, Count>(below, row);
            else if (row < panel.height) joining.template add<1, Count>(below, row);
        }
    }
};
