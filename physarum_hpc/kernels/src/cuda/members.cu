// The GPU's kernel: each block of threads takes one member through many steps of model/model.hpp.
#include "elimination.hpp"
#include "flux.hpp"
#include "substitution.hpp"
#include "windows.hpp"

constexpr uint64_t no_failure = ~uint64_t(0);

// In shared memory.
struct Header {
    Member member;
    Coefficients<R> coefficients;
    WindowFlags of_window;
    uint64_t failure;  // of several the least is kept, so that the same one is reported every time

    INLINE void fail(Cause cause, int edge) { atomicMin(&failure, uint64_t(cause) << 32 | edge); }
};

INLINE Quad four_normals(uint32_t group, uint32_t step, uint32_t member, uint32_t stream) {
    uint32_t word[4] = {group, step, member, stream};
    philox(word, SEED);
    Several<float, 2> first, second;
    box_muller(Several<uint32_t, 2>{word[0], word[2]}, Several<uint32_t, 2>{word[1], word[3]}, first, second);
    return {R(first[0]), R(second[0]), R(first[1]), R(second[1])};
}

struct MemberStep {
    const Arguments& given;
    Lane& lane;
    Workspace& work;
    Header& header;
    const Factor factor;
    const Index* const row_slots;
    Potentials* const potentials;
    const uint32_t step;
    const bool opens_window = member().ends_window(step);

    // Once the potentials are known, each edge's sum over the commodities takes the factor's place.
    INLINE Column<R, EDGES>& sums() const { return *reinterpret_cast<Column<R, EDGES>*>(factor.values); }
    INLINE const Member& member() const { return header.member; }

    INLINE void take() const {
        const DrawnLoads drawn{given.load_start, given.loads, SEED, CHOICES, FEEDS_ALL};
        const int chosen = DRAWS_DEMANDS ? drawn.choose(member(), step) : 0;
        EACH_SHORT(piece, 4 * QUADS / widest) reinterpret_cast<Piece<widest>*>(factor.values)[piece] = {};
        EACH(drive, rows::drives) work.drive_factors[drive] = drive_factor(lane.drives[drive], given.knots, step * STEP);
        END_OF(assembly);
        const R floor = header.coefficients.floor;
        EACH_SHORT(edge, EDGES) factor.at(given.edge_places[edge]) = conductance(floor, [&](const auto& column) { return column[edge]; });
        EACH(load, LOADS) {
            if (const int place = given.load_places[load]; place >= 0)
                factor.at(place) = DRAWS_DEMANDS ? drawn.at(load, member(), step, chosen) : given.loads[load].under(member().flow);
        }
        EACH(term, rows::driven_weights) {
            const DrivenWeights driven{given.share_start, given.drive_of_share, NORM};
            work.driven_weights[term] = driven.of(DRAWS_DEMANDS ? drawn.commodity(chosen) : term, lane.shares.values, work.drive_factors.values, 1);
        }
        END_OF(assembly);
        factorise(given, factor, [&] { header.fail(Cause::unsolvable, 0); });
        back_substitute(given, factor, row_slots, potentials);
        if constexpr (LARGEST_OFFSET > 0) EACH(column, COLUMNS) check_floating(column, DRAWS_DEMANDS ? drawn.commodity(chosen) : column);
        if constexpr (COLUMNS <= 4) EACH_SHORT(edge, EDGES) sums()[edge] = sum_at(edge);
        else EACH(edge, EDGES) sums()[edge] = sum_at(edge);
        END_OF(flux);
        EACH(group, (EDGES + 3) / 4) update_four(group);
        END_OF(update);
    }

    // Of one edge or of four, as `of` picks them from a column.
    template <class V, class Pick> INLINE V conductance(const V& floor, Pick of) const {
        const V conductivity = of(lane.conductivity);
        const V effective = rows::inverse_cost ? conducting(conductivity, floor, of(lane.inverse_cost)) : conducting(conductivity, floor);
        return effective * of(*given.inverse_length);
    }

    INLINE void check_floating(int column, int commodity) const {
        const Ends terminals = given.terminals[commodity];
        if (is_floating(potentials[terminals.from].of[column], potentials[terminals.to].of[column], R(LARGEST_OFFSET)))
            header.fail(Cause::unsolvable, 0);
    }

    INLINE R sum_at(int edge) const {
        const Ends ends = given.ends[edge];
        const R* const weights = rows::driven_weights ? work.driven_weights.values : lane.shares.values;
        return sum_over_commodities<COMBINATION>(potentials[ends.from], potentials[ends.to], weights, given.pairs);
    }

    INLINE Quad flux_in(int group) const {
        const Quad floor = repeated<4>(header.coefficients.floor);
        return flux_of<NORM>(conductance(floor, [&](const auto& column) { return column.four(group); }), sums().four(group));
    }

    // Four edges share one draw of the random numbers.
    INLINE void update_four(int group) const {
        const Coefficients<Quad> c = coefficients(group);
        const Quad flux = flux_in(group), before = lane.conductivity.four(group), total = opens_window ? Quad{} : lane.total.four(group);
        Quad noise = rows::noise_memory || header.coefficients.noise_scale != 0 ? four_normals(group, step, member().number, member().noise_stream) : Quad{}, f;
        if (given.flux) given.flux[blockIdx.x].four(group) = flux;
        if constexpr (rows::noise_memory > 0) noise = correlated(noise, lane.noise_memory.four(group), c);
        if constexpr (HAS_NOISE_FORMULA) {
            const Quad factor = noise_formula(flux, before, given.length->four(group), all<Quad>(step * STEP), lane.noise_formula.values);
            if (!is_finite(factor, group, Cause::noise_formula)) return;
            noise = noise * factor;
        }
        if constexpr (RULE == Rule::given) {
            f = formula(flux, before, given.length->four(group), all<Quad>(step * STEP), lane.formula.values);
            if (!is_finite(f, group, Cause::formula)) return;
        } else f = growth(RULE, log2_stimulus(RULE, flux, before, c));
        Quad next = stepped(before, f, noise, c, BOUNDARY);
        if constexpr (rows::is_existing > 0) next = unless_existing(next, before, lane.is_existing.four(group));
        lane.conductivity.four(group) = next;
        lane.total.four(group) = total + next;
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

    INLINE bool is_finite(const Quad& values, int group, Cause cause) const {
        UNROLLED for (int i = 0; i < 4; ++i)
            if (4 * group + i < EDGES && !(magnitude(values[i]) < infinity<R>())) return header.fail(cause, 4 * group + i), false;
        return true;
    }

    INLINE Failure failure() const {
        const int edge = uint32_t(header.failure);
        return {Cause(header.failure >> 32), step, edge, flux_in(edge / 4)[edge % 4], lane.conductivity[edge]};
    }
};

extern __shared__ Quad shared_memory[];  // the header, and then whatever devices/form.py has found room for
static_assert(sizeof(Header) <= HEADER_BYTES);

template <class T> INLINE T* in_shared(int offset) { return reinterpret_cast<T*>(reinterpret_cast<char*>(shared_memory) + offset); }

extern "C" __global__ void __launch_bounds__(THREADS, BLOCKS) advance(const __grid_constant__ Arguments given) {
    const Order order = given.orders[blockIdx.x];
    Lane& lane = given.lanes[blockIdx.x];
    Workspace& work = given.workspaces[blockIdx.x];
    Header& header = *in_shared<Header>(0);
    const Factor factor{FACTOR_AT ? in_shared<R>(FACTOR_AT) : work.factor.values};
    Potentials* const potentials = POTENTIALS_AT ? in_shared<Potentials>(POTENTIALS_AT) : reinterpret_cast<Potentials*>(work.potential.values);
    const Index* const row_slots = ROW_SLOTS_AT ? in_shared<Index>(ROW_SLOTS_AT) : given.row_slots;
    WindowFilter filter{given, lane, work, header.of_window};

    if (threadIdx.x == 0) {
        header.member = lane.member[0];
        header.coefficients = converted(lane.member[0].coefficients, [](double value) { return R(value); });
        header.failure = no_failure, given.failures[blockIdx.x].cause = Cause::none;
    }
    EACH(column, STRIDE) potentials[GROUND].of[column] = 0;
    if constexpr (ROW_SLOTS_AT > 0) EACH_SHORT(row, ROW_SLOTS) in_shared<Index>(ROW_SLOTS_AT)[row] = given.row_slots[row];
    END_OF(start);
    for (uint32_t step = order.first_step; step != order.first_step + order.steps; ++step) {
        const MemberStep one{given, lane, work, header, factor, row_slots, potentials, step};
        one.take();
        if (header.failure != no_failure) {
            if (threadIdx.x == 0) given.failures[blockIdx.x] = one.failure();
            return;
        }
        if (given.log_counts && header.member.ends_window(step + 1)) filter.close(step + 1);
    }
}
