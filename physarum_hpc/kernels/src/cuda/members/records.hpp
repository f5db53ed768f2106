// The tables of the members' kernel. The type Index, and each level's `first_panel` and `first_tile`, come from
// devices/members/form.py.
#pragma once
#include "../records.hpp"

// A record as whole words. Otherwise the compiler would unpack it at once, and wait for a fetch that could be under way.
template <class Record> struct alignas(16) Packed {
    uint32_t words[sizeof(Record) / 4];

    INLINE Record unpacked() const {
        Record record;
        memcpy(&record, words, sizeof record);
        return record;
    }
};

// The tables of the elimination, which panel_plan.hpp explains.
struct Panel {
    Index square, width;
    Index neighbours, rows;  // below the square: without the loads, and with them
    Index first_row, slot;   // in `row_slots`, and among the potentials
    Index unused[2];
};
struct Tile { Index targets[4], first_further, further, unused[2]; };  // `further` counts its sources after the first
struct Source { Index rows[4], columns[4]; };
struct alignas(2 * sizeof(Index)) Ends { Index from, to; };

struct Arguments : CommonArguments {
    const Packed<Panel>* panels;
    const Packed<Tile>* tiles;
    const Packed<Source> *first_sources, *further_sources;
    const Index *row_slots, *load_rows;
    const Ends *ends, *terminals;
    const int32_t *edge_places, *load_places;
};
