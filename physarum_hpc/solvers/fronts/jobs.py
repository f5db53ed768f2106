"""A solve as the jobs of all ranks, and what each needs of the others. Times are in multiply-adds.

Each band of a front's separator is eliminated in its square. The blocks below are finished with that, and their rows go
to all ranks that have later blocks in those rows or columns, and to the band's keeper, which substitutes.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple

from ...parallel.scheduling import Job, Parcel, Step, schedule
from .dealing import GROUP, Block
from .dissection import Rectangle, SharedBox, share_out

if TYPE_CHECKING:
    from ...kernels._vector import Bounds

FACTOR, FORWARD, BACK = "factor", "forward", "back"
# For a core with 22 multiply-adds a nanosecond, and a wire of 2.5 GB/s. Only the order of the work depends on these.
OF_CALL, OF_MESSAGE = 100_000, 100_000
ON_WIRE, COPYING, SUBSTITUTING = 70, 20, 17  # for each number
BACK_IN_BOX = 1000  # for each node
COLUMNS = 2


class Action(NamedTuple):
    """A method of a box's share in shares.py, which returns a function to call, or an array."""

    box: int
    method: str
    arguments: tuple[Any, ...]


class Piece(NamedTuple):
    """What one block of a half's update gives to one block of the front above."""

    half: int
    of_update: Block


@lru_cache(1)
def steps_of_all(shape: tuple[int, int], ranks: int) -> list[list[Step]]:
    jobs: list[Job] = []
    of_box: dict[SharedBox, BoxJobs] = {}
    for shared in share_out(*shape, ranks):
        halves = [of_box[half] for half in shared.halves]
        of_box[shared] = FrontJobs(shared, jobs, halves) if halves else WholeBoxJobs(shared, jobs)
    for each in reversed(of_box.values()):
        each.add_back_substitution()
    return schedule(jobs, ranks, OF_MESSAGE)


class BoxJobs:
    def __init__(self, shared: SharedBox, jobs: list[Job]) -> None:
        self.shared, self.box, self._jobs = shared, shared.box, jobs
        self.updates: list[Job] = []  # that finish each of its `update_blocks`
        self.forward: Job  # its last
        self.potentials: list[Parcel] = []  # on its rim

    def add_back_substitution(self) -> None:
        raise NotImplementedError

    def action(self, method: str, *arguments: Any) -> Action:
        return Action(self.shared.number, method, arguments)

    def add(self, rank: int, phase: str, time: float, calls: list[Action], needs: list[Parcel]) -> Job:
        self._jobs.append(job := Job(rank, phase, time + OF_CALL * len(calls), calls, needs))
        return job

    def pieces(self, taker: Block, rows_before: Callable[[int], int]) -> Iterator[tuple[Piece, Parcel]]:
        """Add the jobs that pack what a block of the parent takes."""
        top, bottom, left, right = map(rows_before, taker.corners)
        for maker, job in zip(self.shared.update_blocks, self.updates, strict=True):
            if top < maker.bottom and maker.top < bottom and left < maker.right and maker.left < right:
                rows, columns = (
                    (max(top, maker.top), min(bottom, maker.bottom)),
                    (max(left, maker.left), min(right, maker.right)),
                )
                piece = Piece(self.shared.number, Block(maker.rank, *rows, *columns))
                if top < bottom and left < right and (entries := piece.of_update.entries):
                    packing = self.add(
                        maker.rank, FACTOR, COPYING * entries, [self.action("pack", piece)], [Parcel(job)]
                    )
                    place = Action(-1, "packed", (piece,))
                    yield piece, Parcel(packing, ON_WIRE * entries, place, place)


class WholeBoxJobs(BoxJobs):
    def __init__(self, shared: SharedBox, jobs: list[Job]) -> None:
        super().__init__(shared, jobs)
        self._rank = shared.keepers[0]
        self.updates = [self.add(self._rank, FACTOR, self.box.work, [self.action("factor")], [])]
        self.forward = self.add(self._rank, FORWARD, 10 * OF_CALL, [self.action("forward")], [Parcel(self.updates[0])])

    def add_back_substitution(self) -> None:
        time = BACK_IN_BOX * Rectangle(*self.box.nodes).size
        self.add(self._rank, BACK, time, [self.action("back")], [Parcel(self.forward), *self.potentials])


class FrontJobs(BoxJobs):
    def __init__(self, shared: SharedBox, jobs: list[Job], halves: list[BoxJobs]) -> None:
        super().__init__(shared, jobs)
        self.halves, self.rim, self.rows = halves, self.box.padded_separator, self.box.front_rows
        self.squares = [block for block in shared.blocks if block.is_square]
        self._rows_before = [lru_cache(None)(partial(self.box.half_rows_before, side)) for side in range(len(halves))]
        self._latest: dict[Block, Job] = {}
        self._forward: list[Job] = []
        self._assemble()
        # The whole grid's rim is the ground, which counts only through its sums.
        waiting = [block for block in shared.blocks if shared.parent or block.top < self.rim]
        for band in range(len(self.squares)):
            own, waiting = ([each for each in waiting if (each.band == band) == is_own] for is_own in (True, False))
            self._eliminate(band, sorted(own, key=lambda block: block.top), waiting)
        self.updates = [self._then(block, *self._from_halves(block)) for block in waiting]
        self.forward = self._forward[-1]

    def _then(self, block: Block, time: float, calls: list[Action], needs: list[Parcel]) -> Job:
        earlier = [Parcel(self._latest[block])] if block in self._latest else []
        self._latest[block] = self.add(block.rank, FACTOR, time, calls, earlier + needs)
        return self._latest[block]

    def _parcel(self, maker: Job, size: int, method: str, *arguments: Any) -> Parcel:
        place = self.action(method, *arguments)
        return Parcel(maker, ON_WIRE * size, place, place)

    def _from_halves(self, block: Block) -> tuple[float, list[Action], list[Parcel]]:
        found = [
            (self.action("add_half", block, side, piece), parcel, piece.of_update.entries)
            for side, half in enumerate(self.halves)
            for piece, parcel in half.pieces(block, self._rows_before[side])
        ]
        return COPYING * sum(each[2] for each in found), [each[0] for each in found], [each[1] for each in found]

    def _assemble(self) -> None:
        sums: dict[int | None, list[Parcel]] = defaultdict(list)
        for block in (block for block in self.shared.blocks if block.band is not None):
            time, adding, pieces = self._from_halves(block)
            summing = [] if block.is_square else [self.action("sum_up", block)]
            job = self._then(
                block, time + COPYING / 2 * block.entries, [self.action("clear", block), *adding, *summing], pieces
            )
            if summing:
                sums[block.band].append(self._parcel(job, block.entries // GROUP, "group_sums", block))
        for square in self.squares:
            self._then(square, 0, [self.action("sum_up", square)], sums[square.band])

    def _eliminate(self, band: int, own: list[Block], later: list[Block]) -> None:
        square, *below = own
        width = square.right - square.left
        wishes = [(block.rank, rows) for block in later for rows in (block.rows, block.columns)]
        wishes += [*((block.rank, square.rows) for block in below), (square.rank, (square.top, self.rows))]
        wished: dict[int, list[Bounds]] = defaultdict(list)
        for rank, rows in wishes:
            wished[rank].append(rows)
        parcels: dict[Bounds, Parcel] = {}

        @lru_cache(None)
        def parcel_for(rank: int, maker: Block) -> Parcel:
            """All that a rank needs of a block comes in one message."""
            overlaps = [rows for rows in wished[rank] if rows[0] < maker.bottom and maker.top < rows[1]]
            rows = max(min(overlaps)[0], maker.top), min(max(end for _, end in overlaps), maker.bottom)
            if rows not in parcels:
                size = (rows[1] - rows[0]) * width // (1 + maker.is_square)
                parcels[rows] = self._parcel(self._latest[maker], size, "panel_rows", band, rows)
            return parcels[rows]

        def reading(rank: int, *stretches: "Bounds") -> list[Parcel]:
            return [
                parcel_for(rank, each)
                for each in own
                if any(top < each.bottom and each.top < end for top, end in stretches)
            ]

        pivots = self._then(square, width**3 / 2.5, [self.action("eliminate", square)], [])
        tails = self._parcel(pivots, width * len(self.squares), "finished_tails", band)
        for block in below:
            self._then(
                block, 0.6 * block.entries * width, [self.action("eliminate", block)], reading(block.rank, square.rows)
            )
        for block in later:
            needs = reading(block.rank, block.rows, block.columns) + [tails] * block.is_square
            self._then(block, block.entries * width, [self.action("apply", block, band)], needs)
        self._add_forward(band, self.add(square.rank, FACTOR, 0, [], reading(square.rank, (square.top, self.rows))))

    def _add_forward(self, band: int, has_panel: Job) -> None:
        """The loads pass from keeper to keeper."""
        square, size = self.squares[band], ON_WIRE * COLUMNS * self.rows
        rows = square.top, self.rows
        if band:
            loads = [
                Parcel(self._forward[-1], size, self.action("rows", band - 1, rows), self.action("rows", band, rows))
            ]
        else:
            loads = [
                Parcel(
                    half.forward,
                    size,
                    half.action("rim", len(half.shared.keepers) - 1, True),
                    self.action("half_rim", side, True),
                )
                for side, half in enumerate(self.halves)
            ]
        time = SUBSTITUTING * (self.rows - square.top) * (square.right - square.left)
        self._forward.append(
            self.add(square.rank, FORWARD, time, [self.action("forward", band)], [Parcel(has_panel), *loads])
        )

    def add_back_substitution(self) -> None:
        """Each keeper takes the potentials of the rim, and then those of each later band as they are found."""
        solved: dict[int, Job] = {}
        for band, square in reversed(list(enumerate(self.squares))):
            width, job = square.right - square.left, self._forward[band]
            of_rim = [
                Parcel(each.maker, each.time, each.source, self.action("rim", band, False)) for each in self.potentials
            ]
            sources = [((self.rim, self.rows), of_rim)]
            for later, maker in solved.items():
                rows = self.squares[later].rows
                source, target = (self.action("rows", each, rows) for each in (later, band))
                sources.append((rows, [Parcel(maker, ON_WIRE * COLUMNS * width, source, target)]))
            for rows, needs in [*sources, (square.rows, [])]:
                time = SUBSTITUTING * (rows[1] - rows[0]) * width
                job = self.add(square.rank, BACK, time, [self.action("back", band, rows)], [Parcel(job), *needs])
            solved[band] = job
        for side, half in enumerate(self.halves):
            size = ON_WIRE * COLUMNS * half.box.rim_rows
            half.potentials = [Parcel(job, size, self.action("half_rim", side, False), half.action("rim", 0, False))]
