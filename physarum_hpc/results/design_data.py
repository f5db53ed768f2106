"""What a design's result holds beyond a study's."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

DESIGN = "design"  # an attribute, and a group


@dataclass(frozen=True)
class DesignData:
    options: dict[str, Any]
    asked: list[str]  # each member's budget, as it was written
    origins: list[str]  # where each member's search began
    budget: np.ndarray  # in the network's unit
    plain: np.ndarray  # [member, edge]: flags the plain heuristic's new edges at that budget

    def as_attributes(self) -> dict[str, str]:
        return {DESIGN: json.dumps({"options": self.options, "asked": self.asked, "origins": self.origins})}

    def as_datasets(self) -> dict[str, np.ndarray]:
        return {f"{DESIGN}/budget": self.budget, f"{DESIGN}/plain": self.plain}

    @classmethod
    def read(cls, file: Any) -> "DesignData":
        return cls(**json.loads(file.attrs[DESIGN]), budget=file[DESIGN]["budget"][:], plain=file[DESIGN]["plain"][:])
