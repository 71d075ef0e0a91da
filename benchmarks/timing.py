"""Time our code and a peer's in turn, check that they agree, and write a row of the table."""

import platform
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

HEADER = (
    "| Work | Peer | Ours, µs | Peer's, µs | Per | Ratio | Compiling, s: ours, peer's "
    "| Agreement |\n|:--|:--|--:|--:|:--|--:|--:|:--|"
)


def machine() -> str:
    """The processor and the versions."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    return (
        f"{(names or [platform.processor()])[0]}; Python {platform.python_version()}, {libraries}"
    )


def timed(run: Callable[[], Any]) -> tuple[float, Any]:
    """Processor seconds, and the result."""
    start = time.process_time()
    result = run()
    return time.process_time() - start, result


def best(run: Callable[[], Any], repeats: int = 5) -> float:
    """The least of several times."""
    return min(timed(run)[0] for _ in range(repeats))


def race(
    work: str,
    peer: str,
    runs: tuple[Callable[[], Any], Callable[[], Any]],
    *,
    per: tuple[int, str],
    error: Callable[[Any, Any], float],
    within: tuple[float, str],
    repeats: int = 3,
) -> str:
    """One row. `runs` is (ours, the peer's); the `error` between them must be `within` a limit."""
    (our_first, ours), (peer_first, theirs) = map(timed, runs)
    difference = error(ours, theirs)
    if not difference <= within[0]:
        raise AssertionError(f"{work}: {within[1].format(difference)}, beyond {within[0]:g}")
    times = [(best(runs[0], 3), timed(runs[1])[0]) for _ in range(repeats)]
    our_time, peer_time = map(min, zip(*times, strict=True))
    cells = [
        work,
        f"{peer} {version(peer)}",
        *(f"{float(f'{1e6 * seconds / per[0]:.3g}'):,g}" for seconds in (our_time, peer_time)),
        per[1],
        f"**{peer_time / our_time:.3g}**",
        f"{max(our_first - our_time, 0):.1f}, {max(peer_first - peer_time, 0):.1f}",
        within[1].format(difference),
    ]
    return f"| {' | '.join(cells)} |"
