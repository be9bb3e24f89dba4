"""Evaluating many conditions on many people, in parallel."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed, parallel_config

from decoding.checks import check_number
from decoding.data.epochs import Epochs
from decoding.data.io import load_epochs
from decoding.decoders.registry import decoder_class, register
from decoding.errors import DecodingError
from decoding.evaluation.protocol import Condition, Score, cross_validate, obstacle
from decoding.evaluation.subjects import SourceSubject, cropped, transfers

Subject = Epochs | str | PathLike[str]
_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Result:
    """One person under one condition, averaged over the folds."""

    file: str
    decoder: str
    train_blocks: int
    window: float
    #: A fraction.
    accuracy: float
    #: Bits per minute.
    itr: float
    #: Flicker per selection: the window, or with early stopping the mean time to a decision.
    seconds: float
    latency: float
    n_bands: int


def evaluate(
    subjects: Sequence[Subject],
    *,
    decoders: Sequence[str],
    windows: Sequence[float],
    train_blocks: Sequence[int] = (),
    targets: int | None = None,
    train_window: float | None = None,
    stop: float | None = None,
    latencies: Sequence[float] = (),
    bands: Sequence[int] = (),
    gaze_shift: float = 0.5,
    options: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    load: Callable[[Path], Epochs] = load_epochs,
    progress: Callable[[int, int], object] | None = None,
    notify: Callable[[str], object] = warnings.warn,
) -> list[Result]:
    """Cross-validate every combination of decoder, training blocks, window, latency and bands.

    ``subjects`` are `Epochs`, or paths that ``load`` reads; each is a source for the others.
    `Condition` explains the settings. ``jobs`` counts processes, -1 being one per core, and
    ``scheduler`` is the address of a Dask cluster to use instead. ``progress`` gets the cells done
    and their total. ``notify`` hears of numbers of blocks and of sources that had to be left out.

    Every subject is checked before any is decoded, and then read again when its turn comes.
    """
    if not (subjects and decoders and len(windows)):
        raise DecodingError("An evaluation needs at least one file, one decoder and one window.")
    searched = product(
        [{"latency": latency} for latency in latencies] or [{}],
        [{"n_bands": count} for count in bands] or [{}],
    )
    variants = [{**(options or {}), **latency, **count} for latency, count in searched]
    counts: Sequence[int | None] = train_blocks if len(train_blocks) else (None,)
    names = [each if isinstance(each, str) else register(each) for each in decoders]
    grid = product(dict.fromkeys(names), dict.fromkeys(counts), dict.fromkeys(windows), variants)
    conditions = [
        Condition(name, window, count, targets, train_window, stop, gaze_shift, variant)
        for name, count, window, variant in grid
    ]
    plan = _Plan(subjects, conditions, load, notify)
    results: list[Result] = []
    with _workers(jobs, scheduler) as parallel:
        for score, (name, condition) in zip(parallel(plan.tasks()), plan.cells, strict=True):
            results.append(_result(name, condition, score))
            if progress:
                progress(len(results), len(plan.cells))
    return results


class _Plan:
    """The cells that can be evaluated, and each subject's sources."""

    def __init__(
        self,
        subjects: Sequence[Subject],
        conditions: Sequence[Condition],
        load: Callable[[Path], Epochs],
        notify: Callable[[str], object],
    ) -> None:
        self._subjects, self._load = subjects, lru_cache(maxsize=1)(load)
        self._seconds = max(condition.reach for condition in conditions)
        names = [
            f"subject {number}" if isinstance(subject, Epochs) else str(subject)
            for number, subject in enumerate(subjects, start=1)
        ]
        kinds = [decoder_class(condition.decoder) for condition in conditions]
        others, outlines = [], []
        for index, name in enumerate(names):
            epochs = self._read(index)
            outlines.append(epochs.pick(epochs.channels[:1]))  # enough to check the conditions
            if any(map(transfers, kinds)):
                others.append(SourceSubject.of(name, epochs, kinds))
        notes: list[str] = []
        self._sources = [_sources_for(user, others, notes) for user in others] or [[]] * len(names)
        self._conditions = [
            _feasible(name, outline, conditions, len(sources), notes)
            for name, outline, sources in zip(names, outlines, self._sources, strict=True)
        ]
        self.cells = [
            (name, condition)
            for name, feasible in zip(names, self._conditions, strict=True)
            for condition in feasible
        ]
        for note in dict.fromkeys(notes):
            notify(note)

    def tasks(self) -> Iterator[Any]:
        """Lazily, so that only the subjects being worked on are in memory."""
        for index, conditions in enumerate(self._conditions):
            epochs = self._read(index)
            for condition in conditions:
                kind = decoder_class(condition.decoder)
                others = self._sources[index] if transfers(kind) else []
                sources = [other.data_for(kind) for other in others]
                yield delayed(cross_validate)(epochs, condition, sources)

    def _read(self, index: int) -> Epochs:
        subject = self._subjects[index]
        epochs = subject if isinstance(subject, Epochs) else self._load(Path(subject))
        return cropped(epochs, self._seconds)


def _sources_for(
    user: SourceSubject, others: Sequence[SourceSubject], notes: list[str]
) -> list[SourceSubject]:
    sources = []
    for other in others:
        if other is user:
            continue
        if reason := other.unfit_for(user):
            notes.append(f"{other.name} is no source for {user.name}: {reason}.")
        else:
            sources.append(other)
    return sources


def _feasible(
    name: str, epochs: Epochs, conditions: Sequence[Condition], sources: int, notes: list[str]
) -> list[Condition]:
    """Drop numbers of blocks that are too few for a decoder, as long as it has one left."""
    try:
        obstacles = [(each, obstacle(epochs, each, sources)) for each in conditions]
    except DecodingError as error:
        raise DecodingError(f"{name}: {error}") from error
    feasible = [condition for condition, reason in obstacles if reason is None]
    for condition, reason in obstacles:
        if not any(other.decoder == condition.decoder for other in feasible):
            raise DecodingError(f"{name}: {reason}")
        if reason:
            notes.append(f"Left out with {condition.train_blocks} training block(s): {reason}")
    return feasible


def _result(name: str, condition: Condition, score: Score) -> Result:
    settings = {key: condition.option(key) for key in ("latency", "n_bands")}
    return Result(name, condition.decoder, window=condition.window, **score._asdict(), **settings)


@contextmanager
def _workers(jobs: int, scheduler: str | None) -> Iterator[Parallel]:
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
