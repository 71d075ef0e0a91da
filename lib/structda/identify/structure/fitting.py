"""`identify_structure`: read the channels, choose a route, and report."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from structda.description import Description, read_description
from structda.description.gravity import sag_of
from structda.description.parts import Frame
from structda.description.reading import checked_record
from structda.identify.structure.measuring import Recording, measure
from structda.identify.structure.narrowing import fit_widest_band
from structda.identify.structure.nonlinear.route import fit_nonlinear
from structda.identify.structure.reporting import report
from structda.identify.structure.result import StructureFit
from structda.identify.structure.route import Solution, Tick

LARGE_TURN = 0.2  # radians: small-displacement theory errs by about 2% here


@contextmanager
def _bar(shown: bool | None) -> Iterator[Tick]:
    """A progress bar on standard error, which leaves nothing behind."""
    layout = "{percentage:3.0f}%|{bar:25}| {elapsed} {desc}"
    hidden = None if shown is None else not shown
    with tqdm(total=1.0, bar_format=layout, leave=False, disable=hidden, miniters=0) as bar:

        def tick(stage: str, share: float) -> None:
            if stage:
                bar.n = min(share, 1.0)
                bar.set_description_str(stage, refresh=False)
            bar.update(0)

        yield tick


def _solve(description: Description, whole: Recording, tick: Tick) -> tuple[Recording, Solution]:
    """The record as fitted, and the fit: linear, unless the frame has cables or turns far."""
    frame = description.structure
    if isinstance(frame, Frame) and not frame.linear:
        forced = frame.cables or frame.linear is False
        if forced or ((sag := sag_of(description, {})) and sag.turn > LARGE_TURN):
            return whole, fit_nonlinear(description, whole.used, tick)
    recording, linear = fit_widest_band(description, whole, tick)
    warnings = []
    cause = f"By the linear fit the frame turns by {linear.turn:.2g} rad, too far for that theory"
    if isinstance(frame, Frame) and linear.turn > LARGE_TURN and frame.linear:
        warnings.append(f"{cause}. Remove frame.linear.")
    elif linear.turn > LARGE_TURN:
        try:
            solution = fit_nonlinear(description, whole.used, tick)
            return whole, replace(solution, notes=(f"{cause}.", *solution.notes))
        except ValueError as error:
            warnings.append(f"{cause}; but the nonlinear route failed: {error}")
    return recording, replace(linear, warnings=(*warnings, *linear.warnings))


def identify_structure(
    description: Description | str | os.PathLike[str],
    data: Any = None,
    *,
    hold_out: str | Collection[str] = (),
    progress: bool | None = None,
    **record: Any,
) -> StructureFit:
    """Fit a described structure's unknowns to its record, and predict what was not measured.

    Args:
        description: from `describe`, or the path of a TOML file.
        data: a DataFrame, a `Record` or a dictionary of arrays, whose columns the channels name.
        hold_out: further sensors or inputs to keep out of the fit, and to score it against.
        progress: whether to show a bar. By default, only on a terminal.
        record: keys of the [record] table, which overrule it: `rate`, `start`, `end`, `low_pass`
            and the options of `read_record`.
    """
    if not isinstance(description, Description):
        if not isinstance(description, str | os.PathLike):
            raise ValueError("description must be a TOML file's path, or come from describe(...)")
        description = read_description(description)
    names = [hold_out] if isinstance(hold_out, str) else list(hold_out)
    recording = measure(description, data, names, checked_record(record))
    with _bar(progress) as tick, threadpool_limits(1):  # the matrices are too small to share out
        recording, solution = _solve(description, recording, tick)
    return report(description, recording, solution)
