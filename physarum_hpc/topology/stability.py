"""Whether the classes are fixed points of the noiseless dynamics."""

from collections.abc import Sequence

from ..analysis.backbone import Filter
from ..analysis.replaying import replay_many
from ..results.result import Result
from .classes import UNCONNECTED, Classifier


def labels_after_settling(
    result: Result, members: Sequence[int], time: float, classifier: Classifier, sieve: Filter
) -> list[str]:
    """Each member's label once it has run on for `time` without noise."""
    replays = replay_many(result, members, settle=time)
    names = [classifier(sieve.keep(replay.mean)) if replay.robustness[-1] else UNCONNECTED for replay in replays]
    return [classifier.labels.get(name, name) for name in names]
