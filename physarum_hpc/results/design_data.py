"""What a design's result holds beyond a study's."""

import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

DESIGN = "design"  # an attribute, and a group


@dataclass(frozen=True)
class DesignData:
    options: dict[str, Any]
    asked: list[str]  # each member's budget, as it was written
    origins: list[str]  # where each member's search began
    budget: np.ndarray  # in the unit of the costs
    plain: np.ndarray  # [member, edge]: flags the plain heuristic's new edges at that budget
    study: list[str] = field(default_factory=list)  # the words of a command that name it, if it came from a file

    @property
    def phases(self) -> np.ndarray | None:
        """Each member's phase, from 1 on, if the budgets are those of one plan."""
        return np.unique(self.budget, return_inverse=True)[1] + 1 if self.options.get("phases") else None

    def as_attributes(self) -> dict[str, str]:
        return {
            DESIGN: json.dumps(
                {"options": self.options, "asked": self.asked, "origins": self.origins, "study": self.study}
            )
        }

    def as_datasets(self) -> dict[str, np.ndarray]:
        return {f"{DESIGN}/budget": self.budget, f"{DESIGN}/plain": self.plain}

    @classmethod
    def read(cls, file: Any) -> "DesignData":
        return cls(**json.loads(file.attrs[DESIGN]), budget=file[DESIGN]["budget"][:], plain=file[DESIGN]["plain"][:])
