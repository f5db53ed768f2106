// A thread's share in one step of model/model.hpp, apart from the solve. Both kernels loop over these functions.
#pragma once
#include "flux.hpp"
#include "windows.hpp"

constexpr uint64_t no_failure = ~uint64_t(0);

// What all threads of a lane share.
struct Header {
    Member member;
    Coefficients<R> coefficients;
    WindowFlags of_window;
    uint64_t failure;  // of several the least is kept, so that the same one is reported every time

    INLINE void open(const Lane& lane) {
        member = lane.member[0], failure = no_failure;
        coefficients = converted(member.coefficients, [](double value) { return R(value); });
    }

    INLINE void fail(Cause cause, int edge) { atomicMin(&failure, uint64_t(cause) << 32 | edge); }
    INLINE int failed_edge() const { return uint32_t(failure); }
};

INLINE Quad four_normals(uint32_t group, uint32_t step, uint32_t member, uint32_t stream) {
    uint32_t word[4] = {group, step, member, stream};
    philox(word, SEED);
    Several<float, 2> first, second;
    box_muller(Several<uint32_t, 2>{word[0], word[2]}, Several<uint32_t, 2>{word[1], word[3]}, first, second);
    return {R(first[0]), R(second[0]), R(first[1]), R(second[1])};
}

struct EdgeStep {
    const CommonArguments& given;
    Lane& lane;
    Workspace& work;
    Header& header;
    const uint32_t step;
    const bool opens_window = member().ends_window(step);
    const DrawnLoads drawn{given.load_start, given.loads, SEED, CHOICES, FEEDS_ALL};
    const int chosen = DRAWS_DEMANDS ? drawn.choose(member(), step) : 0;

    INLINE const Member& member() const { return header.member; }
    INLINE int commodity_in(int column) const { return DRAWS_DEMANDS ? drawn.commodity(chosen) : column; }

    INLINE void find_drive_factor(int drive) const { work.drive_factors[drive] = drive_factor(lane.drives[drive], given.knots, step * STEP); }

    // It needs the drives' factors.
    INLINE void find_driven_weight(int term) const {
        const DrivenWeights driven{given.share_start, given.drive_of_share, NORM};
        work.driven_weights[term] = driven.of(commodity_in(term), lane.shares.values, work.drive_factors.values, 1);
    }

    INLINE R load(int number) const { return DRAWS_DEMANDS ? drawn.at(number, member(), step, chosen) : given.loads[number].under(member().flow); }

    // Of one edge or of four, as `of` picks them from a column.
    template <class V, class Pick> INLINE V conductance(const V& conductivity, const V& floor, Pick of) const {
        const V effective = rows::inverse_cost ? conducting(conductivity, floor, of(lane.inverse_cost)) : conducting(conductivity, floor);
        return effective * of(*given.inverse_length);
    }

    INLINE Quad four_conductances(int group, const Quad& conductivity) const {
        return conductance(conductivity, repeated<4>(header.coefficients.floor), [&](const auto& column) { return column.four(group); });
    }

    INLINE void check_floating(R at_source, R at_sink) const {
        if (is_floating(at_source, at_sink, R(LARGEST_OFFSET))) header.fail(Cause::unsolvable, 0);
    }

    INLINE R sum_between(const Potentials& u, const Potentials& v) const {
        const R* const weights = rows::driven_weights ? work.driven_weights.values : lane.shares.values;
        return sum_over_commodities<COMBINATION>(u, v, weights, given.pairs);
    }

    // Four edges share one draw of the random numbers.
    INLINE void update_four(int group, const Quad& flux) const {
        const Coefficients<Quad> c = coefficients(group);
        const Quad before = lane.conductivity.four(group), total = opens_window ? Quad{} : lane.total.four(group);
        Quad noise = rows::noise_memory || header.coefficients.noise_scale != 0 ? four_normals(group, step, member().number, member().noise_stream) : Quad{}, f;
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

    // `flux` is that of the failed edge's group.
    INLINE Failure failure(const Quad& flux) const {
        const int edge = header.failed_edge();
        return {Cause(header.failure >> 32), step, edge, flux[edge % 4], lane.conductivity[edge]};
    }
};
