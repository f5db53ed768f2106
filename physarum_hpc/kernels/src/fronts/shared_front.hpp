// One rank's share of a large front: some blocks of its matrix, and those rows of the factor that they need.
//
// A block lies in one band of the separator, or in the update. Each band's part of the factor is a panel, a small front
// whose rim is all later rows. Every entry gets the same terms in the same order as in fronts.hpp, so the bits do not
// depend on how a front is cut.
#pragma once
#include "pieces.hpp"
#include "tail_sums.hpp"

template <class V> class SharedFront {
public:
    using R = Real<V>;
    static constexpr int W = lanes<V>;
    const Box box;
    const Bands bands;

    // `held` has, for each band, the stretches of its panel's rows that this rank needs or makes.
    SharedFront(const Box& box, const std::vector<Block>& own, const std::vector<std::vector<Range>>& held)
        : box(box), bands(box.bands()), runs{box.runs_of(box.half(0)), box.runs_of(box.half(1))} {
        if (int(held.size()) != bands.count()) throw std::invalid_argument("each band needs a list of rows");
        size_t size = 0;
        const auto take = [&](size_t count) { return std::exchange(size, size + count); };
        for (const Block& block : own) {
            check(block);
            const size_t apart = block.rows.size() | block_size;  // odd blocks, so that columns do not share their sets in the cache
            blocks.push_back({block, apart, take(apart * block.columns.size())});
        }
        for (int band = 0; band < bands.count(); ++band) {
            const int width = bands.columns(band).size();
            panels.push_back({take(bands.count() * width), take(bands.groups() * width)});
            for (const Range& rows : held[band]) {
                check({rows, bands.columns(band)});
                panels.back().stretches.push_back({rows, take(values_before(band, rows.end) - values_before(band, rows.first))});
            }
        }
        memory.resize(size / W);
    }

    size_t entries() const {
        size_t count = 0;
        for (int band = 0; band < bands.count(); ++band)
            for (const Stretch& each : panels[band].stretches) count += values_before(band, each.rows.end) - values_before(band, each.rows.first);
        return count;
    }

    // What passes between the ranks

    Span<R> panel_rows(int band, Range rows) const {
        const DenseFront<V> panel = panel_with(band, rows);
        return {panel.at(rows.first - bands.columns(band).first, 0), values_before(band, rows.end) - values_before(band, rows.first)};
    }

    // A panel's rows for the tails of later bands.
    Span<R> finished_tails(int band) const {
        const size_t width = bands.columns(band).size();
        return {values() + panels.at(band).tails + (band + 1) * width, (bands.count() - band - 1) * width};
    }

    Span<R> group_sums(int band, Range rows) const {
        check({rows, bands.columns(band)});
        const size_t width = bands.columns(band).size(), first = bands.group_at(rows.first);
        return {values() + panels.at(band).sums + first * width, (bands.group_at(rows.end) - first) * width};
    }

    void pack_update(int number, const Block& piece, R* packed) const {
        const Own& block = blocks.at(number);
        const int rim = bands.separator;
        if (!block.contains({piece.rows + rim, piece.columns + rim})) throw std::out_of_range("the block lacks this piece");
        pack(piece, columns_of(block, rim), packed);
    }

    // The steps, for a block of the separator's columns: `clear`, `add_half` for each piece, `sum_up`, `apply` for each
    // earlier band, and `eliminate`. For one of the update: `apply` for each band, and `add_half` for each piece.

    void clear(int number) {
        const Own& block = blocks.at(number);
        std::fill_n(values() + block.storage, block.apart * block.columns.size(), R{});
    }

    void add_half(int number, int side, const Block& piece, const R* packed) {
        const auto in_front = [&](Range of_half) { return Range{row_in_front(runs.at(side), of_half.first), row_in_front(runs[side], of_half.end - 1) + 1}; };
        if (!blocks.at(number).contains({in_front(piece.rows), in_front(piece.columns)})) throw std::out_of_range("the block does not take this piece");
        add_packed(piece, packed, runs[side], columns_of(blocks[number], 0));
    }

    // The block on the diagonal takes the sums of all others in its band.
    void sum_up(int number) {
        const Own& block = blocks.at(number);
        const int band = band_of(block), width = block.columns.size();
        R* const sums = values() + panels[band].sums;
        if (is_diagonal(block)) {
            std::vector<TailSums<V>>& tails = panels[band].own_tails;
            tails.resize(width / block_size);
            for (int first = 0; first < width; first += block_size)
                tails[first / block_size].start(bands, band, [&](int group, int j) { return sums[group * width + first + j]; });
            return;
        }
        for (int j = 0; j < width; ++j)
            for (int group = bands.group_at(block.rows.first); group < bands.group_at(block.rows.end); ++group)
                sums[group * width + j] = sum_of_rows<V>(columns_of(block, 0)(block.columns.first + j), bands.rows_of(group));
    }

    // Adds the links that run through a band.
    void apply(int number, int band) {
        const Own& block = blocks.at(number);
        const int origin = bands.columns(band).first;
        const DenseFront<V> down = panel_with(band, block.rows), across = panel_with(band, block.columns);
        const Range rows = block.rows + -origin, columns = block.columns + -origin;
        const bool is_update = block.columns.first >= bands.separator;
        if (is_update && !band) down.template add_products<true>(across, rows, columns, down.separator_size, columns_of(block, origin));
        else down.template add_products<false>(across, rows, columns, down.separator_size, columns_of(block, origin));
        if (is_update || !is_diagonal(block)) return;
        int row = columns.first;
        for (TailSums<V>& tails : panels[band_of(block)].own_tails)
            tails.add_links(across, std::exchange(row, row + block_size), down.separator_size, values() + panels[band].tails, down.padded);
    }

    // Returns whether all pivots are positive and finite.
    bool eliminate(int number) {
        const Own& block = blocks.at(number);
        const int band = band_of(block), origin = block.columns.first, width = block.columns.size();
        const DenseFront<V> down = panel_with(band, block.rows), square = panel_with(band, block.columns);
        const auto column = columns_of(block, origin);
        bool pivots_ok = true;
        for (int first = 0; first < width; first += block_size) {
            if (is_diagonal(block)) {
                pivots_ok &= panels[band].own_tails.at(first / block_size).eliminate(square, first, width, width, column, values() + panels[band].tails, width);
                continue;
            }
            down.template add_products<false>(square, block.rows + -origin, {first, first + block_size}, first, column);
            down.finish_rows(square, block.rows + -origin, first, column);
        }
        return pivots_ok;
    }

    // A view of a panel, of which only these rows may be used. Its own rows count from the band's first.
    DenseFront<V> panel_with(int band, Range rows) const {
        for (const Stretch& each : panels.at(band).stretches)
            if (each.rows.contains(rows)) return panel_at(band, values() + each.storage - values_before(band, each.rows.first));
        throw std::out_of_range("this rank does not hold these rows");
    }

    const std::array<std::vector<Run>, 2> runs;

private:
    struct Own : Block { size_t apart, storage; };
    struct Stretch { Range rows; size_t storage; };
    struct Panel {
        size_t tails, sums;  // where they are stored, as [band][column] and [group][column]
        std::vector<Stretch> stretches;
        std::vector<TailSums<V>> own_tails;  // if this rank has the block on the diagonal
    };

    std::vector<Own> blocks;
    std::vector<Panel> panels;
    mutable std::vector<V> memory;

    R* values() const { return reinterpret_cast<R*>(memory.data()); }

    static bool is_diagonal(const Block& block) { return block.rows.first == block.columns.first; }

    void check(const Block& block) const {
        const Range below{block.columns.first, bands.rows};
        if (below.first < 0 || !below.contains(block.rows) || !below.contains(block.columns) ||
            (block.rows.first | block.rows.end | block.columns.first | block.columns.end) % block_size)
            throw std::invalid_argument("a block must be whole sixteens of rows and columns, in the lower triangle");
    }

    int band_of(const Block& block) const {
        const int band = block.columns.first / bands.width;
        if (band >= bands.count() || block.columns.size() != bands.columns(band).size()) throw std::invalid_argument("the block is in no band");
        return band;
    }

    DenseFront<V> panel_at(int band, R* start) const {
        const Range columns = bands.columns(band);
        return {std::min<int>(columns.end, box.separator().size()) - columns.first, bands.rows - columns.end, reinterpret_cast<V*>(start)};
    }

    size_t values_before(int band, int row) const { return W * panel_at(band, nullptr).strip_start((row - bands.columns(band).first) / W); }

    // A block's columns, with rows and columns counted from the front's row `origin`.
    auto columns_of(const Own& block, int origin) const {
        R* const corner = values() + block.storage + origin - block.rows.first;
        return [corner, left = block.columns.first - origin, apart = ptrdiff_t(block.apart)](int j) { return corner + (j - left) * apart; };
    }
};
