"""What each student has to find. The values follow from the paper, the ID and the key alone."""

import hmac
import os
from typing import NamedTuple

from structda.course.students import student_id
from structda.support.arguments import one_of

FORMAT = 1  # of a student's record. Changing a range or a simulation makes a new one.
KEY_VARIABLE = "STRUCTDA_COURSE_KEY"
GRADING_VARIABLE = "STRUCTDA_GRADING"  # set in a kernel from which the key is withheld


class Unknown(NamedTuple):
    """A value from `low` to `high`. An answer may miss it by `absolute` plus `relative` of it."""

    low: float
    high: float
    absolute: float = 0.0
    relative: float = 0.0

    def accepts(self, answer: float, true: float) -> bool:
        """Whether `answer` is near enough. NaN is not."""
        return bool(abs(answer - true) <= self.absolute + self.relative * abs(true))


# Two or three to a paper, so that one student's answer hardly ever suits another.
UNKNOWNS = {
    "khalil": {
        "k3": Unknown(-6000, -3000, relative=0.04),
        "k5": Unknown(0.6e6, 1.4e6, relative=0.025),
    },
    "sato": {
        "omega_before": Unknown(12, 16, absolute=0.1),
        "omega_after": Unknown(8, 11, absolute=0.1),
        "damage_time": Unknown(3, 7, absolute=0.4),
    },
    "strain": {
        "mass_g": Unknown(50, 120, absolute=1.5),
        "gauge_mm": Unknown(20, 200, absolute=10),
    },
    "cantilever": {
        "zeta": Unknown(0.005, 0.025, relative=0.02),
        "noise_mm": Unknown(0.1, 0.6, relative=0.1),
    },
    "frame": {name: Unknown(60, 160, absolute=3) for name in ("k1", "k2", "k3")},
}


def course_key(key: str | None = None) -> str:
    """The instructor's key: the one given, or else the environment's, or else none."""
    if key is None and os.environ.get(GRADING_VARIABLE):
        raise RuntimeError(
            "the course's key, and so the true values, are withheld from this kernel"
        )
    return os.environ.get(KEY_VARIABLE, "") if key is None else key


def secret_number(paper: str, student: str, key: str | None, purpose: str) -> int:
    """32 bits for one `purpose`. Without the key, they tell nothing of those for another."""
    one_of("paper", paper, UNKNOWNS)
    message = f"{FORMAT}/{paper}/{student_id(student)}/{purpose}".encode()
    secret = course_key(key).encode(errors="surrogateescape")
    return int.from_bytes(hmac.digest(secret, message, "sha256")[:4])


def true_values(paper: str, student: str, key: str | None = None) -> dict[str, float]:
    """The values behind a student's record. `key` defaults to STRUCTDA_COURSE_KEY."""
    one_of("paper", paper, UNKNOWNS)
    return {
        name: low + (high - low) * secret_number(paper, student, key, name) / 2**32
        for name, (low, high, *_) in UNKNOWNS[paper].items()
    }
