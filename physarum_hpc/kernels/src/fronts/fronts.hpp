// Multifrontal elimination of one whole box of a grid, on one rank.
#pragma once
#include <optional>

#include "front_rows.hpp"
#include "pieces.hpp"
#include "tail_sums.hpp"
#include "tiles.hpp"

template <class V> class Fronts {
public:
    using R = Real<V>;
    const Rectangle area;  // the nodes whose potentials it gives: its own, and its rim
    const Cells cells;
    const int columns;

    Fronts(const Box& box, int columns) : area(box.with_rim()), cells{box.reach()}, columns(columns), x(columns) {
        if (box.is_empty()) throw std::invalid_argument("the box has no nodes");
        std::vector<Box> tile_boxes;
        add_node(box, 0, tile_boxes);
        stored = HugePageArray<V>(vectors);
        block.resize(block_size * height_of(most_rows) / lanes<V>);
        x.resize(most_rows), finished_tails.resize(Bands::most * height_of(most_rows));
        for (Interface& each : interfaces)
            each.update.resize(each.update_size / lanes<V>), each.rim.resize(each.rim_size / lanes<V>);
        tiles.emplace(tile_boxes, box.tile_width, box.tile_height, cells, columns);
    }

    // What passes between the box and its parent: pieces of its update, and the loads or potentials on its rim.
    void pack_update(const Block& piece, R* packed) {
        const Range all{0, nodes[0].box.rim_rows()};
        if (!Block{all, all}.contains(piece)) throw std::out_of_range("the update lacks this piece");
        pack(piece, TriangleFrom<R>{update_in(0, all.end), 0}, packed);
    }

    Span<R> rim() { return {rim_in(0), nodes[0].box.rim_rows() * x.stride}; }
    size_t entries() const { return vectors * lanes<V> + tiles->entries(); }

    // Returns whether all pivots are positive and finite.
    bool factor(const R* conductance) { return factor(nodes[0], conductance); }

    // Loads outside the box are ignored.
    void forward_substitute(const std::vector<Load<R>>& loads) {
        for (Node& node : nodes) node.is_loaded = false, node.loads.clear();
        tiles->clear_loads();
        for (const Load<R>& load : loads)
            if (nodes[0].box.area.contains(load.x, load.y)) add_load(nodes[0], load);
        nodes[0].is_loaded = true;
        forward_substitute(nodes[0]);
    }

    void back_substitute(R* potential) {
        const R* on_rim = rim_in(0);
        for (const Rectangle& line : nodes[0].box.rim)
            line.each_node([&](int at_x, int at_y) { std::copy_n(std::exchange(on_rim, on_rim + x.stride), columns, potential + area.index(at_x, at_y) * columns); });
        back_substitute(nodes[0], potential);
    }

private:
    // What passes between a box and its parent. `rim` carries loads up, and potentials down.
    struct Interface {
        size_t update_size = 0, rim_size = 0;
        std::vector<V> update, rim;
    };
    struct Half {
        int node = -1;  // none if it is empty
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
        std::vector<R> forwarded;  // the separator's loads, between the two substitutions
    };

    std::vector<Node> nodes;
    std::vector<Interface> interfaces;  // two for each depth, so that the small ones stay in the cache
    size_t vectors = 0;
    int most_rows = 0;
    HugePageArray<V> stored;
    std::vector<V> block;
    std::vector<R> finished_tails;
    FrontRows<V> x;
    std::optional<Tiles<V>> tiles;

    // An odd number of blocks, so that columns do not share their sets in the cache.
    static size_t height_of(int rows) { return (round_up(rows, block_size) + block_size) | block_size; }
    static R* values(std::vector<V>& vectors) { return reinterpret_cast<R*>(vectors.data()); }
    DenseFront<V> front_of(const Node& node) const {
        return {int(node.box.separator().size()), node.box.rim_rows(), stored.data() + node.storage};
    }
    Triangle<R> update_in(int interface, int rows) {
        return {values(interfaces[interface].update), round_up(rows, block_size)};
    }
    R* rim_in(int interface) { return values(interfaces[interface].rim); }

    void reserve_interface(const Box& box, size_t interface) {
        interfaces.resize(std::max(interfaces.size(), interface + 1));
        Interface& buffers = interfaces[interface];
        buffers.update_size = std::max(buffers.update_size, box.update_size());
        buffers.rim_size = std::max(buffers.rim_size, round_up(box.rim_rows(), block_size) * x.stride);
    }

    int add_node(const Box& box, int interface, std::vector<Box>& tile_boxes) {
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
            if (!inner.is_empty()) half.node = add_node(inner, half.interface, tile_boxes);
            nodes[index].halves[side] = half;
        }
        const DenseFront<V> front(box.separator().size(), box.rim_rows(), nullptr);
        nodes[index].storage = std::exchange(vectors, vectors + front.vectors());
        most_rows = std::max(most_rows, front.padded + box.rim_rows());
        return index;
    }

    // Whether its separator has a link to the ground. Its nodes come first in both halves' rims.
    bool reaches_ground(const Node& node) {
        bool reaches = false;
        for (const Half& half : node.halves)
            for (int j = 0, end = node.box.separator().size(); half.node >= 0 && j < end; ++j)
                reaches |= update_in(half.interface, half.rim_rows).column(j)[half.rim_rows - 1] != 0;
        return reaches;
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
        const Bands bands = node.box.bands();
        // The ground's row often has a strip to itself, and in most boxes nothing leads to the ground.
        const int ground = rows - 1;
        const bool skips_ground = ground % lanes<V> == 0 && !reaches_ground(node);
        const Range rim{front.padded, skips_ground ? ground : front.strips * lanes<V>};
        for (int first = 0; first < front.padded; first += block_size) {
            const auto column = [=, start = values(block)](int j) { return start + (j - first) * height; };
            for (int j = first; j < first + block_size; ++j) std::fill(column(j) + first, column(j) + bands.rows, R{});
            add_halves(first, first + block_size, column);
            TailSums<V> tails;
            tails.start(bands, first / bands.width, [&](int group, int j) { return sum_of_rows<V>(column(first + j), bands.rows_of(group)); });
            pivots_ok &= tails.eliminate(front, first, bands.columns(tails.band).end, rim.end, column, finished_tails.data(), front.padded);
        }
        front.template add_products<true>(front, rim, rim, front.separator_size, TriangleFrom<R>{update, front.padded});
        if (skips_ground) {
            std::fill_n(front.strip(front.strips - 1), front.padded, V{});
            for (int j = 0; j < ground - front.padded; ++j) update.column(j)[ground - front.padded] = 0;
        }
        add_halves(front.padded, rows, TriangleFrom<R>{update, front.padded});
        return pivots_ok;
    }

    void add_load(Node& node, const Load<R>& load) {
        node.is_loaded = true;
        if (node.tile >= 0) return tiles->add_load(node.tile, load);
        for (const Half& half : node.halves)
            if (half.node >= 0 && nodes[half.node].box.area.contains(load.x, load.y))
                return add_load(nodes[half.node], load);
        node.loads.push_back(load);
    }

    void forward_substitute(Node& node) {
        if (node.tile >= 0) return tiles->forward_substitute(node.tile, rim_in(node.interface), x.stride);
        const auto is_loaded = [&](const Half& half) { return half.node >= 0 && nodes[half.node].is_loaded; };
        for (const Half& half : node.halves)
            if (is_loaded(half)) forward_substitute(nodes[half.node]);
        const DenseFront<V> front = front_of(node);
        x.clear(0, front.strips * lanes<V>);
        for (const Load<R>& load : node.loads) x.row(node.box.row_of(load.x, load.y))[load.column] += load.value;
        for (const Half& half : node.halves)
            if (is_loaded(half)) x.add_rim(half.runs, rim_in(half.interface));
        x.forward_substitute(front);
        node.forwarded.assign(x.row(0), x.row(front.separator_size));
        std::copy(x.row(front.padded), x.row(front.padded + node.box.rim_rows()), rim_in(node.interface));
    }

    void back_substitute(const Node& node, R* potential) {
        if (node.tile >= 0) return tiles->back_substitute(node.tile, rim_in(node.interface), x.stride, potential, area);
        const DenseFront<V> front = front_of(node);
        x.clear(0, front.strips * lanes<V>);
        if (node.is_loaded) std::copy(node.forwarded.begin(), node.forwarded.end(), x.row(0));
        std::copy_n(rim_in(node.interface), (node.box.rim_rows() - 1) * x.stride, x.row(front.padded));
        x.back_substitute(front, 0, front.strips * lanes<V>);
        x.copy_to_area(node.box.separator(), area, potential);
        for (const Half& half : node.halves) x.copy_to_rim(half.runs, rim_in(half.interface));
        for (const Half& half : node.halves)
            if (half.node >= 0) back_substitute(nodes[half.node], potential);
    }
};
