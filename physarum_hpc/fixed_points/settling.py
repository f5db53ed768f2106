"""What becomes of members once the noise is switched off."""

from collections.abc import Sequence
from typing import NamedTuple

from ..analysis.replaying import replay_many
from ..errors import InputError
from ..topology.survey import ClassSurvey
from .members import FixedPointFinder


class Settled(NamedTuple):
    caption: str  # of its class afterwards
    verdict: str  # on the fixed point there, since a member can rest on an unstable one for a long time


def settle(survey: ClassSurvey, members: Sequence[int], time: float) -> list[Settled]:
    """Run these members on for `time` without noise."""
    replays = replay_many(survey.result, members, settle=time, backbone_filter=survey.filter)
    captions = [
        survey.caption(*survey.class_of_backbone(replay.backbone, int(survey.result.point[member])))
        for member, replay in zip(members, replays, strict=True)
    ]
    try:
        finder = FixedPointFinder(survey.result)
    except InputError:
        return [Settled(caption, "the model has no fixed point") for caption in captions]
    findings = [finder.near(member, replay.raw) for member, replay in zip(members, replays, strict=True)]
    verdicts = [
        f"{each.status} ({each.spectrum.real_part(0):+.3g})" if each.spectrum else each.status for each in findings
    ]
    return list(map(Settled, captions, verdicts))
