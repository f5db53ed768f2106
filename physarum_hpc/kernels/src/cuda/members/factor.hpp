// Where one member's factor and potentials are stored. panel_plan.hpp describes the quads.
//
// As on the CPU, only conductances are stored, and a pivot is their sum. Nothing is subtracted, so the factor is accurate
// at any contrast. A finished square has the share of node k that goes to node j in [j][k], and on its diagonal the root
// of 1 / pivot. The rows below it are scaled by those roots, so that a tile needs nothing but the rows.
#pragma once
#include "records.hpp"

// A quad of doubles is two pieces. They change places in every other group of four quads, so that eight neighbouring
// quads lie in different banks of the shared memory, as those of floats do.
struct Factor {
    R* const values;

    INLINE R& at(int place) const { return values[is_single<R> ? place : place ^ (place >> 3 & 2)]; }
    INLINE Piece<widest>& piece(int place) const { return reinterpret_cast<Piece<widest>&>(at(place)); }

    INLINE Quad operator[](int quad) const {
        Quad found;
        UNROLLED for (int first = 0; first < 4; first += widest) {
            const Piece<widest> read = piece(4 * quad + first);
            UNROLLED for (int i = 0; i < widest; ++i) found[first + i] = read.of[i];
        }
        return found;
    }

    INLINE void set(int quad, const Quad& given) const {
        UNROLLED for (int first = 0; first < 4; first += widest) {
            Piece<widest> written;
            UNROLLED for (int i = 0; i < widest; ++i) written.of[i] = given[first + i];
            piece(4 * quad + first) = written;
        }
    }
};
