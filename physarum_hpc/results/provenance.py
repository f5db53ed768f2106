"""How each member was made. In a merged result that differs from member to member."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

MERGED = "merged"  # the attribute that lists a merged result's recipes, and the group with each member's
# Two members drew the same noise if these agree.
NOISE = np.dtype([("seed", "u8"), ("stream", "i4"), ("number", "i4")])


@dataclass(frozen=True)
class Recipe:
    seed: int
    precision: str
    preconditioner: str
    petsc_options: str
    outside_options: str
    solver: str  # as the run described it


@dataclass(frozen=True)
class MemberProvenance:
    recipes: list[Recipe]
    recipe: np.ndarray  # of each member, as are the next two
    stream: np.ndarray
    number: np.ndarray  # in the run that made it

    @classmethod
    def of_merged(cls, file: Any) -> "MemberProvenance":
        recipes = [Recipe(**fields) for fields in json.loads(file.attrs[MERGED])]
        return cls(recipes, *(file[MERGED][name][:] for name in ("recipe", "stream", "number")))

    def noise(self, members: np.ndarray | slice = slice(None)) -> np.ndarray:
        keys = np.empty(len(self.recipe[members]), NOISE)
        keys["seed"] = np.array([recipe.seed for recipe in self.recipes], np.uint64)[self.recipe[members]]
        keys["stream"], keys["number"] = self.stream[members], self.number[members]
        return keys
