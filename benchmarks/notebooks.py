"""python -m benchmarks.notebooks [PAPER ...]: time and memory of `structda reproduce`, on Linux.

With no PAPER, all five run together from an empty kernel cache, and then each alone. Memory is that
of the command, the kernels and the workers together, with shared pages counted once (PSS).
"""

import os
import subprocess
import sys
import tempfile
import time

import psutil

from structda.papers import PAPERS


def _megabytes(root: psutil.Process) -> list[float]:
    try:
        return [p.memory_full_info().pss / 1e6 for p in (root, *root.children(recursive=True))]
    except psutil.Error:  # one has just ended
        return [0.0]


def _row(label: str, papers: list[str], out: str) -> str:
    command = [sys.executable, "-m", "structda", "reproduce", *papers, "--out", out]
    start, samples = time.perf_counter(), [[0.0]]
    run = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while run.poll() is None:
        samples.append(_megabytes(run))
        time.sleep(1)
    if run.returncode:
        sys.exit(run.returncode)
    together, largest = max(map(sum, samples)), max(map(max, samples))
    return f"| {label} | {time.perf_counter() - start:.0f} | {together:.0f} | {largest:.0f} |"


if __name__ == "__main__":
    print("| Run | Seconds | Peak memory, MB | Its largest process, MB |\n|:--|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        if not sys.argv[1:]:
            os.environ["NUMBA_CACHE_DIR"] = folder
            print(_row("all five, cold", [], f"{folder}/out"), flush=True)
        for paper in sys.argv[1:] or PAPERS:
            print(_row(paper, [paper], f"{folder}/out"), flush=True)
