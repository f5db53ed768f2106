// Filters a window that has just ended, and logs its backbone if that has changed.
//
// Where the filter needs a spanning tree, the window's totals are logged instead, and the host decides.
#pragma once
#include "records.hpp"
#include "threads.hpp"

// In shared memory.
struct WindowFlags {
    uint64_t strongest, weakest;  // the bits of strengths, which rise with them
    int32_t has_changed, entry, total;
};

struct WindowFilter {
    const Arguments& given;
    const Lane& lane;
    Workspace& work;
    WindowFlags& flags;
    int windows = 0;            // so far in this launch
    bool has_backbone = false;  // whether the log holds the one in `work.kept`

    INLINE void close(uint32_t step) {
        const double length = lesser(lane.member[0].window, step);
        if (threadIdx.x == 0) flags = {0, bits_of(infinity<double>()), !has_backbone || LOGS_EVERY_WINDOW, -1, -1};
        if constexpr (FILTER == Filter::disparity) EACH(node, rows::thresholds) find_threshold(node, length);
        END_OF(filter);
        if constexpr (FILTER == Filter::living) {
            EACH(edge, EDGES) weigh(edge, length);
            END_OF(filter);
        }
        const bool has_weak = FILTER == Filter::living && !(from_bits(flags.weakest) > LEAST_SHARE * from_bits(flags.strongest));
        has_backbone = FILTER != Filter::on_host && (COMES_TO_REST || !has_weak);
        if (has_backbone) EACH(byte, rows::kept) judge_eight(byte, length);
        END_OF(filter);
        if (threadIdx.x == 0 && (flags.has_changed || !has_backbone)) {
            flags.entry = atomicAdd(given.log_counts, 1);
            if (!has_backbone) flags.total = atomicAdd(given.log_counts + 1, 1);
            given.log_entries[flags.entry] = {int32_t(blockIdx.x), step, flags.total};
        }
        END_OF(filter);
        if (!has_backbone) EACH(edge, EDGES) given.log_totals[size_t(flags.total) * EDGES + edge] = lane.total[edge];
        else if (flags.entry >= 0) EACH(byte, rows::kept) given.log_backbones[size_t(flags.entry) * rows::kept + byte] = work.kept[byte];
        ++windows;
    }

    INLINE bool exists(int edge) const { return rows::is_existing && lane.is_existing[edge] > 0; }

    INLINE void judge_eight(int byte, double length) {
        unsigned kept = 0;
        UNROLLED for (int bit = 0; bit < 8; ++bit) {
            const int edge = lesser(8 * byte + bit, EDGES - 1);
            kept |= unsigned(exists(edge) | keeps(edge, length)) << edge % 8;
        }
        if (kept != work.kept[byte]) atomicOr(&flags.has_changed, 1);
        work.kept[byte] = kept;
    }

    INLINE bool keeps(int edge, double length) const {
        if constexpr (FILTER == Filter::threshold) return lane.total[edge] / length > THRESHOLD;
        if constexpr (FILTER == Filter::disparity)
            return weight(edge, length) > lesser(work.thresholds[given.edge_nodes[2 * edge + 1]], work.thresholds[given.edge_nodes[2 * edge]]);
        const R passed = level(edge, length);
        if (!(lane.total[edge] > passed)) return false;
        return !COMES_TO_REST || !rule().window.is_dying(strength(edge), lane.conductivity[edge], passed, rate(edge), from_bits(flags.strongest));
    }

    // The disparity filter

    INLINE double weight(int edge, double length) const { return disparity_weight(exists(edge) ? 0.0 : double(lane.total[edge]), 1 / length, OFFSET); }

    INLINE void find_threshold(int node, double length) const {
        double sum = 0;
        _Pragma("unroll 8") for (int i = given.node_start[node], end = given.node_start[node + 1]; i < end; ++i)
            sum += weight(given.node_edges[i], length);
        work.thresholds[node] = sum * given.share_of_strength[node];
    }

    // The living filter

    INLINE const WindowRule& rule() const { return given.window_rules[given.orders[blockIdx.x].first_rule + windows]; }
    INLINE R rate(int edge) const { return given.backgrounds[blockIdx.x].rate[rows::rate > 1 ? edge : 0]; }
    INLINE double strength(int edge) const { return rule().window.strength(lane.total[edge], rate(edge)); }

    // The total that an edge must pass.
    INLINE R level(int edge, double length) const {
        return (given.backgrounds[blockIdx.x].level[rows::level > 1 ? edge : 0] + rule().added_level) * length;
    }

    INLINE void weigh(int edge, double length) const {
        if (exists(edge) || !(lane.total[edge] > level(edge, length))) return;
        atomicMax(&flags.strongest, bits_of(strength(edge)));
        if constexpr (!COMES_TO_REST) atomicMin(&flags.weakest, bits_of(strength(edge)));
    }
};
