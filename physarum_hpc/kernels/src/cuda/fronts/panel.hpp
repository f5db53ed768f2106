// Eliminates up to `Width` nodes. One warp takes their square, and after that every row below is on its own.
//
// A thread has its row in registers, which a loop cannot index. So each pivot moves the row one place to the left, and
// whenever half of it has gone, a narrower loop takes over.
#pragma once
#include "records.hpp"

// In shared memory.
template <int Width> struct alignas(16) Square {
    Piece<widest> link[Width][Width / widest];  // [k][j] joins node k to node k + j, just before k is eliminated
    R inverse[Width], root[Width];              // of the pivots

    INLINE R& at(int k, int j) { return link[k][j / widest].of[j % widest]; }

    template <int Live> INLINE void read(int k, R (&links)[Live]) const {
        UNROLLED for (int piece = 0; piece < Live / widest; ++piece) {
            const Piece<widest> found = link[k][piece];
            UNROLLED for (int j = 0; j < widest; ++j) links[piece * widest + j] = found.of[j];
        }
    }

    template <int Live> static INLINE int end_of_loop(int count) { return Live > 4 ? lesser(count, Width - Live / 2) : count; }

    template <int Live> static INLINE void pass_on(R (&row)[Width], R share, const R (&links)[Live]) {
        UNROLLED for (int j = 1; j < Live; ++j) row[j - 1] = madd(share, links[j], row[j]);
    }

    template <int Count> static INLINE R sum_of(const R* values) {
        if constexpr (Count == 1) return values[0];
        else return sum_of<Count / 2>(values) + sum_of<Count / 2>(values + Count / 2);
    }

    // Thread i of the warp brings row i of the square, and `outward`, the sum of column i below the square. That sum
    // takes the diagonal's place. Returns whether this thread's pivot was good.
    INLINE bool eliminate(R (&row)[Width], R outward, int count) {
        R own_pivot = 1;
        find_pivots<Width>(row, outward, own_pivot, count);
        const R own_inverse = inverse_of_pivot(own_pivot);
        if (threadIdx.x < Width) inverse[threadIdx.x] = own_inverse, root[threadIdx.x] = root_of_inverse(own_inverse);
        return magnitude(own_pivot * own_inverse - 1) < R(0.5);
    }

    template <int Live> INLINE void find_pivots(R (&row)[Width], R outward, R& own_pivot, int count) {
        const int i = threadIdx.x;
        ROLLED for (int k = Width - Live; k < end_of_loop<Live>(count); ++k) {
            if (i < Width) at(k, (i - k) & (Width - 1)) = i == k ? outward : i > k ? row[0] : 0;
            __syncwarp();
            R links[Live];
            read(k, links);
            const R pivot = sum_of<Live>(links), share = row[0] * inverse_of_pivot(pivot);
            pass_on(row, share, links);
            outward = madd(share, links[0], outward);
            if (i == k) own_pivot = pivot;
        }
        if constexpr (Live > 4) find_pivots<Live / 2>(row, outward, own_pivot, count);
    }

    // Calls `keep` with each column and the row's finished entry in it.
    template <int Live = Width, class Keep> INLINE void finish_row(R (&row)[Width], int count, Keep keep) const {
        ROLLED for (int k = Width - Live; k < end_of_loop<Live>(count); ++k) {
            R links[Live];
            read(k, links);
            keep(k, row[0] * root[k]);
            pass_on(row, row[0] * inverse[k], links);
        }
        if constexpr (Live > 4) finish_row<Live / 2>(row, count, keep);
    }

    // Writes only on and above the diagonal, since other blocks may still read what is below.
    INLINE void store(R* corner, int64_t stride, int count) {
        IN_BLOCK(entry, Width * count) {
            const int k = entry % Width, j = entry / Width;
            if (k <= j) corner[j * stride + k] = k == j ? root[k] : at(k, j - k) * inverse[k];
        }
    }
};
