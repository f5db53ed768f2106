// What the host and the GPU share. devices/layout.py lists the same fields, and the compiler checks that they agree.
// The type R, and all constants in capitals or in `rows`, come from devices/source.py.
#pragma once
#include "../model/demands.hpp"
#include "../model/drives.hpp"
#include "../model/filters.hpp"

using Quad = Several<R, 4>;

// Values that a thread reads or writes at once, which may be 16 bytes.
template <int Count> struct alignas(Count * sizeof(R)) Piece { R of[Count]; };
constexpr int widest = 16 / sizeof(R);

struct alignas(STRIDE * sizeof(R) % 16 ? STRIDE * sizeof(R) : 16) Potentials {
    R of[STRIDE];  // each column, at one node
};

extern __shared__ Quad shared_memory[];
template <class T> INLINE T* in_shared(int offset) { return reinterpret_cast<T*>(reinterpret_cast<char*>(shared_memory) + offset); }

// An array that can be read four values at a time. One that a study does not need has no rows.
template <class T, int Rows> struct alignas(16) Column {
    T values[Rows ? (Rows + 3) / 4 * 4 : 4];
    INLINE T& operator[](size_t row) { return values[row]; }
    INLINE const T& operator[](size_t row) const { return values[row]; }
    INLINE Several<T, 4>& four(int group) { return reinterpret_cast<Several<T, 4>*>(values)[group]; }
    INLINE const Several<T, 4>& four(int group) const { return reinterpret_cast<const Several<T, 4>*>(values)[group]; }
};

// A member's state, and the tables of its point.
struct Lane {
    Column<Member, rows::member> member;
    Column<R, rows::conductivity> conductivity;
    Column<R, rows::total> total;
    Column<R, rows::noise_memory> noise_memory;
    Column<R, rows::shares> shares;
    Column<Drive, rows::drives> drives;
    Column<R, rows::formula> formula;
    Column<R, rows::noise_formula> noise_formula;
    Column<R, rows::decay> decay;
    Column<R, rows::noise_share> noise_share;
    Column<R, rows::exponent> exponent;
    Column<R, rows::inverse_cost> inverse_cost;
    Column<R, rows::is_existing> is_existing;
};

// What a lane works in, and the host never reads.
struct Workspace {
    Column<R, rows::factor> factor;  // like the next, only for a block whose shared memory is too small
    Column<R, rows::potential> potential;
    Column<R, rows::drive_factors> drive_factors;
    Column<R, rows::driven_weights> driven_weights;
    Column<double, rows::thresholds> thresholds;
    Column<uint8_t, rows::kept> kept;  // a bit for each edge of the last backbone
};

// A lane's part in one launch.
struct Order {
    uint32_t first_step, steps;
    int32_t first_rule;  // of its windows
};

// For the living filter: the level that dead edges do not pass, and the decay rate. One row serves all edges, if it can.
struct Background {
    Column<double, rows::level> level;
    Column<double, rows::rate> rate;
};

struct WindowRule {
    living::Window window;
    double added_level;
};

// A window whose backbone may differ from that of the one before.
struct LogEntry {
    int32_t lane;
    uint32_t step;
    int32_t total;  // its row among the logged totals, or -1 if the logged backbone holds
};

// What both kernels are given. Each adds its own tables.
struct CommonArguments {
    const Column<R, EDGES> *inverse_length, *length;
    const int32_t* pairs;

    const Knot* knots;
    const int32_t *drive_of_edge, *share_start, *drive_of_share, *load_start;
    const LoadShare* loads;

    const int32_t *node_start, *node_edges, *edge_nodes;  // for the disparity filter
    const double* share_of_strength;

    Lane* lanes;
    Workspace* workspaces;
    const Order* orders;
    Failure* failures;
    Column<R, EDGES>* flux;  // of each lane's last step, or null

    int32_t* log_counts;  // of entries and of totals; null if nothing is filtered
    LogEntry* log_entries;
    uint8_t* log_backbones;
    R* log_totals;
    const Background* backgrounds;
    const WindowRule* window_rules;
};
