"""python -m benchmarks.notebooks [ARGUMENT ...]: time and memory of `structda reproduce`, on Linux.

It starts from an empty kernel cache unless NUMBA_CACHE_DIR is set. Memory is that of the command,
the kernel and the workers together, with shared pages counted once (PSS) or in each (RSS).
"""

import os
import re
import subprocess
import sys
import tempfile
import threading
import time

import psutil


def _megabytes(root: psutil.Process) -> tuple[float, float]:
    try:
        uses = [process.memory_full_info() for process in (root, *root.children(recursive=True))]
    except psutil.Error:  # one has just ended
        return 0, 0
    return sum(use.pss for use in uses) / 1e6, sum(use.rss for use in uses) / 1e6


def main(arguments: list[str], scratch: str) -> None:
    command = [sys.executable, "-m", "structda", "reproduce", *arguments, "--out", f"{scratch}/out"]
    environment = {"NUMBA_CACHE_DIR": scratch, **os.environ}
    start, samples = time.perf_counter(), [(0.0, 0.0)]
    run = subprocess.Popen(
        command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )
    root = psutil.Process(run.pid)

    def watch() -> None:
        while run.poll() is None:
            samples.append(_megabytes(root))
            time.sleep(1)

    threading.Thread(target=watch, daemon=True).start()
    print("| Notebook | Seconds | Peak PSS, MB | Peak summed RSS, MB |\n|:--|--:|--:|--:|")
    for line in run.stderr or ():
        if started := re.match(r"\[\d+/\d+\] (\w+)", line):
            paper = started[1]
        elif done := re.search(r"done in (\d+) s", line):
            pss, rss = map(max, zip(*samples, strict=True))
            print(f"| {paper} | {done[1]} | {pss:.0f} | {rss:.0f} |", flush=True)
            samples[:] = [(0.0, 0.0)]
        else:
            print(line, end="", file=sys.stderr)
    if run.wait():
        sys.exit(run.returncode)
    print(f"| the whole command | {time.perf_counter() - start:.0f} | | |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(sys.argv[1:], folder)
