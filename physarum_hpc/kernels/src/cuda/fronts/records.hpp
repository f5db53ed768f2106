// The tables of the kernels for large grids, which devices/fronts/tree.py builds.
//
// A front's rows are its separator, some padding, its rim in the order of elimination, the ground, a row for each column
// of loads, and padding again. Its factor has the separator's columns, and its update those of the rim, without the
// separator's rows. Both lie column by column, and only what is below the diagonal counts.
//
// As on the CPU, only conductances are stored, and a pivot is their sum. A finished column is divided by the root of its
// pivot. A panel's own square has the inverse of that root on its diagonal, and above it, in row k and column j, the share
// of node k that goes to node j.
#pragma once
#include "../edges.hpp"
#include "../teams.hpp"

constexpr int panel_width = warp;  // each row of its square has a thread
constexpr int band_width = 4 * panel_width;
constexpr int tile_size = 64;

// What congruent fronts have in common.
struct Shape {
    int32_t separator;                // its nodes
    int32_t rim, ground, rows;        // the first row of the rim, the ground's row, and all rows
    int32_t rows_of_half[2];          // in their updates; 0 for a box that is not cut
    int32_t first_row;                // in `row_nodes` and `rows_in_halves`
    int32_t first_link, links;
};

// An edge that enters the elimination in this front. Its cell counts from that of the box's corner.
struct Link { int32_t row, column, cell; };
struct alignas(8) InHalves { int32_t row[2]; };  // in their updates, or -1

struct Front {
    int64_t factor, update, halves[2];  // places among a lane's numbers
    int32_t corner, shape;
};

constexpr int plain_node = -1, grounded_node = -2;  // any other role is the node's place among the loaded ones

// How far a lane has come in its order.
struct Progress {
    Header header;
    uint32_t step, last_step;
    int32_t windows;
    bool is_running, has_ended_window, is_in_log;
};

struct Arguments : CommonArguments {
    const Front* fronts;
    const Shape* shapes;
    const Link* links;
    const InHalves* rows_in_halves;
    const int32_t* row_nodes;           // counted from the box's corner
    const int32_t* roles;               // of the nodes
    const Column<int32_t, EDGES>* cells;  // of the edges, as plane * NODES + the node at the cell's lower left corner
    const int32_t *load_places, *terminals;

    Progress* progress;
    R* numbers;  // each lane's conductances, loads, potentials, factor, updates and scratch

    // These differ from launch to launch.
    int32_t first_front, scratch_of_front;  // of the level
    int32_t first_column;                   // of the panel or band
    int32_t tiles_down, tiles_across;       // the blocks that each front has
    int32_t takes_flux_array;               // in place of the lane's conductivities
};

// A grid of blocks has a row for each lane.
struct InLane {
    const Arguments& given;
    Progress& progress = given.progress[blockIdx.y];
    R* const numbers = given.numbers + blockIdx.y * NUMBERS;

    INLINE R* conductances() const { return numbers + CONDUCTANCES_AT; }
    INLINE R* loads() const { return numbers + LOADS_AT; }  // [loaded node][column]
    INLINE Potentials* potentials() const { return reinterpret_cast<Potentials*>(numbers + POTENTIALS_AT); }
};

// The compiler must then leave registers for so many blocks on a multiprocessor.
#define KERNEL_FOR_BLOCKS(blocks, threads, name) \
    extern "C" __global__ void __launch_bounds__(threads, blocks) name(const __grid_constant__ Arguments given)
#define KERNEL(threads, name) KERNEL_FOR_BLOCKS(0, threads, name)
#define IN_BLOCK(item, count) for (int item = threadIdx.x; item < (count); item += blockDim.x)
#define IN_GRID(item, count) ROLLED for (int item = blockIdx.x * blockDim.x + threadIdx.x; item < (count); item += gridDim.x * blockDim.x)
