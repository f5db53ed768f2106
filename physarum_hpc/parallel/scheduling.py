"""Puts the jobs and messages of a group's ranks in order, once, by playing them through with estimated times.

What lies on the longest way to the end goes first, and other work fills the gaps. Since the order has been played
through, no rank can wait for ever, however wrong the times are.
"""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple


@dataclass(eq=False, slots=True)
class Job:
    rank: int
    phase: str  # a rank may run only some phases, as long as those need no others
    time: float
    calls: Sequence[Any]
    needs: Sequence["Parcel"]
    outputs: list["Parcel"] = field(default_factory=list)
    urgency: float = 0  # the time from its start to the end of all jobs
    missing: int = 0
    ready: float = 0


@dataclass(eq=False, slots=True)
class Parcel:
    """What a job leaves for later ones. Any rank that has it may pass it on."""

    maker: Job
    time: float = 0  # on the wire
    source: Hashable = None  # where it lies on the maker's rank
    target: Hashable = None  # and on a rank that needs it
    readers: dict[int, list[Job]] = field(default_factory=lambda: defaultdict(list))
    unserved: list[tuple[float, int]] = field(default_factory=list)  # the urgency and the rank, the most urgent last


class Kind(Enum):
    CALL, COPY, SEND, RECEIVE = range(4)


class Step(NamedTuple):
    kind: Kind
    phase: str
    subject: Any  # a call, where a message lies, or where a copy goes from and to
    rank: int = 0  # the other one
    tag: int = 0  # counts the messages between these two


def schedule(jobs: list[Job], ranks: int, message_time: float) -> list[list[Step]]:
    """Return each rank's steps. A job must come after the makers of all that it needs."""
    for job in jobs:
        job.missing = len(job.needs)
        for parcel in job.needs:
            if not parcel.readers:
                parcel.maker.outputs.append(parcel)
            parcel.readers[job.rank].append(job)
    for job in reversed(jobs):
        later = 0.0
        for parcel in job.outputs:
            urgencies = {rank: max(each.urgency for each in readers) for rank, readers in parcel.readers.items()}
            later = max(later, urgencies.pop(job.rank, 0))
            parcel.unserved = sorted(
                (urgency + parcel.time + message_time, rank) for rank, urgency in urgencies.items()
            )
            later = max(later, parcel.unserved[-1][0] if parcel.unserved else 0)
        job.urgency = job.time + later
    return _Play(ranks, message_time).run([job for job in jobs if not job.needs])


@dataclass(slots=True)
class _Rank:
    steps: list[Step] = field(default_factory=list)
    jobs: list[Job] = field(default_factory=list)  # whose parcels are all here, or on their way
    held: list[tuple[float, Parcel]] = field(default_factory=list)  # from when; only those that others still lack
    incoming: list[tuple[float, Parcel, Step]] = field(default_factory=list)  # in the order of arrival
    busy_until: float = 0
    sending_until: float = 0
    receiving_until: float = 0
    next_turn: float = math.inf


class _Play:
    def __init__(self, ranks: int, message_time: float) -> None:
        self.ranks, self.message_time = [_Rank() for _ in range(ranks)], message_time
        self._turns: list[tuple[float, int]] = []
        self._tags: dict[tuple[int, int], itertools.count[int]] = defaultdict(itertools.count)

    def run(self, first_jobs: list[Job]) -> list[list[Step]]:
        for job in first_jobs:
            self.ranks[job.rank].jobs.append(job)
            self._wake(job.rank, 0)
        while self._turns:
            now, number = heapq.heappop(self._turns)
            if now == self.ranks[number].next_turn:
                self.ranks[number].next_turn = math.inf
                self._take_turn(number, now)
        return [rank.steps for rank in self.ranks]

    def _wake(self, number: int, time: float) -> None:
        rank = self.ranks[number]
        if (time := max(time, rank.busy_until)) < rank.next_turn:
            rank.next_turn = time
            heapq.heappush(self._turns, (time, number))

    def _take_turn(self, number: int, now: float) -> None:
        """Choose a job, and start enough messages to keep the wire busy while it runs."""
        rank = self.ranks[number]
        job = _choose(rank.jobs, now)
        while rank.sending_until <= now + (job.time if job else 0) and (parcel := _most_urgent(rank, now)):
            self._send(number, parcel, now)
            now += self.message_time / 2
        rank.busy_until = now
        if job:
            self._run(job, now)
        times = [each.ready for each in rank.jobs if job or each.ready > now]
        times += (max(since, rank.sending_until) for since, parcel in rank.held if parcel.unserved)
        if rank.jobs or times:
            self._wake(number, min(times, default=now))

    def _run(self, job: Job, now: float) -> None:
        rank = self.ranks[job.rank]
        rank.jobs.remove(job)
        rank.busy_until = now + job.time + self.message_time / 2 * _receive(rank, job.needs)
        for parcel in job.needs:
            if parcel.maker.rank == job.rank and parcel.source != parcel.target:
                rank.steps.append(Step(Kind.COPY, job.phase, (parcel.source, parcel.target)))
        rank.steps += (Step(Kind.CALL, job.phase, call) for call in job.calls)
        for parcel in job.outputs:
            self._deliver(job.rank, parcel, rank.busy_until)

    def _send(self, number: int, parcel: Parcel, now: float) -> None:
        _, other = parcel.unserved.pop()
        sender, receiver, phase = self.ranks[number], self.ranks[other], parcel.maker.phase
        _receive(sender, [parcel])
        tag, place = next(self._tags[number, other]), parcel.source if number == parcel.maker.rank else parcel.target
        sender.steps.append(Step(Kind.SEND, phase, place, other, tag))
        sender.sending_until = max(sender.sending_until, now) + parcel.time
        receiver.receiving_until = max(
            sender.sending_until + self.message_time / 2, receiver.receiving_until + parcel.time
        )
        receiver.incoming.append(
            (receiver.receiving_until, parcel, Step(Kind.RECEIVE, phase, parcel.target, number, tag))
        )
        self._deliver(other, parcel, receiver.receiving_until)

    def _deliver(self, number: int, parcel: Parcel, time: float) -> None:
        rank = self.ranks[number]
        if parcel.unserved:
            rank.held.append((time, parcel))
        for job in parcel.readers.get(number, ()):
            job.missing, job.ready = job.missing - 1, max(job.ready, time)
            if not job.missing:
                rank.jobs.append(job)
        self._wake(number, time)


def _choose(jobs: list[Job], now: float) -> Job | None:
    """Return the most urgent job, unless it is worth waiting for; then only one that fits into the gap."""
    best = max(jobs, key=lambda job: job.urgency - max(job.ready - now, 0), default=None)
    if best is None or best.ready <= now:
        return best
    fitting = (job for job in jobs if job.ready <= now and now + job.time / 2 <= best.ready)
    return max(fitting, key=lambda job: job.urgency, default=None)


def _most_urgent(rank: _Rank, now: float) -> Parcel | None:
    rank.held = [each for each in rank.held if each[1].unserved]
    return max(
        (parcel for since, parcel in rank.held if since <= now), key=lambda each: each.unserved[-1], default=None
    )


def _receive(rank: _Rank, parcels: Sequence[Parcel]) -> int:
    """Take these parcels in, and those that come before them. Return how many that are."""
    count = max((place for place, (_, parcel, _) in enumerate(rank.incoming, 1) if parcel in parcels), default=0)
    rank.steps += (step for *_, step in rank.incoming[:count])
    del rank.incoming[:count]
    return count
