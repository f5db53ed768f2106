// The checksum of stored values. Results keep it, so its definition is fixed; docs/reference/formats.md gives it.
#pragma once
#include <cstddef>
#include <cstdint>
#include <cstring>

// A sum of hashes of each value with its byte offset. So ranks can add up their pieces, however they were cut.
template <class Word> uint64_t checksum(const char* bytes, size_t count, uint64_t offset) {
    constexpr uint64_t golden_ratio = 0x9E3779B97F4A7C15;
    uint64_t total = 0, place = offset * golden_ratio;
    for (size_t i = 0; i < count; ++i, place += sizeof(Word) * golden_ratio) {
        Word bits;
        std::memcpy(&bits, bytes + i * sizeof(Word), sizeof(Word));
        uint64_t mixed = place + bits;
        mixed = (mixed ^ mixed >> 31) * 0xBF58476D1CE4E5B9;
        total += mixed ^ mixed >> 31;
    }
    return total * 0x94D049BB133111EB;  // each hash's last factor, taken out of the sum
}
