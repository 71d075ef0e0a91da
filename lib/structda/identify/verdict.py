"""Whether a result can be trusted, and if not, why.

No model fits a real structure exactly, so a misfit alone condemns nothing. A frequency is trusted
when other ways to it end in the same place: each half of the record, the record's own spectrum, a
richer model. The damping and the rest need more, a free run that follows the record closely.
"""

from dataclasses import dataclass, replace

import numpy as np

from structda.identify.channels import Signals
from structda.identify.fit import Fit
from structda.identify.result import Identification
from structda.identify.spectrum import prominence
from structda.support.arrays import Array

TOLERANCE = 0.03  # a trusted frequency is meant to be right within this share
CLOSE = 0.2  # a free run that misses by more, beyond the noise, does not vouch for the damping
EXACT = 0.05  # a free run that misses by less, beyond the noise, needs no other witness
FAR = 0.5  # and one that misses by more than this does not vouch for the frequency
MOSTLY_NOISE = 0.85
MISFIT = "The model does not fit: "


@dataclass(frozen=True)
class Doubts:
    """Reasons to distrust the `whole` result, and reasons to trust only its frequencies."""

    whole: tuple[str, ...] = ()
    rest: tuple[str, ...] = ()

    def __add__(self, other: "Doubts") -> "Doubts":
        return Doubts(self.whole + other.whole, self.rest + other.rest)


def misfit(cause: str, advice: str) -> Doubts:
    """A reason to distrust the whole result."""
    return Doubts(whole=(f"{MISFIT}{cause}. {advice}.",))


def caution(cause: str) -> Doubts:
    """A reason to trust only the frequencies."""
    return Doubts(rest=(f"{cause[0].upper()}{cause[1:]}.",))


def judged(result: Identification, doubts: Doubts) -> Identification:
    """The result with its verdict."""
    return replace(result, warnings=doubts.whole, cautions=doubts.rest)


def of_free_run(fit: Fit, result: Identification, advice: str) -> Doubts:
    """How closely the model follows the record, one row ahead and when it runs alone."""
    y = fit.problem.y
    settled = len(y) // 20  # the first forecasts know nothing of the motion
    surprise = np.nansum(fit.filtered.innovation[settled:] ** 2)
    if surprise > MOSTLY_NOISE**2 * np.nansum((y - np.nanmean(y, axis=0)) ** 2):
        return misfit(
            "it forecasts the next row hardly better than a constant, as in noise", advice
        )
    if not fit.forced:
        return caution("the force was not measured, so the damping assumes that it was white noise")
    return of_miss(fit.error, result, advice)


def of_miss(error: float, result: Identification, advice: str) -> Doubts:
    """`error` is the free run's beyond the noise. The words give the one figure that is printed."""
    miss = f"{result.free_run_error:.1%}"
    if error > FAR:
        how = f"misses by {miss}" if error < 5 else "blows up"
        causes = "a missing term, an unmeasured force or chaotic motion"
        return misfit(f"its free run {how}, as with {causes}", advice)
    if error > CLOSE:
        return caution(f"the free run misses by {miss}, so the model lacks something")
    return Doubts()


def of_precision(hertz: Array, std: Array, advice: str) -> Doubts:
    """Whether the record is long and clear enough to fix each frequency."""
    worst = int(np.argmax(std / hertz))
    if std[worst] <= TOLERANCE * hertz[worst]:
        return Doubts()
    return misfit(f"the record fixes {hertz[worst]:.3g} Hz only to ± {std[worst]:.2g} Hz", advice)


def of_halves(hertz: Array, std: Array) -> Doubts:
    """Whether the two halves of the record, each fitted alone, agree. Both are (2, modes)."""
    apart = np.abs(hertz[0] - hertz[1])
    excess = np.where(apart > 2 * np.hypot(*std), apart / hertz.mean(axis=0), 0)
    if excess.max() <= 2 * TOLERANCE:
        return Doubts()
    early, late = hertz[:, excess.argmax()]
    return misfit(
        f"the first half of the record gives {early:.3g} Hz and the second {late:.3g} Hz",
        "The structure may change with time or with the size of its motion: try --track, or a "
        "shorter stretch (--start, --end)",
    )


def of_damping_halves(ratios: Array, std: Array) -> Doubts:
    """Whether the halves agree on a damping ratio, within a third. Both are (2,)."""
    if abs(ratios[0] - ratios[1]) <= max(abs(ratios.mean()) / 3, 3 * np.hypot(*std)):
        return Doubts()
    return caution(
        f"the halves of the record give damping ratios of {ratios[0]:.2g} and {ratios[1]:.2g}"
    )


def of_peaks(hertz: float, damping: float, peaks: Array, advice: str) -> Doubts:
    """Whether the frequency is one of the `peaks` that the record shows without any model."""
    if len(peaks) and np.abs(peaks / hertz - 1).min() <= TOLERANCE + min(abs(damping), 0.1):
        return Doubts()
    nearest = np.sort(peaks[np.argsort(np.abs(np.log(peaks / hertz)))[:3]])
    others = f", but has at {listed(nearest)} Hz" if len(peaks) else ""
    return misfit(f"the record's spectrum has no peak at {hertz:.3g} Hz{others}", advice)


def of_the_input(given: Signals, hertz: float) -> Doubts:
    """A dip in the input makes a peak in the transfer function, as with swapped channels."""
    response, force = (prominence(column, given.rate, hertz) for column in given.values.T)
    if max(force) > 0.2 or np.prod(response) ** 0.5 > 2:
        return Doubts()
    cause = f"at {hertz:.3g} Hz the response has no peak, and only the input has a dip"
    return misfit(cause, "Check that --response and --input are not swapped")


def listed(hertz: Array) -> str:
    """Frequencies, for a sentence."""
    return ", ".join(f"{value:.3g}" if value < 100 else f"{value:.0f}" for value in hertz)
