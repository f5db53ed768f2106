// The kernels for large grids, whose every phase takes the whole GPU. devices/fronts/launches.py puts them in order.
#include "large.hpp"
#include "small.hpp"
#include "substitution.hpp"

static_assert(sizeof(Progress) <= PROGRESS_BYTES);
constexpr int edge_threads = 256, edge_groups = (EDGES + 3) / 4;

struct GridStep : InLane {
    const EdgeStep edges{given, given.lanes[blockIdx.y], given.workspaces[blockIdx.y], progress.header, progress.step};

    INLINE Quad four_conductances(int group) const {
        return edges.four_conductances(group, (given.takes_flux_array ? given.flux[blockIdx.y] : edges.lane.conductivity).four(group));
    }

    // The planes are the families of network/grid.py.
    INLINE R sum_in(int cell) const {
        const int plane = cell / NODES, corner = cell % NODES;
        return edges.sum_between(potentials()[corner + (plane == 3)], potentials()[corner + (plane ? WIDTH : 0) + (plane % 2 == 0)]);
    }

    INLINE Quad flux_in(int group) const {
        const Several<int32_t, 4> cells = given.cells->four(group);
        Quad sums;
        if constexpr (COLUMNS <= 4) UNROLLED for (int i = 0; i < 4; ++i) sums[i] = sum_in(cells[i]);
        else ROLLED for (int i = 0; i < 4; ++i) sums[i] = sum_in(cells[i]);
        return flux_of<NORM>(four_conductances(group), sums);
    }
};

// A step

KERNEL(warp, take_orders) {
    if (threadIdx.x) return;
    Progress& progress = given.progress[blockIdx.y];
    const Order order = given.orders[blockIdx.y];
    progress.step = order.first_step, progress.last_step = order.first_step + order.steps, progress.windows = 0;
    progress.is_running = order.steps, progress.has_ended_window = progress.is_in_log = false;
    progress.header.open(given.lanes[blockIdx.y]), given.failures[blockIdx.y].cause = Cause::none;
}

KERNEL(edge_threads, find_weights) {
    if (!given.progress[blockIdx.y].is_running) return;
    const GridStep step{{given}};
    IN_BLOCK(drive, rows::drives) step.edges.find_drive_factor(drive);
    __syncthreads();
    IN_BLOCK(term, rows::driven_weights) step.edges.find_driven_weight(term);
}

KERNEL(edge_threads, fill_cells) {
    if (!given.progress[blockIdx.y].is_running) return;
    const GridStep step{{given}};
    IN_GRID(load, LOADS) step.loads()[given.load_places[load]] = step.edges.load(load);
    IN_GRID(group, edge_groups) {
        const Several<int32_t, 4> cells = given.cells->four(group);
        const Quad conductances = step.four_conductances(group);
        UNROLLED for (int i = 0; i < 4; ++i)
            if (4 * group + i < EDGES) step.conductances()[cells[i]] = conductances[i];
    }
}

KERNEL(edge_threads, update_edges) {
    if (!given.progress[blockIdx.y].is_running) return;
    const GridStep step{{given}};
    if constexpr (LARGEST_OFFSET > 0) IN_GRID(column, COLUMNS) {
        const int32_t* const terminals = given.terminals + 2 * step.edges.commodity_in(column);
        step.edges.check_floating(step.potentials()[terminals[0]].of[column], step.potentials()[terminals[1]].of[column]);
    }
    IN_GRID(group, edge_groups) {
        const Quad flux = step.flux_in(group);
        if (given.takes_flux_array) given.flux[blockIdx.y].four(group) = flux;
        else step.edges.update_four(group, flux);
    }
}

KERNEL(warp, end_step) {
    if (threadIdx.x) return;
    Progress& progress = given.progress[blockIdx.y];
    progress.has_ended_window = false;
    if (!progress.is_running) return;
    if (progress.header.failure != no_failure) {
        const GridStep step{{given}};
        given.failures[blockIdx.y] = step.edges.failure(step.flux_in(progress.header.failed_edge() / 4));
        progress.is_running = false;
        return;
    }
    progress.is_running = ++progress.step != progress.last_step;
    progress.has_ended_window = progress.header.member.ends_window(progress.step);
    progress.windows += progress.has_ended_window;
}

// The filter of a window

#define FILTER_PHASE(name)                                                                               \
    INLINE void name##_in(const WindowFilter& filter, Progress& progress);                               \
    KERNEL(edge_threads, name) {                                                                         \
        Progress& progress = given.progress[blockIdx.y];                                                 \
        if (!progress.has_ended_window) return;                                                          \
        name##_in({given, progress.header.of_window, int(blockIdx.y), progress.step, progress.windows - 1}, progress); \
    }                                                                                                    \
    INLINE void name##_in(const WindowFilter& filter, Progress& progress)

FILTER_PHASE(open_window) {
    IN_GRID(only, 1) filter.open(progress.is_in_log);
    IN_GRID(node, rows::thresholds) filter.find_threshold(node);
}

FILTER_PHASE(weigh_edges) {
    Extremes found;
    if constexpr (FILTER == Filter::living) IN_GRID(edge, EDGES) filter.weigh(edge, found);
    filter.offer(found);
}

FILTER_PHASE(judge_edges) {
    if (filter.can_judge()) IN_GRID(byte, rows::kept) filter.judge_eight(byte);
}

FILTER_PHASE(take_entry) {
    IN_GRID(only, 1) filter.take_entry(progress.is_in_log = filter.can_judge());
}

FILTER_PHASE(log_window) {
    if (!progress.is_in_log) IN_GRID(edge, EDGES) filter.log_total(edge);
    else if (filter.flags.entry >= 0) IN_GRID(byte, rows::kept) filter.log_eight(byte);
}
