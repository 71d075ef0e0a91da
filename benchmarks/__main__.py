"""python -m benchmarks [NAME ...]: time each piece of work beside its peer, and print tables."""

import os
import sys
import tempfile
from importlib import import_module

RACES = (
    "cantilever",
    "two_state",
    "lorenz",
    "particle",
    "sato",
    "linear",
    "live",
    "structures_opensees",
)
STUDIES = ("floors", "scaling")


def main(names: list[str]) -> None:
    if unknown := set(names) - {*RACES, *STUDIES}:
        sys.exit(
            f"unknown benchmark {', '.join(unknown)}; choose from {', '.join(RACES + STUDIES)}"
        )
    from benchmarks import timing

    print(timing.machine(), end="\n\n")
    if races := [name for name in RACES if name in names or not names]:
        print(timing.HEADER)
        for name in races:
            for race in import_module(f"benchmarks.{name}").RACES:
                try:
                    print(race(), flush=True)
                except ImportError as error:
                    note = f"skipped ({error}); DAPPER and OpenSeesPy need Python 3.12"
                    print(f"| {name} | {note} |")
    for name in STUDIES:
        if name in names or not names:
            print()
            import_module(f"benchmarks.{name}").report()


if __name__ == "__main__":
    # One thread on one core for everybody, and an empty cache, so that compile times show.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    os.environ |= {"MPLBACKEND": "agg", "JAX_ENABLE_X64": "1", "JAX_PLATFORMS": "cpu"}
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as cache:
        os.environ.setdefault("NUMBA_CACHE_DIR", cache)
        main(sys.argv[1:])
