"""Gives the results of earlier releases today's form as they are opened. No other code knows of their versions."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from ..study.settings import Settings
from .manifest import BUDGETS, Identity, Manifest, of_design

FIRST_WITH_ALL_KEYS = 5  # among the formats
FIRST_WITHOUT_EXISTING = 3  # among the versions of the measures; before it, existing lines set the scale of the filters
MEASURED_DEMANDS = "backbone.demands"


def todays_design_identity(identity: Identity) -> Identity:
    return {"phases": "false", "partial": "false"} | identity


def todays_identity(identity: Identity) -> Identity:
    """Add the keys that an earlier release left out or did not know, with the values that held then."""
    if BUDGETS in identity:
        return todays_design_identity({"separation": "null"} | of_design(identity))
    schedules = (
        json.loads(value)
        for key, value in identity.items()
        if key.startswith("demands.") and key.endswith("drive.schedule")
    )
    # All demands were measured. That is the same as measuring the active ones, unless one is ever switched off.
    may_pause = any(factor == 0 for schedule in schedules for _, factor in schedule)
    then = {"model.noise_time": 0.0, "output.final_state": False, MEASURED_DEMANDS: "all" if may_pause else "active"}
    return {key: json.dumps(value) for key, value in then.items()} | identity


def todays_manifest(manifest: Manifest, measures_version: int) -> Manifest:
    identity = todays_identity(manifest.identity)
    had_scale = "each edge's existing" in identity and identity.get("backbone.method") not in (None, '"threshold"')
    return replace(
        manifest, identity=identity, had_other_filter=had_scale and measures_version < FIRST_WITHOUT_EXISTING
    )


def upgraded(file: Any, manifest: Manifest, settings: Settings) -> tuple[Manifest, Settings]:
    if file.attrs["format_version"] >= FIRST_WITH_ALL_KEYS:
        if BUDGETS in manifest.identity:
            manifest = replace(manifest, identity=todays_design_identity(manifest.identity))
        return manifest, settings
    manifest = todays_manifest(manifest, int(file["measures_version"][()]) if "measures_version" in file else 1)
    measured = json.loads(manifest.identity.get(MEASURED_DEMANDS, '"active"'))
    return manifest, settings.model_copy(
        update={"backbone": settings.backbone.model_copy(update={"demands": measured})}
    )


def precisions(file: Any, settings: Settings, points: int) -> list[str]:
    """Release 0.1 ran all points in one precision."""
    return file["precision"].asstr()[:].tolist() if "precision" in file else [settings.solver.precision] * points


def settling_times(file: Any, path: str, members: int) -> np.ndarray:
    """Release 0.1 did not record them."""
    return file[path][:] if path in file else np.full(members, np.nan)


def devices(file: Any, path: str, members: int) -> np.ndarray:
    """Before they were recorded, every member ran on the CPU."""
    return file[path][:] if path in file else np.zeros(members, np.uint8)
