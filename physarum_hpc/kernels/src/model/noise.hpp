// Counter-based noise: Philox4x32-10 (Salmon et al. 2011), then Box-Muller in single precision.
// The key is the seed, the counter is (edge / 4, step, member, stream), and the four outputs go to four consecutive edges.
// So a number depends on nothing else, not even on the precision or the device.
#pragma once
#include "elementary.hpp"

// Replaces a counter by four random words.
template <class W> INLINE void philox(W (&x)[4], uint64_t seed) {
    uint32_t low_key = uint32_t(seed), high_key = uint32_t(seed >> 32);
    UNROLLED for (int round = 0; round < 10; ++round, low_key += 0x9E3779B9, high_key += 0xBB67AE85) {
        W low[2], high[2];
        multiply_words(x[0], 0xD2511F53, low[0], high[0]), multiply_words(x[2], 0xCD9E8D57, low[1], high[1]);
        x[0] = high[1] ^ (x[1] ^ low_key), x[1] = low[1];
        x[2] = high[0] ^ (x[3] ^ high_key), x[3] = low[0];
    }
}

// A number in (0, 1).
INLINE double uniform_of(uint32_t word) { return (word + 0.5) * 0x1p-32; }

// Turns two random words into two standard normal numbers.
template <class W, class V> INLINE void box_muller(const W& for_radius, const W& for_angle, V& first, V& second) {
    const V log2_uniform = log2_of((signed_to_float(for_radius >> 1) + 0.5f) * 0x1p-31f);
    V sine, cosine;
    sine_and_cosine(signed_to_float(for_angle | 1u) * 0x1p-31f, sine, cosine);
    const V radius = root(log2_uniform * float(-2 * ln2));
    // The angle covers half of the circle; its lowest bit picks the half.
    first = from_bits(bits_of(radius * cosine) ^ (for_angle << 31));
    second = radius * sine;
}
