// Filters a window that has just ended, and logs its backbone if that has changed. A kernel calls the phases in the
// order in which they stand here, with a barrier after each but the last.
//
// Where the filter needs a spanning tree, the window's totals are logged instead, and the host decides.
#pragma once
#include "records.hpp"

// The bits of strengths, which rise with them.
struct Extremes {
    uint64_t strongest = 0, weakest = 0x7ffull << 52;
};

// What all threads of a lane share.
struct WindowFlags {
    uint64_t strongest, weakest;
    int32_t has_changed, entry, total;
};

struct WindowFilter {
    const CommonArguments& given;
    WindowFlags& flags;
    const int number;  // of the lane
    const uint32_t step;
    const int windows;  // that the lane has ended before, in this launch
    const Lane& lane = given.lanes[number];
    Workspace& work = given.workspaces[number];
    const double length = lesser(lane.member[0].window, step);

    // One thread opens, while the others `find_threshold`. `is_in_log` says if the log has the backbone in `work.kept`.
    INLINE void open(bool is_in_log) const { flags = {Extremes().strongest, Extremes().weakest, !is_in_log || LOGS_EVERY_WINDOW, -1, -1}; }

    // Under the living filter, each thread weighs its edges, and then offers what it has found.
    INLINE void weigh(int edge, Extremes& found) const {
        if (exists(edge) || !(lane.total[edge] > level(edge))) return;
        found.strongest = greater(found.strongest, bits_of(strength(edge)));
        found.weakest = lesser(found.weakest, bits_of(strength(edge)));
    }

    INLINE void offer(const Extremes& found) const {
        if (found.strongest < found.weakest) return;
        atomicMax(&flags.strongest, found.strongest);
        if constexpr (!COMES_TO_REST) atomicMin(&flags.weakest, found.weakest);
    }

    INLINE bool can_judge() const {
        const bool has_weak = FILTER == Filter::living && !(from_bits(flags.weakest) > LEAST_SHARE * from_bits(flags.strongest));
        return FILTER != Filter::on_host && (COMES_TO_REST || !has_weak);
    }

    INLINE void judge_eight(int byte) const {
        unsigned kept = 0;
        UNROLLED for (int bit = 0; bit < 8; ++bit) {
            const int edge = lesser(8 * byte + bit, EDGES - 1);
            kept |= unsigned(exists(edge) | keeps(edge)) << edge % 8;
        }
        if (kept != work.kept[byte]) atomicOr(&flags.has_changed, 1);
        work.kept[byte] = kept;
    }

    // By one thread.
    INLINE void take_entry(bool has_judged) const {
        if (has_judged && !flags.has_changed) return;
        flags.entry = atomicAdd(given.log_counts, 1);
        if (!has_judged) flags.total = atomicAdd(given.log_counts + 1, 1);
        given.log_entries[flags.entry] = {number, step, flags.total};
    }

    INLINE void log_total(int edge) const { given.log_totals[size_t(flags.total) * EDGES + edge] = lane.total[edge]; }
    INLINE void log_eight(int byte) const { given.log_backbones[size_t(flags.entry) * rows::kept + byte] = work.kept[byte]; }

    // How an edge is judged

    INLINE bool exists(int edge) const { return rows::is_existing && lane.is_existing[edge] > 0; }

    INLINE bool keeps(int edge) const {
        if constexpr (FILTER == Filter::threshold) return lane.total[edge] / length > THRESHOLD;
        if constexpr (FILTER == Filter::disparity)
            return weight(edge) > lesser(work.thresholds[given.edge_nodes[2 * edge + 1]], work.thresholds[given.edge_nodes[2 * edge]]);
        const R passed = level(edge);
        if (!(lane.total[edge] > passed)) return false;
        return !COMES_TO_REST || !rule().window.is_dying(strength(edge), lane.conductivity[edge], passed, rate(edge), from_bits(flags.strongest));
    }

    // The disparity filter

    INLINE double weight(int edge) const { return disparity_weight(exists(edge) ? 0.0 : double(lane.total[edge]), 1 / length, OFFSET); }

    INLINE void find_threshold(int node) const {
        double sum = 0;
        _Pragma("unroll 8") for (int i = given.node_start[node], end = given.node_start[node + 1]; i < end; ++i)
            sum += weight(given.node_edges[i]);
        work.thresholds[node] = sum * given.share_of_strength[node];
    }

    // The living filter

    INLINE const WindowRule& rule() const { return given.window_rules[given.orders[number].first_rule + windows]; }
    INLINE R rate(int edge) const { return given.backgrounds[number].rate[rows::rate > 1 ? edge : 0]; }
    INLINE double strength(int edge) const { return rule().window.strength(lane.total[edge], rate(edge)); }

    // The total that an edge must pass.
    INLINE R level(int edge) const {
        return (given.backgrounds[number].level[rows::level > 1 ? edge : 0] + rule().added_level) * length;
    }
};
