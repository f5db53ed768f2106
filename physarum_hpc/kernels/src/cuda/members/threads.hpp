// How a block's threads share out their work. The kernel is a row of phases, each a loop over independent items.
#pragma once
#include "../teams.hpp"

// The barrier after a phase of some stage. benchmarks/gpu_stages.py puts one with a clock in its place.
#ifndef END_OF
#define END_OF(stage) __syncthreads()
#endif

#define SHARED_OUT(item, count)                                          \
    for (int turn = 0; turn < ((count) + THREADS - 1) / THREADS; ++turn) \
        if (const int item = turn * THREADS + int(threadIdx.x); turn >= (count) / THREADS && item >= (count)) {} else
#define EACH(item, count) ROLLED SHARED_OUT(item, count)
// For items that do little but wait for the device's memory, so that they wait together.
#define EACH_SHORT(item, count) _Pragma("unroll 8") SHARED_OUT(item, count)

// Deals items out across all levels of the elimination tree, so that a thread knows its next one long before that level
// comes. Its record is fetched meanwhile, since a fetch takes as long as a level's arithmetic.
template <class Fetch> struct Turns {
    const Fetch fetch;
    const int count;
    int item = threadIdx.x;
    decltype(fetch(0)) record = fetch(lesser(item, count - 1));

    INLINE Turns(int count, Fetch fetch) : fetch(fetch), count(count) {}

    INLINE void move_on() { item += THREADS, record = fetch(lesser(item, count - 1)); }
};
