// A front whose separator is one panel, which fits into the shared memory. One block does all of its work.
#pragma once
#include "front.hpp"
#include "panel.hpp"

template <int Width> struct SmallFront : FrontOfBlock {
    Square<Width>& square = *in_shared<Square<Width>>(0);
    R* const panel = in_shared<R>(sizeof(Square<Width>));
    const int stride = shape.rows | widest;  // an odd number of pieces spreads the columns over the banks

    INLINE void eliminate() const {
        IN_BLOCK(i, shape.rows) gather_row(i);
        __syncthreads();
        add_own(panel, stride);
        __syncthreads();
        if (threadIdx.x < warp) eliminate_square();
        __syncthreads();
        square.store(column(0), shape.rows, shape.separator);
        IN_BLOCK(below, shape.rows - shape.rim) finish_row(shape.rim + below);
        __syncthreads();
        join_rim();
    }

    INLINE void gather_row(int i) const {
        const InHalves source = in_halves(i);
        R row[Width];
        UNROLLED for (int j = 0; j < Width; ++j) row[j] = from_halves(source, separator_in_halves(j));
        UNROLLED for (int j = 0; j < Width; ++j)
            if (j < shape.separator) panel[j * stride + i] = row[j];
    }

    INLINE void eliminate_square() const {
        const int i = threadIdx.x;
        R row[Width], outward[2] = {};
        UNROLLED for (int j = 0; j < Width; ++j) row[j] = j < i && i < shape.separator ? panel[j * stride + i] : 0;
        if (i < shape.separator) {
            const R* const links = panel + i * stride;
            _Pragma("unroll 4") for (int below = shape.rim; below <= shape.ground; below += 2) {
                const Piece<2> two = *reinterpret_cast<const Piece<2>*>(links + below);
                outward[0] += two.of[0], outward[1] += below < shape.ground ? two.of[1] : 0;
            }
        }
        if (!square.eliminate(row, outward[0] + outward[1], shape.separator)) progress.header.fail(Cause::unsolvable, 0);
    }

    INLINE void finish_row(int i) const {
        R row[Width];
        UNROLLED for (int j = 0; j < Width; ++j) row[j] = j < shape.separator ? panel[j * stride + i] : 0;
        square.finish_row(row, shape.separator, [&](int j, R entry) { column(j)[i] = panel[j * stride + i] = entry; });
    }

    // Each thread takes four by four entries of the update. The triangle of those is counted from its tip, where it has
    // columns that nothing needs.
    INLINE void join_rim() const {
        const int down = (shape.rows - shape.rim) / 4, unneeded = down - (shape.ground - shape.rim + 3) / 4;
        const int skipped = unneeded * (unneeded + 1) / 2;
        IN_BLOCK(index, down * (down + 1) / 2 - skipped) {
            const int tile = skipped + index, from_right = int((root(8.0f * tile + 1) - 1) / 2);
            join_tile(shape.rows - 4 - 4 * (tile - from_right * (from_right + 1) / 2), shape.rows - 4 - 4 * from_right);
        }
    }

    INLINE void join_tile(int top, int left) const {
        InHalves of_rows[4], of_columns[4];
        UNROLLED for (int i = 0; i < 4; ++i) of_rows[i] = in_halves(top + i), of_columns[i] = in_halves(left + i < shape.ground ? left + i : shape.rows);
        Quad sum[4];
        UNROLLED for (int j = 0; j < 4; ++j)
            UNROLLED for (int i = 0; i < 4; ++i) sum[j][i] = from_halves(of_rows[i], of_columns[j]);
        _Pragma("unroll 4") for (int k = 0; k < shape.separator; ++k) {
            const Quad rows = *reinterpret_cast<const Quad*>(panel + k * stride + top), columns = *reinterpret_cast<const Quad*>(panel + k * stride + left);
            UNROLLED for (int j = 0; j < 4; ++j) sum[j] = madd(rows, repeated<4>(columns[j]), sum[j]);
        }
        UNROLLED for (int j = 0; j < 4; ++j)
            if (left + j < shape.ground) *reinterpret_cast<Quad*>(update_column(left + j) + top) = sum[j];
    }
};

#define SMALL_FRONTS(width, blocks)                                \
    KERNEL_FOR_BLOCKS(blocks, 256, eliminate_small_##width) {      \
        const SmallFront<width> front{{{given}, int(blockIdx.x)}}; \
        if (front.progress.is_running) front.eliminate();          \
    }
SMALL_FRONTS(4, 3) SMALL_FRONTS(8, 4) SMALL_FRONTS(16, is_single<R> ? 4 : 3) SMALL_FRONTS(32, is_single<R> ? 3 : 2)
