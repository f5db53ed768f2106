// The GPU's kernel: each block of threads takes one member through many steps of model/model.hpp.
#include "flux.hpp"
#include "windows.hpp"

constexpr uint64_t no_failure = ~uint64_t(0);

// In shared memory.
struct Header {
    Coefficients<R> coefficients;
    WindowFlags of_window;
    uint64_t failure;  // of several the least is kept, so that the same one is reported every time

    INLINE void fail(Cause cause, int edge) { atomicMin(&failure, uint64_t(cause) << 32 | edge); }
};

struct MemberStep {
    const Arguments& given;
    Lane& lane;
    Workspace& work;
    Header& header;
    Quad* const factor;  // once the potentials are known, the flux takes its place
    Potentials* const potentials;
    const uint32_t step;
    const bool opens_window = member().ends_window(step);

    INLINE R* values() const { return reinterpret_cast<R*>(factor); }
    INLINE const Member& member() const { return lane.member[0]; }

    INLINE void take() const {
        const DrawnLoads drawn{given.load_start, given.loads, SEED, CHOICES, FEEDS_ALL};
        const int chosen = DRAWS_DEMANDS ? drawn.choose(member(), step) : 0;
        EACH(quad, 0, QUADS) factor[quad] = Quad{};
        EACH(drive, 0, rows::drives) work.drive_factors[drive] = drive_factor(lane.drives[drive], given.knots, step * STEP);
        __syncthreads();
        EACH(edge, 0, EDGES) values()[given.edge_places[edge]] = conductance(edge);
        EACH(load, 0, LOADS) {
            if (const int place = given.load_places[load]; place >= 0)
                values()[place] = DRAWS_DEMANDS ? drawn.at(load, member(), step, chosen) : given.loads[load].under(member().flow);
        }
        EACH(term, 0, rows::driven_weights) {
            const DrivenWeights driven{given.share_start, given.drive_of_share, NORM};
            work.driven_weights[term] = driven.of(DRAWS_DEMANDS ? drawn.commodity(chosen) : term, lane.shares.values, work.drive_factors.values, 1);
        }
        __syncthreads();
        if (!solve(given, factor, potentials)) header.fail(Cause::unsolvable, 0);
        if constexpr (LARGEST_OFFSET > 0) EACH(column, 0, COLUMNS) check_floating(column, DRAWS_DEMANDS ? drawn.commodity(chosen) : column);
        EACH(edge, 0, EDGES) values()[edge] = flux(edge);
        __syncthreads();
        EACH(group, 0, (EDGES + 3) / 4) update_four(group);
        __syncthreads();
    }

    INLINE R conductance(int edge) const {
        const R floor = header.coefficients.floor, conductivity = lane.conductivity[edge];
        const R effective = rows::inverse_cost ? conducting(conductivity, floor, lane.inverse_cost[edge]) : conducting(conductivity, floor);
        return effective * given.inverse_length[edge];
    }

    INLINE void check_floating(int column, int commodity) const {
        const Ends terminals = given.terminals[commodity];
        if (is_floating(potentials[terminals.from].of[column], potentials[terminals.to].of[column], R(LARGEST_OFFSET)))
            header.fail(Cause::unsolvable, 0);
    }

    INLINE R flux(int edge) const {
        const Ends ends = given.ends[edge];
        const R* const weights = rows::driven_weights ? work.driven_weights.values : lane.shares.values;
        const R found = flux_of<NORM>(conductance(edge), sum_over_commodities<COMBINATION>(potentials[ends.from], potentials[ends.to], weights, given.pairs));
        if (given.flux) given.flux[size_t(blockIdx.x) * EDGES + edge] = found;
        return found;
    }

    // Four edges share one draw of the random numbers.
    INLINE void update_four(int group) const {
        const Coefficients<Quad> c = coefficients(group);
        const Quad flux = factor[group], before = lane.conductivity.four(group);
        Quad noise = rows::noise_memory || header.coefficients.noise_scale != 0 ? normal(group) : Quad{}, f;
        if constexpr (rows::noise_memory > 0) noise = correlated(noise, lane.noise_memory.four(group), c);
        if constexpr (HAS_NOISE_FORMULA) {
            const Quad factor = noise_formula(flux, before, given.length[group], all<Quad>(step * STEP), lane.noise_formula.values);
            if (!is_finite(factor, group, Cause::noise_formula)) return;
            noise = noise * factor;
        }
        if constexpr (RULE == Rule::given) {
            f = formula(flux, before, given.length[group], all<Quad>(step * STEP), lane.formula.values);
            if (!is_finite(f, group, Cause::formula)) return;
        } else f = growth(RULE, log2_stimulus(RULE, flux, before, c));
        Quad next = stepped(before, f, noise, c, BOUNDARY);
        if constexpr (rows::is_existing > 0) next = unless_existing(next, before, lane.is_existing.four(group));
        lane.conductivity.four(group) = next;
        lane.total.four(group) = (opens_window ? Quad{} : lane.total.four(group)) + next;
    }

    INLINE Coefficients<Quad> coefficients(int group) const {
        Coefficients<R> own = header.coefficients;
        if constexpr (rows::drives > 0) own.noise_scale *= work.drive_factors[noise_drive];
        const Coefficients<Quad> common = converted(own, [](R value) { return repeated<4>(value); });
        if constexpr (!rows::decay) return common;
        Quad decay = lane.decay.four(group);
        if constexpr (DRIVES_DECAY)
            UNROLLED for (int i = 0; i < 4; ++i) decay[i] *= work.drive_factors[given.drive_of_edge[lesser(4 * group + i, EDGES - 1)]];
        return on_edge(common, decay, lane.noise_share.four(group), lane.exponent.four(group));
    }

    INLINE Quad normal(int group) const {
        uint32_t word[4] = {uint32_t(group), step, member().number, member().noise_stream};
        philox(word, SEED);
        Several<float, 2> first, second;
        box_muller(Several<uint32_t, 2>{word[0], word[2]}, Several<uint32_t, 2>{word[1], word[3]}, first, second);
        return {R(first[0]), R(second[0]), R(first[1]), R(second[1])};
    }

    INLINE bool is_finite(const Quad& values, int group, Cause cause) const {
        UNROLLED for (int i = 0; i < 4; ++i)
            if (4 * group + i < EDGES && !(magnitude(values[i]) < infinity<R>())) return header.fail(cause, 4 * group + i), false;
        return true;
    }

    INLINE Failure failure() const {
        const int edge = uint32_t(header.failure);
        return {Cause(header.failure >> 32), step, edge, values()[edge], lane.conductivity[edge]};
    }
};

extern __shared__ Quad shared_memory[];  // the header, then the factor and the potentials as far as they fit
static_assert(sizeof(Header) <= HEADER_BYTES && HEADER_BYTES % sizeof(Quad) == 0);

extern "C" __global__ void __launch_bounds__(THREADS, BLOCKS) advance(const __grid_constant__ Arguments given) {
    const Order order = given.orders[blockIdx.x];
    Lane& lane = given.lanes[blockIdx.x];
    Workspace& work = given.workspaces[blockIdx.x];
    Header& header = *reinterpret_cast<Header*>(shared_memory);
    Quad* const after_header = shared_memory + HEADER_BYTES / sizeof(Quad);
    Quad* const factor = rows::factor ? &work.factor.four(0) : after_header;
    auto* const potentials = reinterpret_cast<Potentials*>(rows::potential ? &work.potential.four(0) : after_header + (rows::factor ? 0 : QUADS));
    WindowFilter filter{given, lane, work, header.of_window};

    if (threadIdx.x == 0) {
        header.coefficients = converted(lane.member[0].coefficients, [](double value) { return R(value); });
        header.failure = no_failure, given.failures[blockIdx.x].cause = Cause::none;
    }
    EACH(column, 0, COLUMNS) potentials[GROUND].of[column] = 0;
    for (uint32_t step = order.first_step; step != order.first_step + order.steps; ++step) {
        const MemberStep one{given, lane, work, header, factor, potentials, step};
        one.take();
        if (header.failure != no_failure) {
            if (threadIdx.x == 0) given.failures[blockIdx.x] = one.failure();
            return;
        }
        if (given.log_counts && lane.member[0].ends_window(step + 1)) filter.close(step + 1);
    }
}
