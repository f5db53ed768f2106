// The CPU's loops that draw the noise of model/noise.hpp.
#pragma once
#include "../model/noise.hpp"

// Replaces N counters in each lane by their four random words.
template <int N> INLINE void philox_in_lanes(Words* word, uint64_t seed) {
    // Products swap lanes, and pass between words 0 and 1 and words 2 and 3. So the last two are kept swapped.
    Several<Words, N> state[4];
    UNROLLED for (int i = 0; i < 4 * N; ++i) state[i % 4][i / 4] = i % 4 < 2 ? word[i] : middles_swapped(word[i]);
    philox(state, seed);
    UNROLLED for (int i = 0; i < 4 * N; ++i) word[i] = i % 4 < 2 ? state[i % 4][i / 4] : middles_swapped(state[i % 4][i / 4]);
}

// Turns 2 N random words into as many standard normal numbers.
template <int N> INLINE void normal_in_lanes(const Words* word, Floats* normal) {
    Several<Words, N> for_radius, for_angle;
    Several<Floats, N> first, second;
    UNROLLED for (int i = 0; i < N; ++i) for_radius[i] = word[2 * i], for_angle[i] = word[2 * i + 1];
    box_muller(for_radius, for_angle, first, second);
    UNROLLED for (int i = 0; i < N; ++i) normal[2 * i] = first[i], normal[2 * i + 1] = second[i];
}

// Four normal numbers for each of `Draws` counters, whose first words rise by `step` from `counter`'s.
template <int Draws> void draw_normal(const Words (&counter)[4], uint32_t step, uint64_t seed, Floats* normal) {
    Words word[4 * Draws];
    for (int draw = 0; draw < Draws; draw += 2) {
        Words next[8];
        UNROLLED for (int i = 0; i < 8; ++i) next[i] = counter[i % 4] + (i % 4 ? 0 : (draw + i / 4) * step);
        philox_in_lanes<2>(next, seed);
        UNROLLED for (int i = 0; i < 8; ++i) word[4 * draw + i] = next[i];
    }
    for (int first = 0; first < 4 * Draws; first += 8) normal_in_lanes<4>(word + first, normal + first);
}

// The noise of a batch with one member in each lane, a chunk of edges at a time.
template <class V> class BatchNoise {
public:
    static constexpr int chunk = 64;

    // `counters` holds the step, member and stream of each lane.
    BatchNoise(uint64_t seed, const uint32_t* counters) : seed(seed) {
        for (int lane = 0; lane < lanes<Floats>; ++lane) {
            start[0][lane] = lane / lanes<V>;
            for (int i = 1; i < 4; ++i) start[i][lane] = counters[(i - 1) * lanes<V> + lane % lanes<V>];
        }
    }

    void draw(uint32_t first_edge) {
        draw_normal<draws>({start[0] + first_edge / 4, start[1], start[2], start[3]}, blocks, seed, normal);
    }

    INLINE V operator[](unsigned edge) const {
        if constexpr (is_single<V>) return normal[edge];
        else return load_wide(reinterpret_cast<const float*>(normal + edge / 8 * 4 + edge % 4) + edge / 4 % 2 * lanes<V>);
    }

private:
    static constexpr int blocks = lanes<Floats> / lanes<V>, draws = chunk / 4 / blocks;
    uint64_t seed;
    Words start[4];
    Floats normal[4 * draws] = {};
};

// The noise of one member, a chunk of consecutive edges at a time.
template <class R> class MemberNoise {
public:
    static constexpr int draws = 8;
    static constexpr size_t chunk = 4 * draws * lanes<Floats>;
    R normal[chunk + 3] = {};  // from the last multiple of 4 before the first edge

    MemberNoise(uint64_t seed, const uint32_t* counters) : seed(seed) {
        for (int lane = 0; lane < lanes<Floats>; ++lane) {
            start[0][lane] = lane;
            for (int i = 1; i < 4; ++i) start[i][lane] = counters[i - 1];
        }
    }

    // A box of a grid has short runs of edges, for which a whole chunk would be a waste.
    void draw(uint32_t first_edge, size_t count) {
        constexpr size_t of_pair = 2 * 4 * lanes<Floats>;
        with_constant<draws / 2>((first_edge % 4 + count + of_pair - 1) / of_pair, [&](auto pairs) { draw<2 * pairs>(first_edge); });
    }

private:
    uint64_t seed;
    Words start[4];

    template <int Draws> void draw(uint32_t first_edge) {
        Floats found[4 * Draws];
        draw_normal<Draws>({start[0] + first_edge / 4, start[1], start[2], start[3]}, lanes<Floats>, seed, found);
        for (int draw = 0; draw < Draws; ++draw)
            for (int lane = 0; lane < lanes<Floats>; ++lane)
                UNROLLED for (int i = 0; i < 4; ++i)
                    normal[4 * (draw * lanes<Floats> + lane) + i] = found[4 * draw + i][lane];
    }
};

// One member's numbers for any list of edges: normal, or uniform in (0, 1).
template <class R>
void draw_for_edges(uint64_t seed, const uint32_t* counters, const int32_t* edge, size_t count, bool gaussian, R* out) {
    for (size_t first = 0; first < count;) {
        Words word[4] = {Words{}, Words{} + counters[0], Words{} + counters[1], Words{} + counters[2]};
        size_t end = first;
        int lane_of[4 * lanes<Floats>];
        for (int lane = 0; lane < lanes<Floats> && end < count; ++lane) {
            word[0][lane] = edge[end] / 4;
            for (int i = 0; i < 4 && end < count && uint32_t(edge[end] / 4) == word[0][lane]; ++i)
                lane_of[end++ - first] = lane;
        }
        philox_in_lanes<1>(word, seed);
        Floats normal[4];
        normal_in_lanes<2>(word, normal);
        for (size_t i = first; i < end; ++i) {
            const int output = edge[i] % 4, lane = lane_of[i - first];
            out[i] = gaussian ? normal[output][lane] : uniform_of(word[output][lane]);
        }
        first = end;
    }
}
