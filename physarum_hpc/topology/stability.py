"""Whether the classes are fixed points of the noiseless dynamics."""

from collections.abc import Sequence

from ..analysis.replaying import replay_many
from ..measures.backbone import Filter
from ..results.result_file import ResultFile
from .classifier import Classifier
from .naming import UNCONNECTED, short_name


def labels_after_settling(
    result: ResultFile, members: Sequence[int], time: float, classifier: Classifier, backbone_filter: Filter
) -> list[str]:
    """Each member's label, or else its short name, once it has run on for `time` without noise."""
    replays = replay_many(result, members, settle=time)
    classes = [
        classifier.with_loops(backbone_filter.keep(replay.mean)) if replay.robustness[-1] else None
        for replay in replays
    ]
    return [classifier.labels.get(own[0]) or short_name(*own) if own else UNCONNECTED for own in classes]
