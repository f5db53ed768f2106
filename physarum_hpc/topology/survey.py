"""One pass over a result's members, for their classes and whatever else is wanted of their backbones."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import parallel
from ..analysis.member_map import map_members
from ..errors import InputError
from ..measures.backbone import Filter
from ..measures.definitions import MAIN_MEASURES, Measurer, StoredMember
from ..network.graph import components
from ..parallel import Communicator
from ..results.moments import Moment
from ..results.result_file import ResultFile
from .classifier import Classifier
from .naming import NAME_LENGTH, UNCONNECTED, loops_name, short_name

GROUPS = ("class", "loops")
FEWEST_TO_TELL = 8  # members
MOSTLY_ALONE = 0.5  # classes for each member
MOST_CLASSES = 10  # that a figure tells apart


@dataclass(frozen=True)
class Grouping:
    """Members grouped by class, or by their number of loops. The last four fields have one entry for each group."""

    index: np.ndarray  # the group of each member
    classes: np.ndarray
    labels: np.ndarray  # from the catalogue; else the class
    names: np.ndarray  # from the catalogue; else a short name
    captions: np.ndarray  # from the catalogue; else a description

    def find(self, name: str, place: str, result_name: str) -> int:
        """Return the group that has this hash, label, short name or caption."""
        found = [name in names for names in zip(self.classes, self.labels, self.names, self.captions, strict=True)]
        if not any(found):
            commonest = self.captions[np.argsort(-np.bincount(self.index), kind="stable")][:MOST_CLASSES]
            raise InputError(
                f"{place}: {result_name} has no member of the class {name!r}, but of {'; '.join(commonest)}"
            )
        return found.index(True)


@dataclass(frozen=True)
class ClassSurvey:
    result: ResultFile
    filter: Filter
    classifier: Classifier
    ranks: Communicator | None = None  # that share the members; by default, all of the job
    # By short name. Classes are numbered as they are first grouped, so group the members' final records first.
    captions: dict[str, str] = field(default_factory=dict)
    _counts: Counter[str] = field(default_factory=Counter)

    def caption(self, name: str, loops: int) -> str:
        """Return the caption of the class with this hash, such as `2 loops, no. 3`."""
        if label := (self.classifier.labels | {UNCONNECTED: UNCONNECTED}).get(name):
            return label
        if (short := short_name(name, loops)) not in self.captions:
            kind = loops_name(loops) if loops else "tree"
            self._counts[kind] += 1
            self.captions[short] = f"{kind}, no. {self._counts[kind]}"
        return self.captions[short]

    def adopt_captions(self, members: Mapping[str, np.ndarray]) -> None:
        """Take over the captions of a table of members, so that further classes get the next numbers."""
        for name, text in set(zip(members["name"].tolist(), members["caption"].tolist(), strict=True)):
            if name != text:
                self.captions[name] = text
                self._counts[text.partition(",")[0]] += 1

    def class_of(self, conductivity: np.ndarray, point: int) -> tuple[str, int]:
        """Return the hash of the class that these conductivities have at the end of a run, and its number of loops."""
        return self.class_of_backbone(self.filter.keep(conductivity, point), point)

    def class_of_backbone(self, kept: np.ndarray, point: int, step: int | None = None) -> tuple[str, int]:
        demands = self.filter.demands.at(point, step)
        component = components(self.result.edges[kept], self.result.problem.network.node_count)
        is_connected = demands.are_connected(component[demands.site_nodes])
        return self.classifier.with_loops(kept) if is_connected else (UNCONNECTED, 0)

    def of_measures(self, names: Sequence[str], counted: Collection[int]) -> tuple[np.ndarray, dict[int, np.ndarray]]:
        """Return a record for each member and, at the `counted` points, how many members keep each edge."""
        usage = {point: np.zeros(len(self.result.edges), np.int32) for point in counted}
        measurer = Measurer(self.result, names)

        def measure_and_count(member: StoredMember) -> tuple[float, ...]:
            if member.point in usage:
                usage[member.point][member.kept] += 1
            return measurer.measure(member)

        records = self._records(measure_and_count, measurer.fields, None)
        world = parallel.world(only_if_launched=True)
        return records, {point: world.allreduce(counts) for point, counts in usage.items()}

    def of_main_measures(self, group: str, moment: Moment | None = None) -> np.ndarray:
        """Return a record for each member with its class or its loops, whichever `group` asks for.

        Both are slow to find.
        """
        measurer = Measurer(self.result, [*MAIN_MEASURES, "loops"] if group == "loops" else MAIN_MEASURES)
        if group != "loops":
            return self._records(measurer.measure, measurer.fields, moment)
        return map_members(self.result, self.filter, measurer.measure, measurer.fields, moment, self.ranks)

    def _records(
        self,
        measure: Callable[[StoredMember], tuple[float, ...]],
        fields: list[tuple[str, type]],
        moment: Moment | None,
    ) -> np.ndarray:
        def describe(member: StoredMember) -> tuple[Any, ...]:
            measures = measure(member)
            name, loops = self.classifier.with_loops(member.kept) if measures[0] else (UNCONNECTED, 0)
            return name, loops, *measures

        dtype = [("class", f"U{NAME_LENGTH + 1}"), ("hub_loops", "i4"), *fields]
        return map_members(self.result, self.filter, describe, dtype, moment, self.ranks)

    def grouping(self, records: np.ndarray, group: str) -> Grouping:
        if group == "loops":
            counts, index = np.unique(np.where(records["robustness"] > 0, records["loops"], -1), return_inverse=True)
            names = np.array([loops_name(count) if count >= 0 else UNCONNECTED for count in counts.tolist()], object)
            return Grouping(index, names, names, names, names)
        classes, first, index = np.unique(records["class"], return_index=True, return_inverse=True)
        labels = self.classifier.labels | {UNCONNECTED: UNCONNECTED}
        short = [
            labels.get(name) or short_name(name, loops)
            for name, loops in zip(classes.tolist(), records["hub_loops"][first].tolist(), strict=True)
        ]
        captions = np.empty(len(classes), object)
        for at in np.argsort(-np.bincount(index), kind="stable").tolist():  # the commonest first
            captions[at] = self.caption(str(classes[at]), int(records["hub_loops"][first[at]]))
        label_column = np.array([labels.get(name, name) for name in classes.tolist()], object)
        return Grouping(index, classes, label_column, np.array(short, object), captions)


def are_mostly_rare(records: np.ndarray) -> bool:
    """Whether most members are in rare classes, so that shares would say nothing.

    In a large ensemble rare classes repeat, so the number of classes alone does not show it.
    """
    sizes = np.sort(np.unique(records["class"][records["robustness"] > 0], return_counts=True)[1])
    members = sizes.sum()
    in_main_classes = sizes[-MOST_CLASSES:].sum()
    return members >= FEWEST_TO_TELL and (len(sizes) > MOSTLY_ALONE * members or 2 * in_main_classes < members)


def check_group(group: str) -> None:
    if group not in GROUPS:
        raise InputError(f"group: must be {' or '.join(GROUPS)}, not {group!r}")
