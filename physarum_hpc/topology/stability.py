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
    """Return each member's label, or else its short name, once it has run on for `time` without noise."""
    labels = []
    for replay in replay_many(result, members, settle=time, backbone_filter=backbone_filter):
        if replay.robustness[-1]:
            name, loops = classifier.with_loops(replay.backbone)
            labels.append(classifier.labels.get(name) or short_name(name, loops))
        else:
            labels.append(UNCONNECTED)
    return labels
