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
    """The settings of a run that decide the bits of its members."""

    seed: int
    precision: str
    preconditioner: str
    petsc_options: str
    outside_options: str
    solver: str  # as the run described it


@dataclass(frozen=True)
class MemberProvenance:
    recipes: list[Recipe]
    recipe: np.ndarray  # for each member, an index into `recipes`
    stream: np.ndarray  # for each member, its random stream
    number: np.ndarray  # for each member, its number in the run that made it

    @classmethod
    def of_merged(cls, file: Any) -> "MemberProvenance":
        recipes = [Recipe(**fields) for fields in json.loads(file.attrs[MERGED])]
        return cls(recipes, *(file[MERGED][name][:] for name in ("recipe", "stream", "number")))

    def noise(self, members: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return a key for the noise that each of these members drew."""
        keys = np.empty(len(self.recipe[members]), NOISE)
        keys["seed"] = np.array([recipe.seed for recipe in self.recipes], np.uint64)[self.recipe[members]]
        keys["stream"], keys["number"] = self.stream[members], self.number[members]
        return keys
