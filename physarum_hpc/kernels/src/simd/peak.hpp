// What one core can do at best, for benchmarks/stages.py: independent operations on registers, and nothing else.
#pragma once
#include "simd.hpp"

constexpr int peak_operations = 12;  // in one pass of the loop

// Either multiply-adds alone, or in equal parts with additions and integer operations, which have ports of their own.
template <bool Mixed> double spin(long turns, double start) {
    Doubles value[peak_operations];
    const Doubles other = all<Doubles>(start);
    UNROLLED for (int i = 0; i < peak_operations; ++i) value[i] = all<Doubles>(start * i);
    for (long turn = 0; turn < turns; ++turn)
        UNROLLED for (int i = 0; i < peak_operations; ++i) {
            if (!Mixed || i % 3 == 0) value[i] = compute_here(madd(value[i], other, other));
            else if (i % 3 == 1) value[i] = compute_here(value[i] + other);
            else value[i] = compute_here(Doubles(Longs(value[i]) + Longs(other)));
        }
    double sum = 0;
    UNROLLED for (int i = 0; i < peak_operations; ++i) sum += value[i][0];
    return sum;
}
