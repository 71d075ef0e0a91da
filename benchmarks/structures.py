"""python -m benchmarks.structures [PART ...]: how well and how fast `identify_structure` fits.

The parts are records, coverage and sizes. The first needs the folder ../shared, or the one that
STRUCTDA_SHARED names.
"""

import os
import resource
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.simulated_structures import CASES, Tables, Unknowns, simulate
from structda.description import Description
from structda.identify import StructureFit, describe, identify_structure

SHARED = Path(os.environ.get("STRUCTDA_SHARED", Path(__file__).resolve().parents[2] / "shared"))


def jointed_beam() -> Description:
    """A free steel beam whose lap joint, 120 mm long, is a member of unknown stiffness and mass.

    Its width is not published, and does not matter. The beam's own EI is an unknown too.
    """
    width, depth = 0.0254, 0.0127
    EI, mass = 2e11 * width * depth**3 / 12, 7850 * width * depth
    steel = dict(EA=2e11 * width * depth, EI=dict(guess=EI), mass_per_length=mass)
    file = SHARED / "records" / "jointed_beam" / "HammerImpact.mat"
    return describe(
        frame=dict(nodes=dict(a=[0, 0], b=[0.30, 0], c=[0.42, 0], d=[0.72, 0])),
        members=dict(
            left=steel | dict(nodes=["a", "b"]),
            joint=steel | dict(nodes=["b", "c"], elements=4, mass_per_length=dict(guess=mass)),
            right=steel | dict(nodes=["c", "d"], EI=dict(same_as="members.left.EI")),
        ),
        sensors={
            name: dict(
                kind="acceleration", at=[x, 0], direction="y", channel=f"{file}:{name}", sign=sign
            )
            for name, x, sign in (("acc1", 0.0254, -1), ("acc2", 0.5549, 1), ("acc3", 0.6438, 1))
        },
    )


def _row(label: str, result: StructureFit, found: list[float], truth: list[float]) -> None:
    misses = ", ".join(f"{a / b - 1:+.1%}" for a, b in zip(found, truth, strict=False))
    errors = "; ".join(
        f"{name} {score['error']:.3f}"
        + (f" (unfiltered {score['error_unfiltered']:.2f})" if "error_unfiltered" in score else "")
        for name, score in result.held_out.items()
    )
    print(f"| {label} | {misses} | {errors} | {len(result.warnings)} |", flush=True)


def records() -> None:
    """Records that this project did not make."""
    if not (SHARED / "structures").is_dir():
        print(f"Skipped the records: there is no {SHARED / 'structures'}.")
        return
    print("| Record | Off by | Held out: error | Warnings |\n|:--|:--|:--|--:|")
    for label, held in (("two spans: EI", []), ("the same, force held out", ["shaker"])):
        result = identify_structure(SHARED / "structures" / "two_span.toml", hold_out=held)
        _row(label, result, list(result.values.values()), [2e6, 1.4e6])
    result = identify_structure(SHARED / "structures" / "shake_table.toml")
    _row("shake table: frequencies", result, list(result.frequencies), [3.63, 11.13, 16.64])
    for name in ("acc1", "acc2", "acc3"):
        result = identify_structure(jointed_beam(), hold_out=name)
        _row("jointed beam: frequencies", result, list(result.frequencies), [80.48, 297.6])


def coverage(each: int = 5, first_seed: int = 1000) -> None:
    """How often the 90% intervals hold the truth, on `each` records of ten kinds."""
    print("| Simulated test | Inside 90% | Median error | Held out: median error | Warned |")
    print("|:--|--:|--:|--:|--:|")
    inside: list[bool] = []
    for i, (label, case) in enumerate(CASES.items()):
        held, misses, errors, warned = [], [], [], 0
        for seed in range(first_seed + each * i, first_seed + each * (i + 1)):
            test = simulate(*case, seed)
            result = identify_structure(describe(**test.tables), test.data, rate=test.rate)
            held += [abs(result[n] - v) < 1.645 * result.std[n] for n, v in test.truth.items()]
            misses += [abs(result[n] / v - 1) for n, v in test.truth.items() if "damping" not in n]
            clean = test.clean["check"][-len(result.time) :]
            errors.append(np.std(result.signals["check"][0] - clean) / clean.std())
            warned += bool(result.warnings)
        inside += held
        cells = f"{sum(held)} of {len(held)} | {np.median(misses):.2%} | {np.median(errors):.3f}"
        print(f"| {label} | {cells} | {warned} |", flush=True)
    print(f"| all {each * len(CASES)} | {np.mean(inside):.0%} | | | |")


def office(unknown: Unknowns) -> Tables:
    """Four storeys and three bays: 300 degrees of freedom and, with the damping, 10 unknowns."""
    members, sensors = {}, {}
    for floor in range(1, 5):
        column = unknown(f"members.column {floor}0.EI", 4e7)
        beam = unknown(f"members.beam {floor}0.EI", 6e7)
        section = dict(elements=4, EA=4e9, depth=0.4)
        for line in range(4):
            ends = [f"{floor - 1}{line}", f"{floor}{line}"]
            members[f"column {floor}{line}"] = section | dict(
                nodes=ends, EI=column, mass_per_length=300
            )
        for line in range(3):
            ends = [f"{floor}{line}", f"{floor}{line + 1}"]
            members[f"beam {floor}{line}"] = section | dict(
                nodes=ends, EI=beam, mass_per_length=2000
            )
        sensors[f"floor {floor}"] = dict(kind="acceleration", at=[0, 3.5 * floor], direction="x")
        sensors[f"gauge {floor}"] = dict(kind="strain", at=[6, 3.5 * floor - 3.2])
    return dict(
        frame=dict(
            nodes={f"{i}{j}": [6 * j, 3.5 * i] for i in range(5) for j in range(4)},
            supports={f"0{j}": ["x", "y", "rotation"] for j in range(4)},
            point_masses={"41": unknown("frame.point_masses.41", 1e4)},
        ),
        members=members,
        inputs=dict(ground=dict(kind="ground", direction="x")),
        sensors=sensors | dict(check=dict(kind="strain", at=[5.5, 7])),
    )


def sizes() -> None:
    """Processor time with a warm cache, and the peak memory of this process."""
    warm = simulate(*CASES["beam, force"], 0, rows=300)
    identify_structure(describe(**warm.tables), warm.data, rate=warm.rate)
    if (file := SHARED / "structures" / "two_span.toml").exists():
        start = time.process_time()
        identify_structure(file)
        print(f"Two spans, 4,000 rows: {time.process_time() - start:.1f} s")
    test = simulate(office, "measured", 0, rows=10_000, scatter=0.3)
    for name, member in test.tables["members"].items():
        if not name.endswith("0"):
            member["EI"] = dict(same_as=f"members.{name[:-1]}0.EI")
    start = time.process_time()
    result = identify_structure(describe(**test.tables), test.data, rate=test.rate)
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    worst = max(abs(result[name] / truth - 1) for name, truth in test.truth.items())
    print(
        f"300 degrees of freedom, {len(test.truth)} unknowns, 10,000 rows: {seconds:.0f} s and "
        f"{peak / 1e6:.2f} GB. The worst unknown is off by {worst:.1%}."
    )


PARTS = {"records": records, "coverage": coverage, "sizes": sizes}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        if part not in PARTS:
            sys.exit(f"unknown part {part}; choose from {', '.join(PARTS)}")
        PARTS[part]()
        print()
