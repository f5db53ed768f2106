"""One rank's work on its share of a box, and the messages that tie it to the other shares."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from ...parallel import Message, Messages
from .dissection import Share, SharedBox

if TYPE_CHECKING:
    from ...kernels._vector import Fronts, MemberKernel, Slab

PointLoads = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # x, y, column and value

FIRST_TAG = 16  # those below are taken
UPDATES, PANELS, RIM, ROWS, RIM_ROWS = KINDS = range(5)
PANEL_BUFFERS = 4


def columns_of_half(half: SharedBox, made_by: Share, taken_by: Share) -> range:
    """Return the columns of a half's update that one of its shares makes, and that a slab of its parent takes."""
    assert half.parent
    side = half.parent.halves.index(half)
    first, end = (
        half.parent.box.half_rows_before(side, row) for row in (taken_by.columns.start, taken_by.columns.stop)
    )
    return range(max(first, made_by.update.start), min(end, made_by.update.stop))


class Task(ABC):
    """Every rank runs its tasks in the order of their boxes, so that none can wait for another for ever."""

    def __init__(
        self, boxes: list[SharedBox], shared: SharedBox, share: Share, kernel: "Fronts | Slab", messages: Messages
    ) -> None:
        self.boxes, self.shared, self.share, self.kernel, self.messages = boxes, shared, share, kernel, messages
        self.updates_out: list[Message] = []
        self.with_parent: list[Message] = []  # the rim: loads go up, and potentials come down
        if shared.parent is None:
            return
        for slab in shared.parent.shares:
            if columns := columns_of_half(shared, share, slab):
                values = kernel.update_columns(columns.start, columns.stop)
                self.updates_out.append(Message(values, slab.rank, self.tag(shared, UPDATES)))
        if share is shared.separator_shares[-1]:
            self.with_parent.append(Message(kernel.rim(), shared.parent.shares[0].rank, self.tag(shared, RIM)))

    def tag(self, shared: SharedBox, kind: int) -> int:
        return FIRST_TAG + len(KINDS) * self.boxes.index(shared) + kind

    @abstractmethod
    def _eliminate(self, cells: np.ndarray) -> bool: ...

    def factor(self, cells: np.ndarray) -> bool:
        """Return whether all pivots are positive and finite."""
        pivots_ok = self._eliminate(cells)
        self.messages.send(self.updates_out)
        return pivots_ok

    @abstractmethod
    def forward_substitute(self, loads: PointLoads, potential: np.ndarray) -> None: ...

    @abstractmethod
    def back_substitute(self, potential: np.ndarray) -> None: ...


class WholeBox(Task):
    def __init__(
        self, boxes: list[SharedBox], shared: SharedBox, code: "MemberKernel", columns: int, messages: Messages
    ) -> None:
        self.fronts = code.Fronts(shared.box, columns)
        super().__init__(boxes, shared, shared.shares[0], self.fronts, messages)

    def _eliminate(self, cells: np.ndarray) -> bool:
        return self.fronts.factor(cells)

    def forward_substitute(self, loads: PointLoads, potential: np.ndarray) -> None:
        self.fronts.forward_substitute(*loads, potential)
        self.messages.send(self.with_parent)

    def back_substitute(self, potential: np.ndarray) -> None:
        self.messages.receive(self.with_parent)
        self.fronts.back_substitute(potential)


class SlabOfFront(Task):
    """Panels travel along the slabs of a front. Each slab passes on the rows below its own, and then applies them."""

    def __init__(
        self,
        boxes: list[SharedBox],
        shared: SharedBox,
        share: Share,
        code: "MemberKernel",
        columns: int,
        messages: Messages,
        buffers: list[np.ndarray],
    ) -> None:
        """`buffers` hold the panels of earlier slabs, in turn."""
        self.slab = slab = code.Slab(shared.box, share.columns.start, share.columns.stop, share.depths, columns)
        super().__init__(boxes, shared, share, slab, messages)
        place = shared.shares.index(share)
        earlier, later = shared.shares[:place], shared.shares[place + 1 :]
        self.updates_in = self._from_halves()
        self.with_halves = [] if earlier else self._with_halves()
        self.rows_with_earlier, self.rim_with_earlier = self._with_neighbour(earlier[-1] if earlier else None)
        self.rows_with_later, self.rim_with_later = self._with_neighbour(later[0] if later else None)

        def to_next(values: np.ndarray) -> list[Message]:
            return [Message(values, later[0].rank, self.tag(shared, PANELS))] if later else []

        self.panels_out = [to_next(slab.panel_for_later_slabs(index)) for index in range(len(share.depths))]
        self.depths_in = [depth for before in earlier for depth in before.depths]
        self.panels_in: list[Message] = []
        self.passed_on: list[list[Message]] = []
        for index, depth in enumerate(self.depths_in):
            values = buffers[index % len(buffers)][: (shared.box.front_rows - share.columns.start) * depth]
            self.panels_in.append(Message(values, earlier[-1].rank, self.tag(shared, PANELS)))
            self.passed_on.append(to_next(values[len(share.columns) * depth :]))

    def _from_halves(self) -> list[Message]:
        return [
            Message(self.slab.half_columns(side, columns.start, columns.stop), maker.rank, self.tag(half, UPDATES))
            for side, half in enumerate(self.shared.halves)
            for maker in half.shares
            if (columns := columns_of_half(half, maker, self.share))
        ]

    def _with_halves(self) -> list[Message]:
        return [
            Message(self.slab.half_rim(side), half.separator_shares[-1].rank, self.tag(half, RIM))
            for side, half in enumerate(self.shared.halves)
        ]

    def _with_neighbour(self, neighbour: Share | None) -> tuple[list[Message], list[Message]]:
        """Return the messages for the rows that two slabs of the separator both have: its own, and the rim's."""
        if neighbour is None or not (neighbour.nodes.size and self.share.nodes.size):
            return [], []
        first = max(neighbour.columns.start, self.share.columns.start)
        of_separator = self.slab.front_rows(first, self.shared.box.padded_separator)
        return (
            [Message(of_separator, neighbour.rank, self.tag(self.shared, ROWS))],
            [Message(self.slab.rim(), neighbour.rank, self.tag(self.shared, RIM_ROWS))],
        )

    def _eliminate(self, cells: np.ndarray) -> bool:
        slab = self.slab
        self.messages.receive(self.updates_in)
        slab.assemble(cells)
        for index in self.messages.relay(self.panels_in, self.passed_on, PANEL_BUFFERS):
            slab.apply(self.panels_in[index].values, self.depths_in[index])
        pivots_ok = True
        for index, panel in enumerate(self.panels_out):
            pivots_ok &= slab.eliminate(index)
            self.messages.send(panel)
        slab.finish()
        return pivots_ok

    def forward_substitute(self, loads: PointLoads, potential: np.ndarray) -> None:
        if self.share.nodes.size:
            self.messages.receive(self.with_halves + self.rows_with_earlier + self.rim_with_earlier)
            self.slab.forward_substitute(*loads, potential)
            self.messages.send(self.with_parent + self.rows_with_later + self.rim_with_later)

    def back_substitute(self, potential: np.ndarray) -> None:
        if self.share.nodes.size:
            self.messages.receive(self.with_parent + self.rim_with_later)
            self.messages.send(self.rim_with_earlier)
            self.slab.back_substitute_rim()
            self.messages.receive(self.rows_with_later)
            self.slab.back_substitute(potential)
            self.messages.send(self.with_halves + self.rows_with_earlier)


def largest_panel(shared: SharedBox, share: Share) -> int:
    """Return the most values that a share gets in one panel."""
    earlier = shared.shares[: shared.shares.index(share)]
    depth = max((depth for before in earlier for depth in before.depths), default=0)
    return depth and depth * (shared.box.front_rows - share.columns.start)
