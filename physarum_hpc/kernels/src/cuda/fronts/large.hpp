// Fronts that many blocks share. A level gathers its separators' columns, and adds their own edges. Panel after panel is
// then eliminated, and applied to the later columns of its band. Whole bands are applied to the rest, which takes fewer
// passes over the memory. Last come the updates.
//
// A pivot needs the sum of its column. So the tiles that finish a panel's columns each leave their part of those sums in
// the front's scratch.
#pragma once
#include "front.hpp"
#include "panel.hpp"

constexpr int tile_threads = 128, rows_of_thread = 8, threads_down = tile_size / rows_of_thread;
constexpr int stage_depth = 16;  // columns of the factor that are in the shared memory at a time

// A square of a front's entries, in the registers of one block. Each thread has eight rows in four columns.
struct FrontTile : FrontOfBlock {
    const int top, left, end;  // `end` is the first column that is not wanted
    const int first_row = top + threadIdx.x % threads_down * widest, first_column = left + threadIdx.x / threads_down * 4;
    R sum[4][rows_of_thread];

    // The block's tile among those whose first row and column is `origin`.
    template <class Origin, class End> static INLINE FrontTile of_block(const Arguments& given, Origin origin, End end) {
        const int down = blockIdx.x % given.tiles_down, line = blockIdx.x / given.tiles_down;
        const FrontOfBlock front{{given}, line / given.tiles_across};
        return {front, origin(front.shape) + down * tile_size, origin(front.shape) + line % given.tiles_across * tile_size, end(front.shape)};
    }

    INLINE bool is_needed() const { return progress.is_running && left <= top && top < shape.rows && left < end; }
    INLINE int row(int i) const { return first_row + i / widest * widest * threads_down + i % widest; }

    template <class InHalvesOf> INLINE void gather(InHalvesOf of_column) {
        InHalves of_rows[rows_of_thread];
        UNROLLED for (int i = 0; i < rows_of_thread; ++i) of_rows[i] = in_halves(row(i));
        UNROLLED for (int j = 0; j < 4; ++j) {
            const InHalves source = first_column + j < end ? of_column(first_column + j) : InHalves{{-1, -1}};
            UNROLLED for (int i = 0; i < rows_of_thread; ++i) sum[j][i] = from_halves(of_rows[i], source);
        }
    }

    // Calls `visit` with each of this thread's pieces in the registers, and its place in a matrix.
    template <class Columns, class Visit> INLINE void each_piece(Columns columns, Visit visit) {
        UNROLLED for (int j = 0; j < 4; ++j)
            UNROLLED for (int i = 0; i < rows_of_thread; i += widest)
                if (first_column + j < end && row(i) < shape.rows) visit(&sum[j][i], *reinterpret_cast<Piece<widest>*>(columns(first_column + j) + row(i)));
    }

    template <class Columns> INLINE void load(Columns columns) {
        UNROLLED for (int j = 0; j < 4; ++j)
            UNROLLED for (int i = 0; i < rows_of_thread; ++i) sum[j][i] = 0;
        each_piece(columns, [](R* own, const Piece<widest> stored) { UNROLLED for (int i = 0; i < widest; ++i) own[i] = stored.of[i]; });
    }

    template <class Columns> INLINE void store(Columns columns) {
        each_piece(columns, [](const R* own, Piece<widest>& stored) {
            Piece<widest> written;
            UNROLLED for (int i = 0; i < widest; ++i) written.of[i] = own[i];
            stored = written;
        });
    }

    // Adds the links that run through these finished columns. The next stage is fetched while one is multiplied.
    INLINE void add_links(int first, int last) {
        constexpr int in_line = tile_size / widest, of_thread = stage_depth * in_line / tile_threads;
        const auto staged = in_shared<Piece<widest>[stage_depth][in_line]>(0);  // the tile's rows, and its columns
        Piece<widest> fetched[2][of_thread];
        const int piece = threadIdx.x % in_line;
        const auto depth_of = [](int turn) { return (turn * tile_threads + int(threadIdx.x)) / in_line; };
        const auto fetch = [&](int from) {
            UNROLLED for (int side = 0; side < 2; ++side)
                UNROLLED for (int turn = 0; turn < of_thread; ++turn) {
                    const int k = from + depth_of(turn), i = (side ? left : top) + piece * widest;
                    fetched[side][turn] = k < last && i < shape.rows ? *reinterpret_cast<const Piece<widest>*>(column(k) + i) : Piece<widest>{};
                }
        };
        fetch(first);
        ROLLED for (int from = first; from < last; from += stage_depth) {
            if (from > first) __syncthreads();
            UNROLLED for (int side = 0; side < 2; ++side)
                UNROLLED for (int turn = 0; turn < of_thread; ++turn) staged[side][depth_of(turn)][piece] = fetched[side][turn];
            __syncthreads();
            fetch(from + stage_depth);
            UNROLLED for (int k = 0; k < stage_depth; ++k) {
                const Quad across = reinterpret_cast<const Quad*>(staged[1][k])[threadIdx.x / threads_down];
                UNROLLED for (int i = 0; i < rows_of_thread; i += widest) {
                    const Piece<widest> down = staged[0][k][i / widest * threads_down + threadIdx.x % threads_down];
                    UNROLLED for (int j = 0; j < 4; ++j)
                        UNROLLED for (int within = 0; within < widest; ++within) sum[j][i + within] = madd(down.of[within], across[j], sum[j][i + within]);
                }
            }
        }
    }

    // For the panel that begins at `left`.
    INLINE void leave_column_sums() const {
        Quad part{};
        UNROLLED for (int i = 0; i < rows_of_thread; ++i)
            UNROLLED for (int j = 0; j < 4; ++j) part[j] += row(i) >= left + panel_width && row(i) <= shape.ground ? sum[j][i] : 0;
        part = team_sum<threads_down>(part);
        if (threadIdx.x % threads_down == 0 && first_column < left + panel_width)
            *reinterpret_cast<Quad*>(scratch() + (top - left) / tile_size * panel_width + first_column - left) = part;
    }
};

KERNEL_FOR_BLOCKS(4, tile_threads, gather_columns) {
    FrontTile tile = FrontTile::of_block(given, [](const Shape&) { return 0; }, [](const Shape& shape) { return shape.separator; });
    if (!tile.is_needed()) return;
    tile.gather([&](int j) { return tile.separator_in_halves(j); });
    tile.store([&](int j) { return tile.column(j); });
}

KERNEL(1024, add_own_edges) {
    const FrontOfBlock front{{given}, int(blockIdx.x)};
    if (front.progress.is_running) front.add_own(front.column(0), front.shape.rows);
}

// Applies the panel or band that ends at `first_column`, if there is one.
KERNEL_FOR_BLOCKS(3, tile_threads, apply_panels) {
    const int first = given.first_column, in_band = first % band_width;
    const auto end = [=](const Shape& shape) { return in_band ? lesser(first - in_band + band_width, shape.separator) : shape.separator; };
    FrontTile tile = FrontTile::of_block(given, [=](const Shape&) { return first; }, end);
    if (!tile.is_needed()) return;
    const auto columns = [&](int j) { return tile.column(j); };
    tile.load(columns);
    if (first) tile.add_links(first - (in_band ? panel_width : band_width), first), tile.store(columns);
    if (tile.left == first) tile.leave_column_sums();
}

// Every block eliminates the square for itself, while its other warps fetch their rows.
constexpr int panel_threads = 160, rows_of_block = panel_threads - warp;

KERNEL(panel_threads, eliminate_panel) {
    const FrontOfBlock front{{given}, int(blockIdx.x / given.tiles_down)};
    const Shape& shape = front.shape;
    const int first = given.first_column, count = lesser(shape.separator - first, panel_width), block = blockIdx.x % given.tiles_down;
    const int top = first + panel_width + block * rows_of_block;
    if (!front.progress.is_running || count <= 0 || top >= shape.rows) return;
    const bool takes_square = threadIdx.x < warp;
    const int i = takes_square ? first + threadIdx.x : top + threadIdx.x - warp;
    auto& square = *in_shared<Square<panel_width>>(0);
    R row[panel_width];
    UNROLLED for (int j = 0; j < panel_width; ++j) row[j] = j < count && first + j < i && i < shape.rows ? front.column(first + j)[i] : 0;
    if (takes_square) {
        R outward = 0;
        _Pragma("unroll 16") for (int tile = 0; tile <= (shape.ground - first) / tile_size; ++tile) outward += front.scratch()[tile * panel_width + threadIdx.x];
        if (!square.eliminate(row, outward, count)) front.progress.header.fail(Cause::unsolvable, 0);
    }
    __syncthreads();
    if (!takes_square && i < shape.rows) square.finish_row(row, count, [&](int j, R entry) { front.column(first + j)[i] = entry; });
    if (block == 0) square.store(front.column(first) + first, shape.rows, count);
}

KERNEL_FOR_BLOCKS(3, tile_threads, join_rim) {
    FrontTile tile = FrontTile::of_block(given, [](const Shape& shape) { return shape.rim; }, [](const Shape& shape) { return shape.ground; });
    if (!tile.is_needed()) return;
    tile.gather([&](int j) { return tile.in_halves(j); });
    tile.add_links(0, tile.shape.separator);
    tile.store([&](int j) { return tile.update_column(j); });
}
