"""The processes or the cluster that an evaluation works on."""

from collections.abc import Iterator
from contextlib import contextmanager

from joblib import Parallel, parallel_config

from decoding.checks import check_number
from decoding.errors import DecodingError

_CONNECT_SECONDS = 10


@contextmanager
def workers(jobs: int, scheduler: str | None) -> Iterator[Parallel]:
    """Yield what runs tasks in order: on a Dask cluster if its address is given, or else here."""
    if scheduler is None:
        if jobs != -1:
            check_number("jobs, unless -1 for all cores,", jobs, 1, 1024, whole=True)
        yield Parallel(jobs, return_as="generator", batch_size=1, max_nbytes=None)
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise DecodingError("A scheduler needs Dask: install ssvep-speller[dask].") from error
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise DecodingError(
            f"No Dask scheduler answers at {scheduler} ({error}). Start one with "
            "`dask scheduler`, or leave the address out to work on this computer."
        ) from error
    with client, parallel_config(backend="dask"):
        if not client.nthreads():
            raise DecodingError(f"The cluster has no workers. Run `dask worker {scheduler}`.")
        yield Parallel(-1, return_as="generator", batch_size=1)
