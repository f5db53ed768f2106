// The loads of a step that takes one demand at random, or one random state of the sinks.
#pragma once
#include "member.hpp"
#include "noise.hpp"

// What one commodity, or one sink, adds to the load of a node.
struct LoadShare {
    double fixed, share;
    int32_t choice;

    INLINE double under(double flow) const { return fixed + share * flow; }
};

struct DrawnLoads {
    const int32_t* start;  // of each loaded node's loads, which rise by their choice
    const LoadShare* loads;
    uint64_t seed;
    int32_t choices;
    bool feeds_all;  // then the choices are the sinks of one commodity, and the chosen one takes the moving share

    INLINE double uniform(const Member& member, uint32_t step, uint32_t index) const {
        uint32_t word[4] = {index / 4, step, member.number, member.choice_stream};
        philox(word, seed);
        return uniform_of(index % 4 == 0 ? word[0] : index % 4 == 1 ? word[1] : index % 4 == 2 ? word[2] : word[3]);
    }

    INLINE int choose(const Member& member, uint32_t step) const { return int(uniform(member, step, 0) * choices); }
    INLINE int commodity(int chosen) const { return feeds_all ? 0 : chosen; }

    INLINE double at(int node, const Member& member, uint32_t step, int chosen) const {
        int first = start[node], end = start[node + 1];
        double sum = 0;
        if (feeds_all)
            for (; first < end; ++first) sum += loads[first].under(member.flow) * of_sink(loads[first].choice, member, step, chosen);
        while (first < end) {
            const int middle = (first + end) / 2;
            if (loads[middle].choice == chosen) return loads[middle].under(member.flow);
            if (loads[middle].choice < chosen) first = middle + 1;
            else end = middle;
        }
        return sum;
    }

private:
    INLINE double of_sink(int sink, const Member& member, uint32_t step, int chosen) const {
        const bool is_open = member.open_probability == 1 || uniform(member, step, sink) < member.open_probability;
        return (is_open ? (1 - member.moving_share) / member.open_probability : 0) + (sink == chosen ? member.moving_share * choices : 0);
    }
};
