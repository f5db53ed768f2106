"""Runs one rank's schedule, again and again, with the same arrays passing between the ranks each time."""

from collections.abc import Callable, Container
from functools import partial
from typing import Any

from .communicator import Communicator
from .scheduling import Kind, Step
from .starting import mpi

FIRST_TAG = 16  # those below are taken

Routine = Callable[[], list[object]]  # it returns what its calls have returned


class Routines:
    """`resolve` turns the subject of a step into a function to call, or into the array of a message or a copy."""

    def __init__(self, group: Communicator, steps: list[Step], resolve: Callable[[Any], Any]) -> None:
        comm: Any = group  # only an mpi4py communicator has other ranks to send to
        self._calls: list[tuple[Step, Callable[[], object], Any]] = []  # with the request of a message
        for step in steps:
            request = None
            if step.kind == Kind.CALL:
                call = resolve(step.subject)
            elif step.kind == Kind.COPY:
                source, target = map(resolve, step.subject)
                call = partial(target.__setitem__, ..., source)
            else:
                setting_up = comm.Send_init if step.kind == Kind.SEND else comm.Recv_init
                request = setting_up(resolve(step.subject), step.rank, FIRST_TAG + step.tag)
                call = request.Start if step.kind == Kind.SEND else request.Wait
            self._calls.append((step, call, request))

    def of(self, phases: Container[str]) -> Routine:
        """Return a function that takes the steps of these phases. It is a flat list of calls, since they are short."""
        chosen = [each for each in self._calls if each[0].phase in phases]
        calls = [call for _, call, _ in chosen]
        receiving, sending = (
            [request for step, _, request in chosen if step.kind == kind] for kind in (Kind.RECEIVE, Kind.SEND)
        )
        if receiving:
            calls.insert(0, partial(mpi().Prequest.Startall, receiving))
        if sending:
            calls.append(partial(mpi().Request.Waitall, sending))
        return lambda: [call() for call in calls]

    def close(self) -> None:
        while self._calls:
            if (request := self._calls.pop()[2]) is not None:
                request.Free()
