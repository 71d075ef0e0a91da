"""Simulated tests of several structures, whose truth is known.

The motion comes from `structda.mechanics` and SciPy, in all the modes and at a finer step. It
shares no code with the linear route but the element's mass matrix.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, signal

from structda import mechanics

FINER = 10
Tables = dict[str, Any]
Unknowns = Callable[[str, float], float]


class Test(NamedTuple):
    """`describe(**tables)` with `data` at `rate`; the true unknowns; the channels without noise."""

    tables: Tables
    data: dict[str, np.ndarray]
    rate: float
    truth: dict[str, float]
    clean: dict[str, np.ndarray]


def _frame(tables: Tables) -> tuple[np.ndarray, np.ndarray, Callable[..., Any]]:
    """M, K and each signal's row, or the ground's load and its rigid motion."""
    frame, names = tables["frame"], list(tables["frame"]["nodes"])
    nodes, beams = list(frame["nodes"].values()), []
    for member in tables["members"].values():
        start, end = (names.index(name) for name in member["nodes"])
        chain = [start, *range(len(nodes), len(nodes) + member["elements"] - 1), end]
        nodes += np.linspace(nodes[start], nodes[end], len(chain))[1:-1].tolist()
        section = mechanics.Section(*(member[k] for k in ("EA", "EI", "mass_per_length", "depth")))
        beams += [mechanics.Beam(a, b, section) for a, b in pairwise(chain)]
    structure = mechanics.Structure(
        np.array(nodes),
        beams,
        {names.index(name): ways for name, ways in frame.get("supports", {}).items()},
        {names.index(name): mass for name, mass in frame.get("point_masses", {}).items()},
        rotation_springs=[
            mechanics.RotationSpring(names.index(spring["nodes"][0]), None, spring["stiffness"])
            for spring in frame.get("rotation_springs", {}).values()
        ],
        linear=True,
        free=True,
    )

    def row(table: Tables) -> np.ndarray:
        if table["kind"] == "ground":
            inertia = structure.beam_mass[1] + structure.lumped_mass()
            return -inertia[:, "xy".index(table["direction"])]
        if table["kind"] == "strain":
            return mechanics.StrainGauge(structure, table["at"])(np.eye(structure.size))
        node = int(np.argmin(np.hypot(*(structure.nodes - table["at"]).T)))
        return np.eye(structure.size)[structure.index(node, table.get("direction", "rotation"))]

    return structure.mass_matrix(), mechanics.stiffness_matrix(structure), row


def _building(tables: Tables) -> tuple[np.ndarray, np.ndarray, Callable[..., Any]]:
    masses, springs = (np.array(tables["building"][key]) for key in ("masses", "stiffness"))
    drifts = np.eye(len(masses)) - np.eye(len(masses), k=-1)

    def row(table: Tables) -> np.ndarray:
        return np.eye(len(masses))[table["floor"] - 1] if "floor" in table else -masses

    return np.diag(masses), drifts.T * springs @ drifts, row


def respond(tables: Tables, inputs: dict[str, np.ndarray], rate: float) -> dict[str, np.ndarray]:
    """Each sensor at `rate`, for inputs at `FINER` times that. The tables hold no unknown."""
    mass, stiffness, row = (_frame if "frame" in tables else _building)(tables)
    squares, shapes = linalg.eigh(stiffness, mass)
    rigid = squares < 1e-14 * squares[-1]
    omega = np.sqrt(np.where(rigid, 1e-12, squares))
    first, second = omega[~rigid][:2]
    dashpots = 2 * tables["damping"]["ratio"] * (first * second + omega**2) / (first + second)
    drives = np.array([row(tables["inputs"][name]) for name in inputs]) @ shapes
    seen = np.array([row(table) for table in tables["sensors"].values()]) @ shapes
    orders = [
        {"velocity": 1, "acceleration": 2}.get(t["kind"], 0) for t in tables["sensors"].values()
    ]
    loads = np.array(list(inputs.values()))
    readings = np.zeros((len(seen), loads.shape[1] // FINER))
    for j in range(len(omega)):
        w2, c, dt = omega[j] ** 2, dashpots[j] * ~rigid[j], 1 / (FINER * rate)
        if omega[j] * dt > 1.5:  # too fast for even the finer step: it follows statically
            motion = [drives[:, j] @ loads[:, ::FINER] / w2, 0, 0]
        else:
            force = drives[:, j] @ loads
            system = np.array([[0, 1], [-w2, -c]]), np.eye(2)[:, 1:], np.eye(2), np.zeros((2, 1))
            top, bottom = signal.ss2tf(*signal.cont2discrete(system, dt, "foh")[:4])
            q, speed = (signal.lfilter(part, bottom, force)[::FINER] for part in top)
            motion = [q, speed, force[::FINER] - c * speed - w2 * q]
        for i, order in enumerate(orders):
            readings[i] += seen[i, j] * motion[order]
    for name, source in tables["inputs"].items():
        for i, table in enumerate(tables["sensors"].values()):
            along = table.get("direction") == source.get("direction")
            if source["kind"] == "ground" and orders[i] == 2 and along:
                readings[i] += inputs[name][::FINER]
    return dict(zip(tables["sensors"], readings, strict=True))


def _member(start: str, end: str, EI: float, mass: float = 100, elements: int = 8) -> Tables:
    return dict(
        nodes=[start, end], elements=elements, EA=2e9, EI=EI, mass_per_length=mass, depth=0.2
    )


def _at(kind: str, x: float, y: float, direction: str | None = None) -> Tables:
    return dict(kind=kind, at=[x, y]) | ({"direction": direction} if direction else {})


def beam(unknown: Unknowns) -> Tables:
    """Two unequal spans under a force."""
    return dict(
        frame=dict(
            nodes=dict(a=[0, 0], b=[8, 0], c=[14, 0]), supports=dict(a=["x", "y"], b=["y"], c=["y"])
        ),
        members=dict(
            left=_member("a", "b", unknown("members.left.EI", 4e6)),
            right=_member("b", "c", unknown("members.right.EI", 3e6)),
        ),
        inputs=dict(force=_at("force", 3, 0, "y")),
        sensors=dict(
            gauge=_at("strain", 5.4, 0),
            accelerometer=_at("acceleration", 10.25, 0, "y"),
            check=_at("displacement", 2, 0, "y"),
        ),
    )


def portal(unknown: Unknowns) -> Tables:
    """A portal frame on a rotation spring and a clamp, under ground motion."""
    return dict(
        frame=dict(
            nodes=dict(a=[0, 0], b=[0, 4], c=[6, 4], d=[6, 0]),
            supports=dict(a=["x", "y"], d=["x", "y", "rotation"]),
            point_masses=dict(b=2000, c=2000),
            rotation_springs=dict(
                foot=dict(
                    nodes=["a"], stiffness=unknown("frame.rotation_springs.foot.stiffness", 8e6)
                )
            ),
        ),
        members=dict(
            west=_member("a", "b", 8e6, elements=4),
            beam=_member("b", "c", unknown("members.beam.EI", 1e7), 400, 6),
            east=_member("d", "c", unknown("members.east.EI", 8e6), elements=4),
        ),
        inputs=dict(ground=dict(kind="ground", direction="x")),
        sensors=dict(
            roof=_at("acceleration", 6, 4, "x"),
            foot=_at("strain", 0, 0.4),
            tilt=_at("rotation", 6, 2),
            check=_at("strain", 6, 3.6),
        ),
    )


def building(unknown: Unknowns) -> Tables:
    """Four storeys under ground motion, with two floors measured."""
    return dict(
        building=dict(
            masses=[2e4, 2e4, 2e4, 1.5e4],
            stiffness=[unknown(f"building.stiffness.{i + 1}", 3e7) for i in range(4)],
        ),
        inputs=dict(ground=dict(kind="ground")),
        sensors=dict(
            roof=dict(kind="acceleration", floor=4),
            first=dict(kind="acceleration", floor=1),
            check=dict(kind="velocity", floor=3),
        ),
    )


def mast(unknown: Unknowns) -> Tables:
    """A cantilever with a mass on top, for a blow."""
    return dict(
        frame=dict(
            nodes=dict(foot=[0, 0], top=[0, 8]),
            supports=dict(foot=["x", "y", "rotation"]),
            point_masses=dict(top=unknown("frame.point_masses.top", 200)),
        ),
        members=dict(pole=_member("foot", "top", unknown("members.pole.EI", 5e6))),
        inputs=dict(force=_at("force", 0, 5, "x")),
        sensors=dict(
            top=_at("acceleration", 0, 8, "x"),
            gauge=_at("strain", 0, 0.5),
            check=_at("acceleration", 0, 6, "x"),
        ),
    )


def free(unknown: Unknowns) -> Tables:
    """A beam with no supports, under a force."""
    return dict(
        frame=dict(
            nodes=dict(a=[0, 0], b=[8, 0], c=[16, 0]),
            point_masses=dict(b=unknown("frame.point_masses.b", 200)),
        ),
        members=dict(
            left=_member("a", "b", unknown("members.left.EI", 2e6)),
            right=_member("b", "c", unknown("members.right.EI", 2e6)),
        ),
        inputs=dict(force=_at("force", 2, 0, "y")),
        sensors=dict(
            end=_at("acceleration", 16, 0, "y"),
            inner=_at("acceleration", 5, 0, "y"),
            check=_at("strain", 10.5, 0),
        ),
    )


# A structure, and whether its input is "measured", "estimated", "ambient" or a "blow".
CASES = {
    "beam, force": (beam, "measured"),
    "portal, ground": (portal, "measured"),
    "building, ground": (building, "measured"),
    "free beam, force": (free, "measured"),
    "mast, free decay": (mast, "blow"),
    "beam, force estimated": (beam, "estimated"),
    "building, ground estimated": (building, "estimated"),
    "building, ambient": (building, "ambient"),
    "beam, ambient": (beam, "ambient"),
    "mast, ambient": (mast, "ambient"),
}


def _with_guesses(tables: Any, guesses: dict[str, float], path: str = "") -> Any:
    if path in guesses:
        return dict(guess=guesses[path])
    if isinstance(tables, dict):
        return {k: _with_guesses(v, guesses, f"{path}.{k}".lstrip(".")) for k, v in tables.items()}
    if isinstance(tables, list):
        return [_with_guesses(item, guesses, f"{path}.{i + 1}") for i, item in enumerate(tables)]
    return tables


def simulate(
    structure: Callable[[Unknowns], Tables],
    driven: str,
    seed: int,
    rows: int = 3000,
    scatter: float = 0.5,
) -> Test:
    """The truth lies about the guesses, by `scatter` in its logarithm. The noise is 2 to 10%."""
    rng, truth, guesses, rate = np.random.default_rng(seed), {}, {}, 100.0

    def unknown(name: str, guess: float) -> float:
        guesses[name], truth[name] = guess, guess * np.exp(scatter * rng.normal())
        return truth[name]

    tables = structure(unknown) | {"damping": dict(ratio=unknown("damping.ratio", 0.02))}
    time, inputs = np.arange(rows * FINER) / (FINER * rate), {}
    if driven == "ambient":  # a force of its own at every floor, or at the sensors and the input
        places = [*tables["sensors"].values(), *tables["inputs"].values()]
        if "building" in tables:
            places = [dict(floor=floor) for floor in range(1, 5)]
        tables["inputs"] = {
            str(i): place | {"kind": "force"}
            for i, place in enumerate(places)
            if "direction" in place or "floor" in place
        }
    for name, table in tables["inputs"].items():
        corner = 40 if driven == "ambient" else rng.uniform(10, 25)
        shaping = signal.butter(
            8 if driven == "ambient" else 4, corner, fs=FINER * rate, output="sos"
        )
        values = signal.sosfilt(shaping, rng.normal(size=len(time)))
        if driven == "blow":
            values = np.exp(-(((time - 1) / 0.01) ** 2))
        inputs[name] = values / np.abs(values).max() * (2 if table["kind"] == "ground" else 3e3)
    clean = respond(tables, inputs, rate)
    if driven in ("ambient", "blow"):
        del tables["inputs"]
    else:
        clean |= {name: values[::FINER] for name, values in inputs.items()}
    level, data = rng.uniform(0.02, 0.1), {}
    for name, table in (tables["sensors"] | tables.get("inputs", {})).items():
        data[name] = clean[name] + level * clean[name].std() * rng.normal(size=rows)
        held = name == "check" or (driven == "estimated" and name in inputs)
        table |= dict(channel=name, hold_out=held)
    return Test(_with_guesses(tables, guesses), data, rate, truth, clean)


def write_example(path: str) -> None:
    """The record of data/example/footbridge.toml."""
    truth = {"members.left.EI": 5.2e6, "members.right.EI": 2.1e6}
    tables = beam(lambda name, guess: truth[name]) | {"damping": dict(ratio=0.012)}
    rng, shaping = np.random.default_rng(1), signal.butter(6, 15, fs=FINER * 100, output="sos")
    force = 3e3 * signal.sosfilt(shaping, rng.normal(size=2000 * FINER))
    clean = np.array([force[::FINER], *respond(tables, {"force": force}, 100).values()]).T
    noisy = clean + 0.03 * clean.std(axis=0) * rng.normal(size=clean.shape)
    table = np.c_[np.arange(2000) / 100, noisy * [1e-3, 1e6, 1 / 9.80665, 1e3]]
    header = "time (s),force (kN),gauge (microstrain),accelerometer (g),deflection (mm)"
    np.savetxt(path, table, "%.4g", ",", header=header, comments="")
