// The kernel for ensembles: each block of threads takes one member through many steps.
#include "../edges.hpp"
#include "elimination.hpp"
#include "substitution.hpp"

struct MemberStep {
    const Arguments& given;
    const EdgeStep edges;
    const Factor factor;
    const Index* const row_slots;
    Potentials* const potentials;

    // Once the potentials are known, each edge's sum over the commodities takes the factor's place.
    INLINE Column<R, EDGES>& sums() const { return *reinterpret_cast<Column<R, EDGES>*>(factor.values); }

    INLINE void take() const {
        EACH_SHORT(piece, 4 * QUADS / widest) reinterpret_cast<Piece<widest>*>(factor.values)[piece] = {};
        EACH(drive, rows::drives) edges.find_drive_factor(drive);
        END_OF(assembly);
        const R floor = edges.header.coefficients.floor;
        EACH_SHORT(edge, EDGES)
            factor.at(given.edge_places[edge]) = edges.conductance(edges.lane.conductivity[edge], floor, [&](const auto& column) { return column[edge]; });
        EACH(load, LOADS) {
            if (const int place = given.load_places[load]; place >= 0) factor.at(place) = edges.load(load);
        }
        EACH(term, rows::driven_weights) edges.find_driven_weight(term);
        END_OF(assembly);
        factorise(given, factor, [&] { edges.header.fail(Cause::unsolvable, 0); });
        back_substitute(given, factor, row_slots, potentials);
        if constexpr (LARGEST_OFFSET > 0) EACH(column, COLUMNS) {
            const Ends terminals = given.terminals[edges.commodity_in(column)];
            edges.check_floating(potentials[terminals.from].of[column], potentials[terminals.to].of[column]);
        }
        if constexpr (COLUMNS <= 4) EACH_SHORT(edge, EDGES) sums()[edge] = sum_at(edge);
        else EACH(edge, EDGES) sums()[edge] = sum_at(edge);
        END_OF(flux);
        EACH(group, (EDGES + 3) / 4) {
            const Quad flux = flux_in(group);
            if (given.flux) given.flux[blockIdx.x].four(group) = flux;
            edges.update_four(group, flux);
        }
        END_OF(update);
    }

    INLINE R sum_at(int edge) const {
        const Ends ends = given.ends[edge];
        return edges.sum_between(potentials[ends.from], potentials[ends.to]);
    }

    INLINE Quad flux_in(int group) const {
        return flux_of<NORM>(edges.four_conductances(group, edges.lane.conductivity.four(group)), sums().four(group));
    }
};

// Returns whether the log now holds the lane's backbone.
INLINE bool filter_window(const WindowFilter& filter, bool is_in_log) {
    if (threadIdx.x == 0) filter.open(is_in_log);
    EACH(node, rows::thresholds) filter.find_threshold(node);
    END_OF(filter);
    if constexpr (FILTER == Filter::living) {
        Extremes found;
        EACH(edge, EDGES) filter.weigh(edge, found);
        filter.offer(found);
        END_OF(filter);
    }
    const bool judges = filter.can_judge();
    if (judges) EACH(byte, rows::kept) filter.judge_eight(byte);
    END_OF(filter);
    if (threadIdx.x == 0) filter.take_entry(judges);
    END_OF(filter);
    if (!judges) EACH(edge, EDGES) filter.log_total(edge);
    else if (filter.flags.entry >= 0) EACH(byte, rows::kept) filter.log_eight(byte);
    return judges;
}

// The shared memory has the header, and then whatever devices/members/form.py has found room for.
static_assert(sizeof(Header) <= HEADER_BYTES);

extern "C" __global__ void __launch_bounds__(THREADS, BLOCKS) advance(const __grid_constant__ Arguments given) {
    const Order order = given.orders[blockIdx.x];
    Lane& lane = given.lanes[blockIdx.x];
    Workspace& work = given.workspaces[blockIdx.x];
    Header& header = *in_shared<Header>(0);
    const Factor factor{FACTOR_AT ? in_shared<R>(FACTOR_AT) : work.factor.values};
    Potentials* const potentials = POTENTIALS_AT ? in_shared<Potentials>(POTENTIALS_AT) : reinterpret_cast<Potentials*>(work.potential.values);
    const Index* const row_slots = ROW_SLOTS_AT ? in_shared<Index>(ROW_SLOTS_AT) : given.row_slots;

    if (threadIdx.x == 0) header.open(lane), given.failures[blockIdx.x].cause = Cause::none;
    EACH(column, STRIDE) potentials[GROUND].of[column] = 0;
    if constexpr (ROW_SLOTS_AT > 0) EACH_SHORT(row, ROW_SLOTS) in_shared<Index>(ROW_SLOTS_AT)[row] = given.row_slots[row];
    END_OF(start);
    int windows = 0;
    bool is_in_log = false;
    for (uint32_t step = order.first_step; step != order.first_step + order.steps; ++step) {
        const MemberStep one{given, {given, lane, work, header, step}, factor, row_slots, potentials};
        one.take();
        if (header.failure != no_failure) {
            if (threadIdx.x == 0) given.failures[blockIdx.x] = one.edges.failure(one.flux_in(header.failed_edge() / 4));
            return;
        }
        if (given.log_counts && header.member.ends_window(step + 1))
            is_in_log = filter_window({given, header.of_window, int(blockIdx.x), step + 1, windows++}, is_in_log);
    }
}
