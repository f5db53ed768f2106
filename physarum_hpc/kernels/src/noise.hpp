// Counter-based noise: Philox4x32-10 (Salmon et al. 2011), then Box-Muller in single precision.
// The key is the seed, the counter is (edge / 4, step, member, stream), and the four outputs go
// to four consecutive edges. So a number depends on nothing else, not even on the precision.
#pragma once
#include "elementary.hpp"

// Replaces the counter in each lane by its four random words.
INLINE void philox(Words (&word)[4], uint64_t seed) {
    // The multiplier takes the low word of each 64 bits, so even and odd lanes go apart.
    Longs half[2][4];
    UNROLLED for (int i = 0; i < 4; ++i) half[0][i] = Longs(word[i]), half[1][i] = Longs(word[i]) >> 32;
    uint32_t low_key = uint32_t(seed), high_key = uint32_t(seed >> 32);
    UNROLLED for (int round = 0; round < 10; ++round, low_key += 0x9E3779B9, high_key += 0xBB67AE85)
        UNROLLED for (auto& x : half) {
            const Longs first = low_word_times(x[0], 0xD2511F53), second = low_word_times(x[2], 0xCD9E8D57);
            x[0] = (second >> 32) ^ x[1] ^ Longs(Words{} + low_key);
            x[2] = (first >> 32) ^ x[3] ^ Longs(Words{} + high_key);
            x[1] = second;
            x[3] = first;
        }
    UNROLLED for (int i = 0; i < 4; ++i) word[i] = Words((half[0][i] & 0xffffffffu) | (half[1][i] << 32));
}

// Turns 2 N random words into as many standard normal numbers.
template <int N> INLINE void box_muller(const Words* word, Floats* normal) {
    Floats radius[N], angle[N], sine[N], cosine[N];
    UNROLLED for (int i = 0; i < N; ++i) {
        radius[i] = (__builtin_convertvector(Ints(word[2 * i] >> 1), Floats) + 0.5f) * 0x1p-31f;
        angle[i] = __builtin_convertvector(Ints(word[2 * i + 1] | 1), Floats) * 0x1p-31f;
    }
    log2_in_place(radius);
    sine_and_cosine(angle, sine, cosine);
    UNROLLED for (int i = 0; i < N; ++i) {
        const Floats length = root(radius[i] * float(-2 * ln2));
        // The angle covers half of the circle; its lowest bit picks the half.
        normal[2 * i] = Floats(Words(length * cosine[i]) ^ (word[2 * i + 1] << 31));
        normal[2 * i + 1] = length * sine[i];
    }
}

// The noise of a batch with one member in each lane, a chunk of edges at a time.
template <class V> class BatchNoise {
public:
    static constexpr int chunk = 32;

    // `counters` holds the step, member and stream of each lane.
    BatchNoise(uint64_t seed, const uint32_t* counters) : seed(seed) {
        for (int lane = 0; lane < lanes<Floats>; ++lane) {
            start[0][lane] = lane / lanes<V>;
            for (int i = 1; i < 4; ++i) start[i][lane] = counters[(i - 1) * lanes<V> + lane % lanes<V>];
        }
    }

    void draw(uint32_t first_edge) {
        Words word[draws][4];
        for (int draw = 0; draw < draws; ++draw) {
            Words counter[4] = {start[0] + (first_edge / 4 + draw * blocks), start[1], start[2], start[3]};
            philox(counter, seed);
            UNROLLED for (int i = 0; i < 4; ++i) word[draw][i] = counter[i];
        }
        for (int draw = 0; draw < draws; draw += 2) {
            Words pair[8];
            UNROLLED for (int i = 0; i < 8; ++i) pair[i] = word[draw + i / 4][i % 4];
            box_muller<4>(pair, normal + 4 * draw);
        }
    }

    INLINE V operator[](unsigned edge) const {
        if constexpr (is_single<V>) return normal[edge];
        else {
            HalfFloats half;
            const char* both = reinterpret_cast<const char*>(normal + edge / 8 * 4 + edge % 4);
            std::memcpy(&half, both + edge / 4 % 2 * sizeof half, sizeof half);
            return widen(half);
        }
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
    static constexpr size_t chunk = 512;
    R normal[chunk] = {};  // from the last multiple of 4 before the first edge

    MemberNoise(uint64_t seed, const uint32_t* counters) : seed(seed) {
        for (int lane = 0; lane < lanes<Floats>; ++lane) {
            start[0][lane] = lane;
            for (int i = 1; i < 4; ++i) start[i][lane] = counters[i - 1];
        }
    }

    void draw(uint32_t first_edge, uint32_t count) {
        constexpr uint32_t each = 4 * lanes<Floats>;
        const uint32_t draws = (first_edge % 4 + count + 2 * each - 1) / (2 * each) * 2;
        Words word[4 * chunk / each];
        for (uint32_t draw = 0; draw < draws; ++draw) {
            Words counter[4] = {start[0] + (first_edge / 4 + draw * lanes<Floats>), start[1], start[2], start[3]};
            philox(counter, seed);
            UNROLLED for (int i = 0; i < 4; ++i) word[4 * draw + i] = counter[i];
        }
        for (uint32_t draw = 0; draw < draws; draw += 2) {
            Floats found[8];
            box_muller<4>(word + 4 * draw, found);
            for (int half = 0; half < 2; ++half) {
                R* const out = normal + (draw + half) * each;
                for (int lane = 0; lane < lanes<Floats>; ++lane)
                    UNROLLED for (int i = 0; i < 4; ++i) out[4 * lane + i] = found[4 * half + i][lane];
            }
        }
    }

private:
    uint64_t seed;
    Words start[4];
};

// One member's numbers for any list of edges: normal, or uniform in (0, 1).
inline void draw_for_edges(uint64_t seed, const uint32_t* counters, const int32_t* edge, size_t count,
                           bool gaussian, double* out) {
    for (size_t first = 0; first < count;) {
        Words word[4] = {Words{}, Words{} + counters[0], Words{} + counters[1], Words{} + counters[2]};
        size_t end = first;
        int lane_of[4 * lanes<Floats>];
        for (int lane = 0; lane < lanes<Floats> && end < count; ++lane) {
            word[0][lane] = edge[end] / 4;
            for (int i = 0; i < 4 && end < count && uint32_t(edge[end] / 4) == word[0][lane]; ++i)
                lane_of[end++ - first] = lane;
        }
        philox(word, seed);
        Floats normal[4];
        box_muller<2>(word, normal);
        for (size_t i = first; i < end; ++i) {
            const int output = edge[i] % 4, lane = lane_of[i - first];
            out[i] = gaussian ? normal[output][lane] : (word[output][lane] + 0.5) * 0x1p-32;
        }
        first = end;
    }
}
