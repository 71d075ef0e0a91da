"""Let the modes leave the description's frequencies, where the record contradicts it.

No description of a real structure matches all its peaks. A filter whose mode lies beside a peak can
only treat that peak as noise, and every virtual sensor loses it. So each mode may be detuned. This
is tried last, and kept only if it fits far better, since it also widens the unknowns' spreads. The
modes' shapes are then freed as well, or the unknowns would be spent on matching those alone.
"""

from collections.abc import Callable

import numpy as np

from structda.identify.structure.likelihood import Likelihood, Point
from structda.identify.structure.priors import DETUNING
from structda.identify.structure.scoring import climb, shortfall

NOTABLE = 0.015  # a smaller detuning is within what a mesh or a sensor's clock may cause
FAR_BETTER = 25.0  # in log-likelihood


def _scanned(likelihood: Likelihood, point: Point, modes: int) -> Point:
    """Slide each mode that the fit has damped away across its neighbourhood, lightly damped."""
    setting = likelihood.setting
    layout, rigid = setting.layout, len(point.modes.omega) - len(point.modes.elastic)
    for mode in range(1, modes):
        z, ratios = point.z.copy(), setting.ratios(point.z, point.modes, point.count)[rigid:]
        if len(z[layout.ratios]) and ratios[mode] > 0.02:
            z[layout.ratios][rigid + mode] += np.log(0.02 / ratios[mode])
        trials = [point]
        for shift in np.arange(-1, 1.01, 0.125) * min(5 * DETUNING[mode], 0.24):
            z[layout.detunings][mode] = shift
            trials += filter(None, [likelihood.at(z.copy())])
            trials = [min(trials, key=lambda trial: trial.cost)]
        point = trials[0]
    return point


def detuned(
    likelihood: Likelihood, best: Point, each_round: Callable[[], None]
) -> tuple[Point, bool] | None:
    """The better top and whether the climb to it settled, or None if the description stands."""
    setting, elastic = likelihood.setting, best.modes.elastic
    followed = best.count - (len(best.modes.omega) - len(elastic))
    modes = min(followed, int(np.searchsorted(elastic, 1.25 * setting.band)))
    if not modes or best.is_white:
        return None
    layout, start = setting.layout, _scanned(likelihood, best, modes)
    free = layout.freeing(start.z, layout.detunings, modes)
    trial = climb(likelihood, start, layout.directions(None, free), 5, 1.0, each_round)[0]
    before, after = (
        setting.omega(p.z, p.modes, best.count - followed + modes) for p in (best, trial)
    )
    if (
        np.abs(np.log(after / before)).max() < NOTABLE
        or shortfall(likelihood, best, trial) < FAR_BETTER
    ):
        return None
    free = layout.freeing(free, layout.bends, modes * len(setting.used))
    return climb(likelihood, trial, layout.directions(best.count, free), 25, 0.3, each_round)
