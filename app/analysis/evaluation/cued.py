"""Cross-validation of a user's files, each under its own configuration unless told otherwise."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from app.analysis.evaluation.files import Finder, Recorded
from app.analysis.group.keys import Grid, Measured
from app.progress import progress
from decoding import DecodingError, Epochs, decoder_class
from decoding.evaluation.condition import Candidate, Sweep
from decoding.evaluation.grid import run
from decoding.evaluation.metrics import wide_band_snr
from decoding.evaluation.plan import FileRequest
from decoding.evaluation.subjects import File

_warn = partial(logging.getLogger(__name__).warning, "%s")

METHOD = (
    "Cross-validated by block: each block in turn starts the training set, and all blocks outside "
    "that set are tested. ITR is Wolpaw's, over the flicker and the gaze shift."
)


@dataclass(frozen=True)
class Asked:
    """What the user asks for. Whatever is empty or None is left to each file's configuration."""

    decoders: Sequence[str] = ()
    windows: Sequence[float] = ()
    gaze_shift: float | None = None
    #: The values to try of the decoders' options, the latency among them.
    searched: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    #: The other fields of `Sweep`.
    settings: Mapping[str, Any] = field(default_factory=dict)
    sources: Sequence[Path] = ()
    seed: int = 0


def cross_validate_files(
    paths: Sequence[Path],
    finder: Finder,
    asked: Asked,
    *,
    per_key: bool,
    jobs: int = 1,
    scheduler: str | None = None,
) -> list[Measured]:
    """Evaluate files and folders. With ``per_key``, also measure what a report's maps need."""
    tested = [_Tested(each, asked, per_key) for each in finder.find(list(dict.fromkeys(paths)))]
    lent: dict[Path, list[File]] = {}

    def sources(of: _Tested) -> list[File]:
        named = asked.sources or _own_sources(of)
        for path in (path for path in named if path not in lent):
            found = finder.find([path], sources=True)
            lent[path] = [File(str(each.path), each.read, each.optional) for each in found]
        return [file for path in named for file in lent[path]]

    requests = [FileRequest(each.file, each.sweep, sources(each)) for each in tested]
    with progress("Evaluating") as step:
        found = run(
            requests, seed=asked.seed, jobs=jobs, scheduler=scheduler, progress=step, notify=_warn
        )
    by_name = {each.file.name: each for each in tested}
    return [
        of.findings._replace(row=result.row() | {"simulated": of.simulated}, predictions=made)
        for result, made in found
        if (of := by_name[result.file])
    ]


class _Tested:
    """One file with its settings, and what reading it has shown of its keys."""

    def __init__(self, recorded: Recorded, asked: Asked, per_key: bool) -> None:
        self.recorded, self.simulated, config = recorded, recorded.simulated, recorded.config
        names = asked.decoders or [config.decoder.name]
        decoders = [Candidate(decoder_class(name).name) for name in names]
        self.sweep = Sweep(
            decoders,
            asked.windows or [recorded.window],
            options=recorded.options_for(names),
            searched=asked.searched,
            gaze_shift=config.timing.gaze_shift if asked.gaze_shift is None else asked.gaze_shift,
            **asked.settings,
        )
        self.file = File(str(recorded.path), self._read, recorded.optional)
        self.findings, self._measure = Measured({}), per_key

    def _read(self) -> Epochs:
        conditions, config = self.sweep.conditions(), self.recorded.config
        longest = max(max(each.window, each.train_window or 0) for each in conditions)
        epochs = self.recorded.read(longest, max(each.option("latency") for each in conditions))
        if self._measure:
            self._measure, snr, window = False, None, max(self.sweep.windows)
            with suppress(DecodingError):  # the evaluation itself refuses a window that is too long
                latency = conditions[0].option("latency")
                snr = wide_band_snr(epochs, window=window, latency=latency, mains=config.eeg.mains)
            self.findings = Measured({}, None, Grid.of(epochs.codes, config.keyboard), snr, window)
        return epochs


def _own_sources(tested: _Tested) -> list[Path]:
    """The sources that a run was recorded with, as far as they are still there."""
    recorded = tested.recorded
    used = any(decoder_class(each.name).uses_sources for each in tested.sweep.decoders)
    paths = [Path(each) for each in recorded.config.decoder.sources if recorded.own and used]
    for path in paths:
        if not path.exists():
            _warn(f"{recorded.path} was recorded with the source {path}, which is not there now.")
    return [path for path in paths if path.exists()]
