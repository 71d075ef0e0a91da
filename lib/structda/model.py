"""The state-space model that every filter takes."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from structda.support.arguments import as_finite
from structda.support.arrays import Array, RowFunction
from structda.support.calling import Excuse, System, link, link_noise
from structda.support.covariance import Covariance, Noise
from structda.support.fingerprint import fingerprint
from structda.support.functions import Compiled, Linear, uniform


@dataclass(frozen=True, eq=False)
class Model:
    """x[k + 1] = step(x[k], k) + w,  y[k] = observe(x[k], k) + v,  with Gaussian w and v.

    A model never changes; `dataclasses.replace(model, process_cov=...)` gives a variant.

    Args:
        step: f(x, k), from states (members, n) at row k to row k + 1; or an (n, n) matrix.
        observe: h(x, k), from (members, n) to (members, p); or a (p, n) matrix. For this and the
            other matrices, a stack of them, one for each row, will do too.
        process_cov: the covariance of w: a scalar, n variances or a matrix, which may be singular
            or 0. Or a function Q(k) that returns one, for the step from row k to row k + 1.
        measurement_cov: the covariance of v, in the same forms; R(k) is for row k.
        prior_mean: the state at row 0, before that row is seen, (n,).
        prior_cov: its covariance: a scalar, n variances or a matrix.
        step_jacobian: J(x, k), from one state (n,) to (n, n). Without it, finite differences.
        observe_jacobian: likewise, to (p, n).
        noise_first: add w before the step, x[k + 1] = step(x[k] + w, k), so that a structure moves
            with the parameters that it is then judged on.
        valid: g(x, k), from (members, n) to one boolean each. After every step, the ensemble and
            particle filters count a member as lost if it fails this or is not finite.
        names: a label for each state, for summaries and plots.
        vectorized: if false, `step`, `observe` and `valid` take one state, (n,), at a time. That
            is slower, but suits a step that calls `solve_ivp` or another program.
    """

    step: RowFunction | ArrayLike
    observe: RowFunction | ArrayLike
    process_cov: ArrayLike | Callable[[int], ArrayLike]
    measurement_cov: ArrayLike | Callable[[int], ArrayLike]
    prior_mean: ArrayLike
    prior_cov: ArrayLike
    _: KW_ONLY
    step_jacobian: RowFunction | None = None
    observe_jacobian: RowFunction | None = None
    noise_first: bool = False
    valid: RowFunction | None = None
    names: tuple[str, ...] | None = None
    vectorized: bool = True
    _parts: "Parts" = field(init=False, repr=False)

    def __post_init__(self) -> None:
        mean = np.atleast_1d(as_finite("prior_mean", self.prior_mean))
        if mean.ndim != 1 or not mean.size:
            raise ValueError(f"prior_mean must have shape (states,); got shape {mean.shape}")
        states = len(mean)
        if self.valid is not None and not callable(self.valid):
            raise ValueError(f"valid must be a function g(x, k); got {self.valid!r}")
        if self.names is not None and len(self.names) != states:
            raise ValueError(f"names must have one label for each of {states}; got {self.names!r}")
        together = bool(self.vectorized)
        valid = (
            None if self.valid is None else uniform("valid", self.valid, None, mean, 1, together)
        )
        step = uniform("step", self.step, self.step_jacobian, mean, states, together)
        observe = uniform("observe", self.observe, self.observe_jacobian, mean, None, together)
        parts = Parts(
            step=step,
            observe=observe,
            process=Noise("process_cov", self.process_cov, states),
            measurement=Noise("measurement_cov", self.measurement_cov, observe.width),
            mean=mean,
            prior=Covariance("prior_cov", self.prior_cov, states),
            valid=valid,
            noise_first=bool(self.noise_first),
        )
        object.__setattr__(self, "_parts", parts)

    @property
    def states(self) -> int:
        """n, the length of the state."""
        return self._parts.step.width

    @property
    def sensors(self) -> int:
        """p, the length of one row of measurements."""
        return self._parts.observe.width


def parts_of(model: Model) -> "Parts":
    """What the library's own code reads of a model."""
    return model._parts


@dataclass(frozen=True)
class Parts:
    """A model's arguments, checked, copied and in the forms that the filters work with."""

    step: Compiled
    observe: Compiled
    process: Noise
    measurement: Noise
    mean: Array
    prior: Covariance
    valid: Compiled | None
    noise_first: bool

    def check_rows(self, rows: int) -> None:
        """Refuse a record that outlasts the model's own input, such as a ground motion."""
        steps = self.step.rows + isinstance(self.step, Linear)  # no step follows the last row
        covered = min(steps, self.process.rows + 1, self.observe.rows, self.measurement.rows)
        covered = min(covered, self.valid.rows) if self.valid else covered
        if rows > covered:
            raise ValueError(f"y must have at most the {covered} rows of the input; got {rows}")

    def linked(self, excuse: Excuse | None = None) -> System:
        """The form that the filters' equations take. `excuse` tells the empty rows."""
        noises = link_noise(self.process), link_noise(self.measurement, excuse)
        return System(link(self.step), link(self.observe, excuse), *noises, self.noise_first)

    @cached_property
    def system(self) -> System:
        """`linked`, for a record without empty rows."""
        return self.linked()

    def __getstate__(self) -> dict[str, Any]:
        return {name: part for name, part in vars(self).items() if name != "system"}  # addresses

    @cached_property
    def fingerprints(self) -> dict[str, str]:
        """One for each of the model's arguments that a filter's result depends on."""
        process, measurement = (
            noise.constant.packed if noise.constant else noise.source
            for noise in (self.process, self.measurement)
        )
        parts = {
            "step": self.step,
            "observe": self.observe,
            "process_cov": process,
            "measurement_cov": measurement,
            "prior_mean": self.mean,
            "prior_cov": self.prior.packed,
            "noise_first": self.noise_first,
            "valid": self.valid,
        }
        return {name: fingerprint(part) for name, part in parts.items()}
