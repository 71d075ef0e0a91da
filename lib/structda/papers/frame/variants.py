"""The paper's experiment with other values of what we had to choose."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from structda.mechanics import cable_force
from structda.papers.frame.experiment import TAUT_STEP, TRUE_SPRING, Settings
from structda.papers.frame.trials import filter_trial
from structda.structures.frame import MIDDLE, ROOT, TIP


def variant(settings: Settings, **changes: Any) -> Settings:
    """Other settings, with the travel calibrated anew if the frame differs."""
    of_frame = {name: value for name, value in changes.items() if hasattr(settings.frame, name)}
    if (frame := replace(settings.frame, **of_frame)) != settings.frame:
        changes["travel"] = frame.taut_at(TAUT_STEP, TRUE_SPRING).travel
    return replace(settings, **changes)


def deployment(settings: Settings) -> dict[str, float]:
    """The travel, the largest offset of the rib's middle from its chord, and the peak tension."""
    structure, shapes = settings.frame.structure, settings.frame.deploy(TRUE_SPRING).T
    root, middle, tip = structure.positions(shapes)[:, [ROOT, MIDDLE, TIP]].transpose(1, 2, 0)
    chord, arm = tip - root, middle - root
    bend = np.abs(chord[0] * arm[1] - chord[1] * arm[0]) / np.hypot(*chord)
    tension = cable_force(structure, shapes).max()
    return {"travel": settings.travel, "bend": bend.max(), "tension": tension}


def _variant_trial(changes: dict[str, float], settings: Settings, seed: int) -> Any:
    try:
        changed = variant(settings, **changes)
    except ValueError as error:
        return f"no frame with {changes}: {error}"  # counts as a failed trial
    return filter_trial(changed, seed) | deployment(changed)


def printed_trial(settings: Settings, seed: int) -> Any:
    """`filter_trial` with the rigidity that Table 1 prints."""
    return _variant_trial({"rigidity": 5.88e9}, settings, seed)


VARIANTS: dict[str, Callable[[Settings, int], Any]] = {
    "$EI$ = 5.88·10⁹, as printed": printed_trial,
    "$EI$ = 5,880": partial(_variant_trial, {"rigidity": 5880}),
    "$EI$ = 58.8": partial(_variant_trial, {"rigidity": 58.8}),
    "Stowed at 2°": partial(_variant_trial, {"stowed_angle": 2}),
    "Stowed at 10°": partial(_variant_trial, {"stowed_angle": 10}),
    "Initial spread 20": partial(_variant_trial, {"initial_spread": 20}),
}
