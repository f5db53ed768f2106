"""Which study a result or a checkpoint belongs to."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

Identity = dict[str, str]  # everything that changes a member, by input key

CUSTOM_RULE = "activation function"  # a key of the identity, if a Python function replaced the growth rule
BUDGETS = "budgets"  # a key of the identity that only a design has


def of_design(identity: Identity) -> Identity:
    """Leave out the sections of a study on which no design depends."""
    ignored = ("model.", "time.", "backbone.", "solver.", "output.")
    return {key: value for key, value in identity.items() if not key.startswith(ignored)}


@dataclass(frozen=True)
class Manifest:
    """What a run records about its study, to decide later whether another run may continue it."""

    identity: Identity
    fingerprint: int  # goes into every checksum, so that another study's bytes never pass
    members: int
    preconditioner: str
    instruction_set: str
    outside_options: str | None = None  # PETSc's, from outside the study; None where they were not recorded
    precisions: Sequence[str] = ()  # of each point; empty where the identity names one for all
    streams: Sequence[int] = ()  # as `Problem` has them
    # The fingerprint and streams of each earlier, smaller sweep, whose records may still be in a checkpoint.
    earlier_sweeps: Sequence[tuple[int, Sequence[int]]] = ()
    had_other_filter: bool = False  # so that filtering its members again may not give their stored measures

    @property
    def has_custom_rule(self) -> bool:
        return CUSTOM_RULE in self.identity

    def as_attributes(self) -> dict[str, str]:
        """Return HDF5 attributes."""
        fields = asdict(self)
        options = fields.pop("outside_options")
        for name in ("precisions", "streams", "earlier_sweeps", "had_other_filter"):
            del fields[name]  # datasets have what a result needs
        return {"manifest": json.dumps(fields), "petsc_environment": options}

    @classmethod
    def from_attributes(cls, attributes: Mapping[str, Any]) -> "Manifest":
        return cls(**json.loads(attributes["manifest"]), outside_options=attributes.get("petsc_environment"))
