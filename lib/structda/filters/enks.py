"""The fixed-lag ensemble Kalman smoother (Evensen and van Leeuwen 2000).

A measurement tells of the past as well as of the present. So each member keeps its own states of
the last few rows, stacked under its present one. The forecast of `enkf.py` moves the present states
alone. Its analysis is given the whole stack as its `members`, so that those same lines now read

    anomalies = stack − average(stack)
    gain = (anomalies @ reading_anomalies.T / (size − 1)) @ S⁻¹
    stack += gain @ innovation

with the innovation and S of the present row. A past state is thus corrected as far as it is
correlated, over the members, with what the sensors read now. It is reported as it leaves the stack.
"""

from collections.abc import Sequence
from typing import Any

from structda.draws import Seed
from structda.estimate import Estimate
from structda.filters.enkf import STEPS
from structda.filters.shared.cloud import Cloud
from structda.filters.shared.ensemble import assimilate
from structda.filters.shared.resuming import resumable
from structda.filters.shared.run import Run
from structda.model import Model
from structda.support.arguments import whole_number


class _Remembering(Cloud):
    """A cloud whose stack holds the last rows' members. Row i is kept in place i % lag,
    which the row that it replaces has just left."""

    def on_row(self, i: int) -> None:
        """After the analysis of row i: report the oldest members, and keep the present ones."""
        super().on_row(i)
        past = self.stack[len(self.members) :].reshape(-1, *self.members.shape)
        lag, last = len(past), i == len(self.run.y) - 1
        if not lag:
            return
        # Row i − lag is done. At the end of the record, so are all after it.
        for row in range(max(i - lag, 0), i if last else i - lag + 1):
            members = past[row % lag]
            self.sheet.mean[row], self.sheet.std[row] = members.mean(1), members.std(1, ddof=1)
            if self.history:
                self.history[0][row] = members.T
        past[i % lag] = self.members


@resumable("ensemble Kalman smoother")
def enks(
    model: Model,
    y: Any,
    members: int = 100,
    seed: Seed = 0,
    method: str = "stochastic",
    inflation: float = 1.0,
    *,
    lag: int = 30,
    perturbations: str = "centred",
    update: Sequence[int] | None = None,
    history: bool = False,
    resume: Estimate | None = None,
) -> Estimate:
    """Each row's state given the rows up to `lag` after it.

    Choose a lag over which the structure remembers its state. Every further row costs time, and
    lets chance correlations among the members shrink the spread a little more than is right. With
    a lag of 0 this is `enkf`, whose arguments the others are, and the innovations, the forecasts
    and the likelihood are always that filter's.

    With `resume`, the new rows come out as in one run of all rows so far. The earlier estimate
    stays as it was, so its last `lag` rows have seen fewer rows after them.
    """
    run = Run("ensemble Kalman smoother", model, y, resume)
    size, lag = whole_number("members", members, 2), whole_number("lag", lag, 0)
    cloud = _Remembering(run, size, seed, history, min(lag, len(run.y) - 1))
    return assimilate(cloud, STEPS, method, inflation, perturbations, update)
