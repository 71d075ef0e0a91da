"""Run several notebooks, in turn or side by side.

For a third of its time a notebook compiles or draws, on one core. Two notebooks with half of the
workers each keep the cores busier than one with all of them.
"""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed, wait
from typing import TypeVar

from structda.commands.execution import end_kernels

Result = TypeVar("Result")


def finished(
    run: Callable[[str], Result], names: Sequence[str], at_once: int
) -> Generator[tuple[str, Result], None, None]:
    """Each name with its result, as they finish. After an error or a `close`, none goes on."""
    if at_once == 1:
        yield from ((name, run(name)) for name in names)
        return
    with ThreadPoolExecutor(at_once) as pool:
        futures = {pool.submit(run, name): name for name in names}
        try:
            for future in as_completed(futures):
                yield futures[future], future.result()
        finally:
            running = [future for future in futures if not future.cancel()]
            while wait(running, timeout=0.2).not_done:  # a kernel may still be starting
                end_kernels()
