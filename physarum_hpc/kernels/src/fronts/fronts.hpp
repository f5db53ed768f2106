// Multifrontal elimination of one box of a grid: all of it, or only its separator, whose halves are then
// eliminated elsewhere. The bits are the same either way.
#pragma once
#include <optional>

#include "dense_substitution.hpp"
#include "tiles.hpp"

template <class V> class Fronts {
public:
    using R = Real<V>;
    // What passes between a box and its parent. `rim` carries loads up, and potentials down.
    struct Interface {
        size_t update_size = 0, rim_size = 0;
        std::vector<V> update, rim;
    };

    const Rectangle area;  // the nodes whose potentials it finds
    const Cells cells;
    const int columns;

    Fronts(const Box& box, bool with_halves, int columns)
        : area(with_halves ? box.area : box.separator()), cells{box.reach(with_halves)}, columns(columns),
          is_narrow(columns <= lanes<Narrow<V>>),
          stride(is_narrow ? lanes<Narrow<V>> : round_up(columns, 64 / sizeof(R))) {
        if (columns < 2 || (columns > 2 && columns % 4))
            throw std::invalid_argument("columns must be 2 or a multiple of 4");
        if (box.is_empty() || (box.is_tile() && !with_halves)) throw std::invalid_argument("the box has no separator");
        std::vector<Box> tile_boxes;
        add_node(box, 0, with_halves, tile_boxes);
        stored = HugePageArray<V>(vectors);
        block.resize(block_size * height_of(most_rows) / lanes<V>);
        x.resize(round_up(most_rows, block_size) * stride / lanes<V>);
        for (Interface& each : interfaces)
            each.update.resize(each.update_size / lanes<V>), each.rim.resize(each.rim_size / lanes<V>);
        if (with_halves) tiles.emplace(tile_boxes, box.tile_width, box.tile_height, cells, columns);
    }

    // Interface 0 leads to the box's parent, and 1 and 2 lead to its halves.
    Interface& interface(int index) { return interfaces.at(index); }
    size_t entries() const { return vectors * lanes<V> + (tiles ? tiles->entries() : 0); }

    // Returns whether all pivots are positive and finite.
    bool factor(const R* conductance) { return factor(nodes[0], conductance); }

    // Loads outside its area are ignored. `potential` keeps the separators' loads until `back_substitute`.
    void forward_substitute(const std::vector<Load<R>>& loads, R* potential) {
        for (Node& node : nodes) node.is_loaded = false, node.loads.clear();
        if (tiles) tiles->clear_loads();
        for (const Load<R>& load : loads)
            if (area.contains(load.x, load.y)) add_load(nodes[0], load);
        nodes[0].is_loaded = true;
        forward_substitute(nodes[0], potential);
    }

    void back_substitute(R* potential) { back_substitute(nodes[0], potential); }

private:
    struct Half {
        int node = -1;  // none if it is empty, or eliminated elsewhere
        int interface = 0, rim_rows = 0;
        std::vector<Run> runs;
    };
    struct Node {
        Box box;
        int interface = 0, tile = -1;
        size_t storage = 0;
        Half halves[2];
        bool is_loaded = false;
        std::vector<Load<R>> loads;
    };

    const bool is_narrow;
    const size_t stride;  // between the rows of `x` and of a rim
    std::vector<Node> nodes;
    std::vector<Interface> interfaces;  // two for each depth, so that the small ones stay in the cache
    size_t vectors = 0;
    int most_rows = 0;
    HugePageArray<V> stored;
    std::vector<V> block, x;
    std::optional<Tiles<V>> tiles;

    // An odd number of blocks, so that columns do not share their sets in the cache.
    static size_t height_of(int rows) { return (round_up(rows, block_size) + block_size) | block_size; }
    static R* values(std::vector<V>& vectors) { return reinterpret_cast<R*>(vectors.data()); }
    DenseFront<V> front_of(const Node& node) const { return {node.box, stored.data() + node.storage}; }
    Triangle<R> update_in(int interface, int rows) {
        return {values(interfaces[interface].update), round_up(rows, block_size)};
    }
    R* rim_in(int interface) { return values(interfaces[interface].rim); }
    R* row(size_t index) { return values(x) + index * stride; }

    void reserve_interface(const Box& box, size_t interface) {
        interfaces.resize(std::max(interfaces.size(), interface + 1));
        Interface& buffers = interfaces[interface];
        buffers.update_size = std::max(buffers.update_size, box.update_size());
        buffers.rim_size = std::max(buffers.rim_size, round_up(box.rim_rows(), block_size) * stride);
    }

    int add_node(const Box& box, int interface, bool with_halves, std::vector<Box>& tile_boxes) {
        const int index = nodes.size();
        nodes.emplace_back();
        nodes[index].box = box, nodes[index].interface = interface;
        reserve_interface(box, interface);
        if (box.is_tile()) {
            nodes[index].tile = tile_boxes.size();
            tile_boxes.push_back(box);
            return index;
        }
        for (int side = 0; side < 2; ++side) {
            const Box inner = box.half(side);
            Half half{-1, (interface + 1) / 2 * 2 + 1 + side, inner.rim_rows(), box.runs_of(inner)};
            reserve_interface(inner, half.interface);
            if (with_halves && !inner.is_empty()) half.node = add_node(inner, half.interface, true, tile_boxes);
            nodes[index].halves[side] = half;
        }
        const DenseFront<V> front(box, nullptr);
        nodes[index].storage = std::exchange(vectors, vectors + front.vectors());
        most_rows = std::max(most_rows, front.padded + box.rim_rows());
        return index;
    }

    bool factor(const Node& node, const R* conductance) {
        const Triangle<R> update = update_in(node.interface, node.box.rim_rows());
        if (node.tile >= 0) return tiles->eliminate(node.tile, conductance, update);
        bool pivots_ok = true;
        for (const Half& half : node.halves)
            if (half.node >= 0) pivots_ok &= factor(nodes[half.node], conductance);

        const DenseFront<V> front = front_of(node);
        const int rows = front.padded + node.box.rim_rows();
        const size_t height = height_of(rows);
        const auto add_halves = [&](int first, int end, auto column) {
            for (const Half& half : node.halves)
                add_update<V>(update_in(half.interface, half.rim_rows), half.runs, first, end, column);
        };
        for (int first = 0; first < front.padded; first += block_size) {
            const auto column = [&](int j) { return values(block) + (j - first) * height; };
            for (int j = first; j < first + block_size; ++j) {
                std::fill(column(j) + first, column(j) + round_up(rows, block_size), R{});
                if (j < front.separator_size) put_separator_edges(node.box, j, conductance, column(j), rows - 1);
            }
            add_halves(first, first + block_size, column);
            pivots_ok &= front.eliminate_block(first, values(block), height);
        }
        front.join_rim(update);
        add_halves(front.padded, rows, [&](int j) { return update.column(j - front.padded) - front.padded; });
        return pivots_ok;
    }

    // Edges to the halves are already in their updates, and only the separator's two ends touch the rim.
    void put_separator_edges(const Box& box, int j, const R* conductance, R* column, int ground) const {
        const Rectangle cut = box.separator();
        const int x = cut.x + j % cut.width, y = cut.y + j / cut.width;
        const R* const here = conductance + cells.index(x, y, 0);
        column[ground] = here[cells.offset(0, 0, leak_plane)];
        if (j && j + 1 < int(cut.size())) column[j + 1] = here[cells.towards(cut.width > 1, cut.height > 1)];
        else each_direction([&](int right, int up) {
            if (const int i = box.row_of(x + right, y + up); i > j) column[i] = here[cells.towards(right, up)];
        });
    }

    void add_load(Node& node, const Load<R>& load) {
        node.is_loaded = true;
        if (node.tile >= 0) return tiles->add_load(node.tile, load);
        for (const Half& half : node.halves)
            if (half.node >= 0 && nodes[half.node].box.area.contains(load.x, load.y))
                return add_load(nodes[half.node], load);
        node.loads.push_back(load);
    }

    // Calls `visit` with the rows of `x`, as vectors that are no wider than the right-hand sides need.
    template <class Visit> void with_rows(Visit visit) {
        if (is_narrow) visit(reinterpret_cast<Narrow<V>*>(x.data()), 1, 1);
        else visit(x.data(), stride / lanes<V>, (columns + lanes<V> - 1) / lanes<V>);
    }

    template <class Visit> void along_separator(const Node& node, R* potential, Visit visit) {
        int index = 0;
        node.box.separator().each_node([&](int x, int y) { visit(row(index++), potential + area.index(x, y) * columns); });
    }

    void forward_substitute(const Node& node, R* potential) {
        if (node.tile >= 0) return tiles->forward_substitute(node.tile, rim_in(node.interface), stride);
        const auto may_be_loaded = [&](const Half& half) { return half.node < 0 || nodes[half.node].is_loaded; };
        for (const Half& half : node.halves)
            if (half.node >= 0 && may_be_loaded(half)) forward_substitute(nodes[half.node], potential);
        const DenseFront<V> front = front_of(node);
        std::fill(row(0), row(front.strips * lanes<V>), R{});
        for (const Load<R>& load : node.loads) row(node.box.row_of(load.x, load.y))[load.column] += load.value;
        for (const Half& half : node.halves)
            for (const Run& run : half.runs)
                for (size_t i = 0; may_be_loaded(half) && i < size_t(run.length); ++i)
                    for (int c = 0; c < columns; ++c)
                        row(run.in_front + i)[c] += rim_in(half.interface)[(run.in_half + i) * stride + c];
        with_rows([&](auto* rows, size_t apart, int used) { forward_substitute_front(front, rows, apart, used); });
        along_separator(node, potential, [&](const R* in_front, R* kept) { std::copy_n(in_front, columns, kept); });
        std::copy(row(front.padded), row(front.padded + node.box.rim_rows()), rim_in(node.interface));
    }

    void back_substitute(const Node& node, R* potential) {
        if (node.tile >= 0) return tiles->back_substitute(node.tile, rim_in(node.interface), stride, potential, area);
        const DenseFront<V> front = front_of(node);
        std::fill(row(0), row(front.strips * lanes<V>), R{});
        if (node.is_loaded)
            along_separator(node, potential, [&](R* in_front, const R* kept) { std::copy_n(kept, columns, in_front); });
        std::copy_n(rim_in(node.interface), (node.box.rim_rows() - 1) * stride, row(front.padded));
        with_rows([&](auto* rows, size_t apart, int used) { back_substitute_front(front, rows, apart, used); });
        along_separator(node, potential, [&](const R* in_front, R* found) { std::copy_n(in_front, columns, found); });
        for (const Half& half : node.halves)
            for (const Run& run : half.runs)
                std::copy(row(run.in_front), row(run.in_front + run.length), rim_in(half.interface) + run.in_half * stride);
        for (const Half& half : node.halves)
            if (half.node >= 0) back_substitute(nodes[half.node], potential);
    }
};
