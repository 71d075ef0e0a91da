"""Run independent jobs on local processes or a Dask cluster, with the same results either way.

Two environment variables choose, since they must reach a notebook's kernel: STRUCTDA_WORKERS, the
number of local processes, and STRUCTDA_SCHEDULER, the address of a running Dask scheduler.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import joblib
from threadpoolctl import ThreadpoolController

from structda.replication import link
from structda.replication.progress import progress

Job = TypeVar("Job")
Result = TypeVar("Result")
MOST_BY_DEFAULT = 4  # each worker holds its own NumPy and numba, about 0.2 GB
CONNECT_SECONDS = 5


def local_workers() -> int:
    """The number of local processes. joblib's count of cores honours a container's CPU quota."""
    asked = link.latest(link.own_folder(), "workers") or os.environ.get("STRUCTDA_WORKERS")
    if asked is None:
        return min(int(joblib.cpu_count()), MOST_BY_DEFAULT)
    if not asked.isdecimal() or int(asked) < 1:
        raise ValueError(f"STRUCTDA_WORKERS must be a whole number of at least 1; got {asked!r}")
    return int(asked)


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the Dask scheduler at `address`, which must have at least one worker."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            'a scheduler needs Dask: in the checkout, run pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"no Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "or leave the address out to use this machine"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise ValueError(
                f"the Dask scheduler at {address} has no workers. Start one with "
                f"`dask worker {address}`"
            ) from None
        yield client


@cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (numba multiplies matrices with SciPy's BLAS: load it first)

    return ThreadpoolController()


def _numbered(function: Callable[[Job], Result], index: int, job: Job) -> tuple[int, Result]:
    # The cores are taken by other workers, and threads would change the order of sums.
    with _thread_pools().limit(limits=1):
        return index, function(job)


def _locally(function: Callable[[Job], Result], jobs: Sequence[Job]) -> Iterator[Any]:
    """A single worker is this process. It asks after each job whether it has been given more."""
    for first, job in enumerate(jobs):
        if (workers := local_workers()) > 1:
            rest = enumerate(jobs[first:], first)
            calls = [joblib.delayed(_numbered)(function, *pair) for pair in rest]
            yield from joblib.Parallel(n_jobs=workers, return_as="generator_unordered")(calls)
            return
        yield _numbered(function, first, job)


def _on_dask(function: Callable[[Job], Result], jobs: Sequence[Job], address: str) -> Iterator[Any]:
    calls = [joblib.delayed(_numbered)(function, *pair) for pair in enumerate(jobs)]
    with connect(address), joblib.parallel_config(backend="dask"):
        yield from joblib.Parallel(n_jobs=-1, batch_size=1, return_as="generator_unordered")(calls)


def as_finished(
    function: Callable[[Job], Result], jobs: Sequence[Job], label: str
) -> Iterator[tuple[int, Result]]:
    """Each job's index and its result, as soon as it is there, with a progress bar."""
    address = os.environ.get("STRUCTDA_SCHEDULER")
    results = _on_dask(function, jobs, address) if address else _locally(function, jobs)
    return progress(results, len(jobs), label)


def spread(function: Callable[[Job], Result], jobs: Sequence[Job], label: str) -> list[Result]:
    """[function(job) for job in jobs], in parallel, with a progress bar."""
    results = dict(as_finished(function, jobs, label))
    return [results[index] for index in range(len(jobs))]
