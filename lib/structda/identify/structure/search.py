"""Find the best fit from poor guesses, and any others that fit as well.

A likelihood has a peak wherever some mode of the model lies on some peak of the record. So many
starts are screened, a few are climbed with few free numbers, and the best are climbed in full.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special
from scipy.stats import qmc

from structda.identify.structure.likelihood import Likelihood, Point
from structda.identify.structure.priors import tuning_direction
from structda.identify.structure.route import Tick
from structda.identify.structure.scoring import climb
from structda.support.arrays import Array

STARTS = 5
FINALISTS = 3
ALIKE = 0.05  # two fits are one if no frequency or unknown differs by this share
CANNOT_RUN = (
    "no values near the guesses give a model that can be run. Check that the description's "
    "numbers are SI, and that each sensor can see the structure move"
)


@dataclass(frozen=True)
class Search:
    """The search over one likelihood. It draws no random numbers."""

    likelihood: Likelihood
    tick: Tick

    def _with(self, unknowns: Array, z: Array | None = None) -> Array:
        layout = self.likelihood.setting.layout
        return np.r_[unknowns, (layout.mean if z is None else z)[layout.unknowns.stop :]]

    def _draws(self, count: int) -> Array:
        """Unknowns spread evenly over their prior. The damping stays: it makes no further peaks."""
        setting = self.likelihood.setting
        cov = setting.layout.cov[setting.layout.unknowns, setting.layout.unknowns]
        variances, axes = np.linalg.eigh(cov)
        normal = special.ndtri(qmc.Halton(len(cov), seed=0).random(count))
        draws = normal @ (axes * np.sqrt(np.minimum(variances, 1.5**2))).T
        return draws * [name != "damping.ratio" for name in setting.description.unknowns]

    def screened(self, starts: Iterable[Array]) -> list[tuple[float, Array]]:
        """Each start's cost once its noise is scaled to its residuals, best first, with that z."""
        likelihood, results = self.likelihood, []
        layout, stretch = likelihood.setting.layout, likelihood.stretch
        first = min(30, len(stretch.y) // 5)  # the filter starts from rest, and soon forgets it
        counts = stretch.counts @ stretch.cases[0]
        for z in starts:
            if point := likelihood.at(z, fit_start=False):
                squares = point.residuals[first:] ** 2
                logs = np.log(squares.sum(axis=0) / np.maximum(counts - first, 1) + 1e-12) / 2
                cost = counts @ logs + stretch.counts @ point.log_std.sum(axis=1)
                results.append((cost + layout.cost(z), z + logs.mean() * layout.levels))
        return sorted(results, key=lambda result: result[0])

    @cached_property
    def ranked(self) -> list[Array]:
        """The guesses, tuned up and down, and draws from the prior; the most promising first."""
        description = self.likelihood.setting.description
        tuning = tuning_direction(description)
        blind = any(unknown.guess is None for unknown in description.unknowns.values())
        shifts = np.arange(-35, 36) if blind else np.arange(-20, 21)
        results = self.screened(
            self._with(0.2 * s * tuning) for s in (shifts if tuning.any() else [0])
        )
        if results and np.count_nonzero(tuning) > 1:
            centre, draws = results[0][1][: len(tuning)], self._draws(min(128, 24 * len(tuning)))
            results += self.screened(map(self._with, [*draws[::2], *(centre + 0.6 * draws[1::2])]))
        return [z for _, z in sorted(results, key=lambda result: result[0])]

    def _apart(self, starts: Iterable[Array], count: int, gap: float) -> list[Array]:
        """The first `count` starts whose unknowns differ by `gap` from each earlier one's."""
        unknowns, kept = self.likelihood.setting.layout.unknowns, list[Array]()
        for z in starts:
            if all(np.abs(z - other)[unknowns].max(initial=0) > gap for other in kept):
                kept.append(z)
        return kept[:count]

    def climbed(
        self, starts: Sequence[Array], stage: str, span: tuple[float, float]
    ) -> list[Point]:
        """A short climb from each start, with one level of shaking for all the modes."""
        directions, points = self.likelihood.setting.layout.directions(None), []
        for i, z in enumerate(starts):
            self.tick(stage, span[0] + (span[1] - span[0]) * i / len(starts))
            if point := self.likelihood.at(z):
                points.append(climb(self.likelihood, point, directions, 15, 2.0)[0])
        return points

    def retuned(self, best: Point) -> list[Array]:
        """Starts that put another mode of the model where the best fit has one of its own."""
        tuning = tuning_direction(self.likelihood.setting.description)
        omega = best.modes.elastic[:4]
        shifts = 2 * np.log(omega[1:] / omega[:-1]) if tuning.any() else np.empty(0)
        return [self._with(best.z[: len(tuning)] + shift * tuning) for shift in (*shifts, *-shifts)]

    def twins(self, best: Point) -> list[Array]:
        """Other unknowns that give the best fit's frequencies, such as its mirror image."""
        setting, reduction = self.likelihood.setting, self.likelihood.reduction
        tuning, unknowns = tuning_direction(setting.description), setting.layout.unknowns
        if np.count_nonzero(tuning) < 2:
            return []
        held = max(2, int(np.searchsorted(best.modes.elastic, setting.band)))
        wanted, own = np.log(best.modes.elastic[:held]), best.z[unknowns]
        root = np.linalg.cholesky(setting.layout.precision[unknowns, unknowns]).T

        def misses(logs: Array) -> Array:
            omega = reduction.modes(setting.values(logs)).elastic[: len(wanted)]
            return np.r_[(np.log(omega) - wanted) / 0.003, root @ logs]

        found, level = [], tuning * (tuning @ own) / (tuning @ tuning)
        for draw in (level - (own - level), *(level + self._draws(min(20, 200 // len(own))))):
            start = np.where(tuning != 0, draw, own)
            try:
                twin = optimize.least_squares(misses, start, max_nfev=15, ftol=1e-3).x
            except ValueError:  # no structure can stand with these values
                continue
            found.append(self._with(np.where(tuning != 0, twin, own), best.z))
        return self._apart([best.z, *found], len(found) + 1, 0.2)[1:]

    def distinct(self, points: Iterable[Point]) -> list[Point]:
        """Best first, and each peak once."""
        ranked = sorted(points, key=lambda point: point.cost)
        kept = self._apart([point.z for point in ranked], len(ranked), ALIKE)
        return [point for point in ranked if any(point.z is z for z in kept)]

    def _amiss(self, best: Point) -> bool:
        """Whether the residuals have a pattern and are large, as a wrong peak would leave them."""
        noise = best.z[self.likelihood.setting.layout.noise]
        forecast = best.log_std[np.argmax(self.likelihood.stretch.counts)]
        return not best.is_white and bool((forecast > noise + 0.3).any() or noise.max() > -1.5)

    def peaks(self, hints: Sequence[Array]) -> list[Point]:
        """The best few peaks, best first. `hints` are unknowns that are known to lie near one."""
        self.tick("trying starts", 0.02)
        given = hints or [0 * tuning_direction(self.likelihood.setting.description)]
        starts = self._apart(self.ranked, 1 if hints else STARTS, 0.5)
        starts += [z for _, z in self.screened(map(self._with, given))]
        points = self.distinct(
            self.climbed(self._apart(starts, STARTS + 1, 0.1), "climbing", (0.05, 0.3))
        )
        if not points:
            raise ValueError(CANNOT_RUN)
        spare = [] if hints else self._apart(self.ranked, 3 * STARTS, 0.5)[STARTS:]
        for turn, span in enumerate(((0.3, 0.45), (0.45, 0.5))):
            best, others = points[0], []
            if self._amiss(best):
                others += [z for _, z in self.screened(self.retuned(best))][:2]
                others += spare[turn * STARTS :][:STARTS]
            others += [z for _, z in self.screened(self.twins(best))][:3]
            points = self.distinct([*points, *self.climbed(others, "trying other starts", span)])
            if points[0].cost > best.cost - 20:
                break
        return points[:FINALISTS]

    def reversed_sensors(self, best: Point) -> list[tuple[Array, float]]:
        """Signs for the used sensors that fit far better, and by how much; best first."""
        setting, sensors = self.likelihood.setting, len(self.likelihood.setting.used)
        trials = [1 - 2 * row for row in np.eye(sensors)] if sensors > 1 or setting.known else []
        trials += [-np.ones(sensors)] if setting.known and sensors > 1 else []
        own = self._with(best.z[setting.layout.unknowns])
        starts = [own, *self._apart(self.ranked, 6, 0.3)]
        usual = self.screened(starts)
        hopeful = []
        for signs in trials:
            other = Search(self.likelihood.reversing(signs), lambda stage, share: None)
            # Among a few sensors, a wrong sign also spoils the ranking of the starts.
            afresh = self._apart(other.ranked, 3, 0.5) if sensors <= 4 and self._amiss(best) else []
            results = other.screened([*starts, *afresh])
            if results and (afresh or not usual or results[0][0] < usual[0][0]):
                hopeful.append(
                    (results[0][0], signs, other, self._apart([z for _, z in results], 3, 0.5))
                )
        gains = []
        for _, signs, other, chosen in sorted(hopeful, key=lambda item: item[0])[:3]:
            costs = [point.cost for point in other.climbed(chosen, "", (0, 0))]
            gains.append((signs, best.cost - min(costs, default=np.inf)))
        least = max(20, 0.01 * len(self.likelihood.stretch.y))
        return sorted((gain for gain in gains if gain[1] > least), key=lambda gain: -gain[1])
