"""What an identification found, as numbers, text, JSON and a table."""

import csv
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from structda.identify.channels import Signals
from structda.identify.fit import Fit, halves
from structda.support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1
VERDICTS = {
    "trusted": "trusted. It passes every check.",
    "frequency only": "trust the frequencies, but take the other values as rough.",
    "not trusted": "not trusted.",
}
Quantities = dict[str, Array]
Describe = Callable[[Array], Quantities]  # from states (rows, n) to (rows,) or (rows, storeys)


@dataclass(frozen=True, eq=False, repr=False)
class Identification:
    """Print it for a summary; `result["frequency_hz"]` is one of its `values`.

    Attributes:
        values, std: each quantity and its standard deviation; when `tracked`, at the last row.
        history, history_std: the same by row: the smoother's when `tracked`, or else the filter's.
        signals: the rows that were used, with the notes. The responses are its first channels.
        free_run: the model's responses with no correction from the data, (rows, responses).
        innovations: the filter's forecast errors, in their own standard deviations.
        warnings: reasons not to trust the result. Empty when none shows.
        cautions: reasons to trust only its frequencies.
        other_modes: the frequencies in Hz of the modes that an oscillator left aside.
    """

    structure: str
    method: str
    tracked: bool
    values: Quantities
    std: Quantities
    history: Quantities
    history_std: Quantities
    signals: Signals
    free_run: Array
    innovations: Array
    warnings: tuple[str, ...]
    cautions: tuple[str, ...] = ()
    other_modes: tuple[float, ...] = ()

    def __getitem__(self, name: str) -> Any:
        return self.values[name].tolist()

    @property
    def measured(self) -> Array:
        """The responses that the filter saw, (rows, responses)."""
        return self.signals.values[:, : self.free_run.shape[1]]

    @property
    def free_run_error(self) -> float:
        """The rms of the free run's error, as a share of the responses' standard deviation."""
        error = np.nanmean((self.free_run - self.measured) ** 2)
        return float(np.sqrt(error / np.nanvar(self.measured, axis=0).mean()))

    @property
    def verdict(self) -> str:
        """One of "trusted", "frequency only" and "not trusted"."""
        return "not trusted" if self.warnings else "frequency only" if self.cautions else "trusted"

    def plot(self) -> "Figure":
        """The data against the free run, the parameters in time, and the innovations."""
        from structda.identify.figure import draw  # matplotlib is slow to import

        return draw(self)

    def summary(self) -> dict[str, Any]:
        """Plain values for JSON, with None in place of any that is not finite."""
        numbers = {}
        for name, value in self.values.items():
            for key, item in ((name, value), (f"{name}_std", self.std[name])):
                numbers[key] = np.where(np.isfinite(item), item, None).tolist()  # type: ignore[call-overload]
        return {
            "format": FORMAT,
            "structure": self.structure,
            **numbers,
            "fits": not self.warnings,
            "warnings": list(self.warnings),
            "verdict": self.verdict,
            "reasons": list(self.warnings or self.cautions),
            **({"other_modes_hz": list(self.other_modes)} if "frequency_hz" in numbers else {}),
            "free_run_error": self.free_run_error,
            "method": self.method,
            "tracked": self.tracked,
            "start_s": self.signals.start,
            "end_s": float(self.signals.time[-1]),
            "rate_hz": self.signals.rate,
            "channels": [{"name": item.name, "unit": item.unit} for item in self.signals.channels],
            "notes": list(self.signals.notes),
        }

    def _columns(self) -> Iterator[tuple[str, Array]]:
        yield "time_s", self.signals.time
        for name, values in self.history.items():
            stds = np.atleast_2d(self.history_std[name].T)
            for i, column in enumerate(np.atleast_2d(values.T)):
                label = name if values.ndim == 1 else f"{name}_{i + 1}"
                yield from ((label, column), (f"{label}_std", stds[i]))
        # A user's name never starts a cell, so that no spreadsheet takes it for a formula.
        for i, channel in enumerate(self.signals.channels[: self.free_run.shape[1]]):
            name = "".join(c if c.isprintable() and c not in ",;" else " " for c in channel.name)
            yield f"measured {name}", self.measured[:, i]
            yield f"free_run {name}", self.free_run[:, i]
            yield f"innovation {name}", self.innovations[:, i]
        yield "format", np.full(len(self.free_run), float(FORMAT))

    def as_csv(self) -> str:
        """The history, data, free run and innovations by row. The last column is the version."""
        names, columns = zip(*self._columns(), strict=True)
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(names)
        for row in np.column_stack(columns).tolist():
            writer.writerow([f"{value:.9g}" if value == value else "" for value in row])
        return text.getvalue()

    def __repr__(self) -> str:
        first, last = self.signals.time[[0, -1]]
        lines = [f"{self.structure.capitalize()}, {first:.4g} to {last:.4g} s: {self.method}"]
        lines += ["  At the last row:"] * self.tracked
        for name, value in self.values.items():
            pairs = zip(np.atleast_1d(value), np.atleast_1d(self.std[name]), strict=True)
            runs = [(f"{a:.5g} ± {b:.2g}", len(list(same))) for (a, b), same in groupby(pairs)]
            cells = (text + f" ({count} alike)" * (count > 1) for text, count in runs)
            lines.append(f"  {name:28}{', '.join(cells)}")
        lines.append(f"  {'free_run_error':28}{self.free_run_error:.1%} of the response")
        if self.other_modes:
            lines.append(
                f"  {'other_modes_hz':28}" + ", ".join(f"{f:.4g}" for f in self.other_modes)
            )
        lines.append(f"  Verdict: {VERDICTS[self.verdict]}")
        reasons = [f"Warning: {warning}" for warning in self.warnings] or self.cautions
        return "\n".join(lines + [f"  {reason}" for reason in reasons])


def _with_std(describe: Describe, states: Array, steps: list[Array]) -> tuple[Quantities, ...]:
    """Quantities and their standard deviations, to first order in independent errors `steps`."""
    values, moved = describe(states), [describe(states + 1e-3 * step) for step in steps]
    return values, {
        name: 1e3 * np.sqrt(sum((other[name] - value) ** 2 for other in moved))
        for name, value in values.items()
    }


def described(describe: Describe, state: Array, cov: Array) -> tuple[Quantities, Quantities]:
    """The quantities of one state, and their standard deviations."""
    variances, directions = np.linalg.eigh(cov)
    steps = list((directions * np.sqrt(np.maximum(variances, 0))).T)
    values, std = _with_std(describe, state[None], steps)
    return {name: item[0] for name, item in values.items()}, {
        name: item[0] for name, item in std.items()
    }


def by_halves(fit: Fit, describe: Describe) -> dict[str, tuple[Array, Array]]:
    """Each quantity and its standard deviation in each half of the record, if it has halves."""
    parts = [described(describe, *half) for half in halves(fit)]
    return {
        name: (
            np.array([part[0][name] for part in parts]),
            np.array([part[1][name] for part in parts]),
        )
        for name in (parts[0][0] if parts else ())
    }


def report(
    structure: str, fit: Fit, signals: Signals, describe: Describe, level: Array, scale: float
) -> Identification:
    """Put a fit in the record's own units, where a response is `level` + `scale` y."""
    values, std = described(describe, fit.state, fit.cov)
    estimate, parameters = fit.history, np.eye(len(fit.state))[~fit.problem.moving]
    history, history_std = _with_std(
        describe, estimate.mean, [estimate.std * p for p in parameters]
    )
    return Identification(
        structure=structure,
        method=fit.method,
        tracked=fit.problem.tracking,
        values=values,
        std=std,
        history=history,
        history_std=history_std,
        signals=signals,
        free_run=level + scale * fit.run,
        innovations=estimate.innovation / estimate.innovation_std,
        warnings=(),
    )
