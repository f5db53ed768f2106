// Orders a level's tiles, and the rows within each, so that few of their reads collide in the shared memory.
//
// That memory serves eight threads' quads at once, if no two different ones have the same remainder by 8. No order changes a sum.
#pragma once
#include <algorithm>
#include <array>
#include <climits>
#include <vector>

using FourQuads = std::array<int, 4>;

struct TileQuads {
    struct Source { FourQuads rows, columns; };
    FourQuads targets;
    std::vector<Source> sources;

    void reorder_rows(const FourQuads& order) {
        const auto reorder = [&](FourQuads& rows) { rows = {rows[order[0]], rows[order[1]], rows[order[2]], rows[order[3]]}; };
        reorder(targets);
        for (Source& source : sources) reorder(source.rows);
    }
};

// The reads of eight neighbouring threads.
class BankLoad {
public:
    static constexpr int banks = 8;
    struct Fit { int collisions = INT_MAX; FourQuads order; };

    explicit BankLoad(size_t most_sources) : rows(most_sources), columns(most_sources) {}

    // Finds the best order of a tile's rows.
    Fit fit(const TileQuads& tile) const {
        int of_columns = 0, of_row[4][4];  // by place and row
        for (int place = 0; place < 4; ++place) {
            for (size_t i = 0; i < tile.sources.size(); ++i) of_columns += columns[i][place].collisions(tile.sources[i].columns[place]);
            for (int row = 0; row < 4; ++row) {
                of_row[place][row] = 2 * targets[place].collisions(tile.targets[row]);  // since they are written too
                for (size_t i = 0; i < tile.sources.size(); ++i) of_row[place][row] += rows[i][place].collisions(tile.sources[i].rows[row]);
            }
        }
        Fit best;
        FourQuads order{0, 1, 2, 3};
        do {
            const int collisions = of_columns + of_row[0][order[0]] + of_row[1][order[1]] + of_row[2][order[2]] + of_row[3][order[3]];
            if (collisions < best.collisions) best = {collisions, order};
        } while (std::next_permutation(order.begin(), order.end()));
        return best;
    }

    void add(const TileQuads& tile) {
        for (int place = 0; place < 4; ++place) {
            targets[place].add(tile.targets[place]);
            for (size_t i = 0; i < tile.sources.size(); ++i)
                rows[i][place].add(tile.sources[i].rows[place]), columns[i][place].add(tile.sources[i].columns[place]);
        }
    }

private:
    // One instruction's.
    struct Read {
        int quads[banks][banks], count[banks] = {}, passes = 1;

        bool has(int quad) const { return std::count(quads[quad % banks], quads[quad % banks] + count[quad % banks], quad); }
        int collisions(int quad) const { return count[quad % banks] == passes && !has(quad); }
        void add(int quad) {
            if (has(quad)) return;
            quads[quad % banks][count[quad % banks]++] = quad;
            passes = std::max(passes, count[quad % banks]);
        }
    };
    std::array<Read, 4> targets;
    std::vector<std::array<Read, 4>> rows, columns;  // for each source
};

// The tiles come with the most sources first, and stay so. Each place takes the best of the next few.
inline void order_for_banks(std::vector<TileQuads>& tiles) {
    constexpr size_t candidates = 64;
    BankLoad load(0);
    for (size_t place = 0; place < tiles.size(); ++place) {
        const size_t sources = tiles[place].sources.size();
        if (place % BankLoad::banks == 0) load = BankLoad(sources);
        BankLoad::Fit best;
        size_t chosen = place;
        for (size_t i = place; i < std::min(place + candidates, tiles.size()) && tiles[i].sources.size() == sources && best.collisions; ++i)
            if (const BankLoad::Fit fit = load.fit(tiles[i]); fit.collisions < best.collisions) best = fit, chosen = i;
        std::rotate(&tiles[place], &tiles[chosen], &tiles[chosen] + 1);
        tiles[place].reorder_rows(best.order);
        load.add(tiles[place]);
    }
}
