"""What the fit of a described structure found, as numbers, text, JSON and a table."""

import csv
import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from structda.description import Description
from structda.identify.structure.route import Band
from structda.support.arrays import Array

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FORMAT = 1
UNFILTERED = "error_unfiltered"
WITHOUT_ZERO = (
    "acceleration",
    "velocity",
)  # of a structure that stays put: their mean is an offset


def _plain(value: Any) -> Any:
    """The same for JSON, with None in place of any number that is not finite."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if np.isfinite(value) else None
    return value


@dataclass(frozen=True, eq=False, repr=False)
class StructureFit:
    """Print it for a summary; `result["members.left.EI"]` is one of its `values`.

    Attributes:
        route, method: "linear" or "nonlinear", and what ran.
        values, std: each unknown, by its path in the file; one that drifts, at the last row.
        frequencies, frequencies_std, damping_ratios: of the modes, lowest first. The nonlinear
            route may leave the last two as None.
        time: of each row, in seconds from the first that the channels share.
        signals: (mean, std) of every sensor and input, in its channel's unit and sign, or else SI.
        measured, units, noise: each channel as it was recorded, its unit, and its noise.
        drifting: (mean, std) of each unknown that drifts.
        held_out: for each channel that was held out, its `error` and `inside_3_sigma`.
        warnings: reasons not to trust the result. Empty when none shows.
        notes: what was assumed, or done to the record.
    """

    description: Description
    route: str
    method: str
    values: Mapping[str, float]
    std: Mapping[str, float]
    frequencies: Array
    frequencies_std: Array | None
    damping_ratios: Array | None
    time: Array
    signals: Mapping[str, Band]
    measured: Mapping[str, Array]
    units: Mapping[str, str]
    noise: Mapping[str, float]
    drifting: Mapping[str, Band]
    held_out: Mapping[str, Mapping[str, float]]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def __getitem__(self, name: str) -> float:
        return self.values[name]

    def plot(self) -> "Figure":
        """The structure with its sensors, and each held-out channel against its prediction."""
        from structda.identify.structure.figure import Trace, draw  # matplotlib is slow to import

        def trace(name: str, role: str, remark: str) -> Trace:
            (mean, std), measured = self.signals[name], self.measured.get(name)
            offset = role == "used" or self.description.signals[name].quantity in WITHOUT_ZERO
            if measured is not None and offset:
                measured = measured - np.nanmean(measured - mean)
            return Trace(f"{name[:24]}, {self.units[name]}: {remark}", role, mean, std, measured)

        traces = [
            trace(name, "held out", f"held out, error {score['error']:.3f}")
            for name, score in self.held_out.items()
        ]
        traces += [Trace(name, "drifting", *band) for name, band in self.drifting.items()]
        virtual = [name for name in self.signals if name not in self.measured]
        traces += [trace(name, "virtual", "not measured") for name in virtual]
        if not self.held_out:
            traces += [trace(name, "used", "used") for name in self.noise][
                : max(1, 3 - len(traces))
            ]
        return draw(
            self.description, self.time, traces, self.measured, self.held_out, self.warnings
        )

    def summary(self) -> dict[str, Any]:
        """Plain values for JSON."""
        return _plain(
            {
                "format": FORMAT,
                "structure": self.description.kind,
                "route": self.route,
                "method": self.method,
                "frequencies_hz": self.frequencies,
                "frequencies_hz_std": self.frequencies_std,
                "damping_ratios": self.damping_ratios,
                "unknowns": {n: {"value": v, "std": self.std[n]} for n, v in self.values.items()},
                "held_out": self.held_out,
                "noise": self.noise,
                "units": self.units,
                "start_s": self.time[0],
                "end_s": self.time[-1],
                "rate_hz": (len(self.time) - 1) / np.ptp(self.time),
                "warnings": self.warnings,
                "notes": self.notes,
            }
        )

    def _columns(self) -> Iterator[tuple[str, Array]]:
        for name, (mean, std) in (*self.signals.items(), *self.drifting.items()):
            yield from ((name, mean), (f"{name}_std", std))

    def to_frame(self) -> "pd.DataFrame":
        """Each signal and drifting unknown with its `_std`, indexed by time."""
        import pandas as pd

        return pd.DataFrame(dict(self._columns()), pd.Index(self.time, name="time_s"))

    def as_csv(self) -> str:
        """The same table as text. The last column is the format's version."""
        names, columns = zip(*self._columns(), strict=True)
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        # The mark keeps a spreadsheet from taking a user's name for a formula.
        safe = ["'" * (name.lstrip()[0] in "=+-@") + name for name in names]
        writer.writerow(["time_s", *safe, "format"])
        for row in np.column_stack([self.time, *columns]).tolist():
            writer.writerow([*(f"{value:.9g}" if value == value else "" for value in row), FORMAT])
        return text.getvalue()

    def __repr__(self) -> str:
        width = 2 + max(map(len, ["frequencies, Hz", *self.values, *self.held_out]))
        spreads = [] if self.frequencies_std is None else self.frequencies_std.tolist()
        hertz = [f"{frequency:.4g}" for frequency in self.frequencies[:6]]
        hertz[: len(spreads)] = [f"{f} ± {s:.2g}" for f, s in zip(hertz, spreads, strict=False)]
        lines = [
            f"{self.description.kind.capitalize()}, {self.time[0]:.4g} to {self.time[-1]:.4g} s, "
            f"by the {self.route} route: {self.method}",
            f"  {'frequencies, Hz':{width}}{', '.join(hertz)}",
        ]
        for name, value in self.values.items():
            when = ", at the last row" * (name in self.drifting)
            lines.append(f"  {name:{width}}{value:.5g} ± {self.std[name]:.2g}{when}")
        for name, score in self.held_out.items():
            lines.append(
                f"  {name:{width}}held out: error {score['error']:.3f} of its standard deviation; "
                f"{score['inside_3_sigma']:.1%} of rows inside 3σ"
                + (f"; unfiltered, {score[UNFILTERED]:.2f}" if UNFILTERED in score else "")
            )
        return "\n".join(lines + [f"  Warning: {warning}" for warning in self.warnings])
