"""Evaluating many conditions on many people, in parallel."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from decoding.data.epochs import Epochs
from decoding.data.io import load_epochs
from decoding.decoders.registry import origin, register
from decoding.evaluation.condition import OF_THE_FILE, Condition, Sweep, candidates
from decoding.evaluation.frequencies import ALL
from decoding.evaluation.plan import Computation, EvaluationPlan, FileRequest
from decoding.evaluation.protocol import Score, blank_decoder, cross_validate
from decoding.evaluation.results import Predictions, Result
from decoding.evaluation.subjects import File
from decoding.evaluation.workers import compute
from decoding.model import AnySource

Subject = Epochs | str | PathLike[str]


class Evaluated(NamedTuple):
    """A result, and the predictions that it sums up."""

    result: Result
    predictions: Predictions


def evaluate(
    subjects: Sequence[Subject],
    *,
    decoders: Sequence[Any],
    windows: Sequence[float],
    train_blocks: Sequence[int] = (),
    targets: int | Sequence[int] | None = None,
    train_window: float | None = None,
    stop: float | None = None,
    adapt: bool = True,
    latencies: Sequence[float] = (),
    bands: Sequence[int] = (),
    channels: Sequence[str | Sequence[str]] = (),
    freqs: Sequence[str | Sequence[float]] = (),
    freq_steps: Sequence[float] = (),
    sources: Sequence[Subject] = (),
    n_sources: Sequence[int] = (),
    seed: int = 0,
    gaze_shift: float = 0.5,
    options: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Sequence[Any]] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    load: Callable[[Path], Epochs] = load_epochs,
    progress: Callable[[int, int], object] | None = None,
    notify: Callable[[str], object] = warnings.warn,
) -> list[Result]:
    """Cross-validate every combination of the settings, which `Condition` explains.

    Parameters
    ----------
    subjects
        `Epochs`, or paths that ``load`` reads. Each is checked before any is decoded, and read
        again when its turn comes.
    decoders
        Names, references such as ``"mymodule:MyClass"``, classes or instances. An instance of
        `Decoder` brings its options, and takes its rate and its codes from each file.
    channels, freqs
        The sets to try, each a sequence or a text such as ``"O1,Oz,O2"``, ``"8-12"`` or ``"all"``.
    sources, n_sources, seed
        Other people's data, by default the subjects; how many of those people to use; and the
        seed by which they are drawn. Nobody is their own source.
    options, sweep
        The decoders' options: those that hold throughout, and the values to try of others.
    jobs, scheduler
        The number of processes, -1 being one per core, or the address of a Dask cluster.
    progress, notify
        The one gets the cells done and their total. The other hears what was left out or ignored.
    """

    def files(given: Sequence[Subject], noun: str) -> list[File]:
        return [
            File(f"{noun} {number}", partial(replace, each))
            if isinstance(each, Epochs)
            else File(str(each), partial(load, Path(each)))
            for number, each in enumerate(given, start=1)
        ]

    grid = Sweep(
        candidates(decoders),
        windows,
        train_blocks,
        targets=() if targets is None else np.atleast_1d(targets).tolist(),
        n_sources=n_sources,
        channels=[channel_set(each) for each in channels],
        freqs=[each if isinstance(each, str) else ",".join(map(str, each)) for each in freqs],
        freq_steps=freq_steps,
        options=options or {},
        searched={"latency": latencies, "n_bands": bands, **(sweep or {})},
        train_window=train_window,
        stop=stop,
        adapt=adapt,
        gaze_shift=gaze_shift,
    )
    lent = files(sources, "source")
    requests = [FileRequest(file, grid, lent) for file in files(subjects, "subject")]
    found = run(
        requests, seed=seed, jobs=jobs, scheduler=scheduler, progress=progress, notify=notify
    )
    return [result for result, _ in found]


def channel_set(given: str | Sequence[str]) -> tuple[str, ...] | None:
    """Read labels, or a text with commas between them. None stands for all channels."""
    if not isinstance(given, str):
        return tuple(given)
    return None if given == ALL else tuple(label.strip() for label in given.split(","))


def run(
    requests: Sequence[FileRequest],
    *,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
    notify: Callable[[str], object] = warnings.warn,
) -> list[Evaluated]:
    """Do the work of `evaluate`, for files that may each have settings of their own."""
    plan = EvaluationPlan(requests, seed=seed, notify=notify)
    tasks = (partial(_compute, origin(data[1].decoder), *data) for data in plan.data())
    scores = compute(tasks, jobs=jobs, scheduler=scheduler)
    found: list[Evaluated] = []
    for done, (score, cell) in enumerate(zip(scores, plan.cells, strict=True), start=1):
        participant = plan.people.name_of(cell.user)
        found += [
            Evaluated(_result(cell, asked, score, participant), score.predictions)
            for asked in cell.asked
        ]
        if progress:
            progress(done, len(plan.cells))
    for note in _options_without_effect(found):
        notify(note)
    return found


def _compute(
    decoder: Any, epochs: Epochs, condition: Condition, sources: Sequence[AnySource]
) -> Score:
    register(decoder, condition.decoder)  # a worker has never heard of the user's own
    return cross_validate(epochs, condition, sources)


def _result(cell: Computation, asked: Condition, score: Score, participant: str) -> Result:
    epochs = cell.user.sample
    resolved = blank_decoder(epochs, cell.condition).get_params(deep=False) | dict(asked.options)
    options = {name: value for name, value in resolved.items() if name not in OF_THE_FILE}
    return Result(
        file=cell.user.file.name,
        decoder=asked.decoder,
        train_blocks=score.train_blocks,
        window=asked.window,
        accuracy=score.accuracy,
        itr=score.itr,
        seconds=score.seconds,
        latency=options.pop("latency"),
        n_bands=options.pop("n_bands"),
        participant=participant,
        session=epochs.session,
        condition=epochs.condition,
        n_targets=score.n_targets,
        targets=asked.targets,
        n_sources=len(cell.sources) if asked.n_sources is None else asked.n_sources,
        channels=",".join(asked.channels or [ALL]),
        freqs=asked.freqs,
        freq_step=asked.freq_step,
        train_window=asked.train_window,
        stop=asked.stop,
        adapt=asked.adapt,
        gaze_shift=asked.gaze_shift,
        options=options,
        ignored=asked.ignored,
    )


def _options_without_effect(found: Sequence[Evaluated]) -> Iterator[str]:
    """A decoder of one's own need not declare what it ignores, but its scores give that away."""
    scores: dict[tuple[str, str], dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for result, predictions in found:
        outcome = hash(predictions.score.tobytes() + predictions.seconds.tobytes())
        for name, value in {"n_bands": result.n_bands, **result.options}.items():
            if name not in result.ignored:
                scores[result.decoder, name][repr(value)].add(outcome)
    for (decoder, name), by_value in scores.items():
        first, *others = by_value.values()
        if others and all(each == first for each in others):
            yield f"{decoder} gave the same scores for every {name}, so it seems to ignore that."
