"""How time and memory grow, from the papers' sizes to ten times those."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import structda as sd
from benchmarks.problems import cantilever
from benchmarks.timing import best
from structda.papers import khalil, sato


def _beam(rows: int = 1, members: int = 1, elements: int = 1) -> Callable[[], Any]:
    _, model, y = cantilever(2500 * rows, 5 * elements)
    return partial(sd.enkf, model, y, 100 * members)


def _particles(rows: int = 1, members: int = 1) -> Callable[[], Any]:
    _, _, y, model = khalil.joint_experiment(khalil.Settings(joint_duration=50 * rows), 0)
    return partial(sd.particle_filter, model, y, 800 * members)


def _forgetting(rows: int = 1) -> Callable[[], Any]:
    run = sato.linear_experiment(sato.Settings(time_step=0.01 / rows), 0)
    return partial(sd.forgetting_filter, run.model, run.y, 0.99)


def _cost(run: Callable[[], Any]) -> tuple[float, float]:
    seconds = best(run, 3)
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def report() -> None:
    cases: dict[str, tuple[Callable[..., Any], tuple[str, ...]]] = {
        "Cantilever EnKF": (_beam, ("rows", "members", "elements")),
        "Khalil's particle filter": (_particles, ("rows", "members")),
        "Sato's forgetting filter": (_forgetting, ("rows",)),
    }
    print("| Filter | Ten times the | Time grows by | Peak memory, MB |\n|:--|:--|--:|--:|")
    for name, (make, sizes) in cases.items():
        seconds, memory = _cost(make())
        for size in sizes:
            more_seconds, more_memory = _cost(make(**{size: 10}))
            growth = f"{more_seconds / seconds:.1f} | {memory:.1f} → {more_memory:.1f}"
            print(f"| {name} | {size} | {growth} |")
