"""The processes or the cluster that an evaluation works on."""

import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from joblib import Parallel, delayed

from decoding.checks import check_number
from decoding.errors import DecodingError

T = TypeVar("T")

_CONNECT_SECONDS = 10
#: Tasks under way for each thread of a cluster: one at work, and one that waits.
_AHEAD = 2


def compute(tasks: Iterable[Callable[[], T]], *, jobs: int, scheduler: str | None) -> Iterator[T]:
    """The tasks' results in order: from a Dask cluster if its address is given, or else from here.

    Only a few tasks are taken from ``tasks`` ahead of the results.
    """
    if scheduler is not None:
        return _on_cluster(tasks, scheduler)
    if jobs != -1:
        check_number("jobs, unless -1 for all cores,", jobs, 1, 1024, whole=True)
    parallel = Parallel(jobs, return_as="generator", batch_size=1, max_nbytes=None)
    return parallel(delayed(task)() for task in tasks)


def _on_cluster(tasks: Iterable[Callable[[], T]], scheduler: str) -> Iterator[T]:
    try:
        from distributed import Client
    except ImportError as error:
        raise DecodingError("A scheduler needs Dask: install ssvep-speller[dask].") from error
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise DecodingError(
            f"No Dask scheduler answers at {scheduler} ({error}). Start one with "
            "`dask scheduler`, or leave the address out to work on this computer."
        ) from error
    with client:
        if not (threads := sum(client.nthreads().values())):
            raise DecodingError(f"The cluster has no workers. Run `dask worker {scheduler}`.")
        # A task carries its own trials, so the cluster holds none beyond the tasks under way, and
        # can repeat a task whose worker died.
        running: deque[Any] = deque()
        for task in tasks:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                running.append(client.submit(task, pure=False))
            if len(running) >= _AHEAD * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
