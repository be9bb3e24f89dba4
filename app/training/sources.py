"""Other people's EEG, from the files, runs and folders that ``decoder.sources`` names."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, filterfalse, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acquisition import AcquisitionError
from app.config import Config
from app.config.codes import codes_of
from app.errors import UsageError
from app.runs.folders import RunFolder, runs_in
from app.runs.stored import is_epoch_file
from app.training.cutting import read_epochs
from decoding import DecodingError, Epochs, decoder_class, load_model
from decoding.data import Response, Trials, match_codes

log = logging.getLogger(__name__)

Source = Epochs | Trials | Response

#: Seconds kept of a source beyond the window, so that resampling has no edge inside it.
RESAMPLING_MARGIN = 0.1


class Lent(NamedTuple):
    """A source, with where it comes from and whether that is a model of simulated EEG."""

    path: Path
    source: Source
    simulated: bool


def load_sources(config: Config, *, but: Path | None = None) -> list[Source]:
    """Read the sources, real or simulated. See `read_sources`."""
    return [each.source for each in read_sources(config, but=but)]


def read_sources(config: Config, *, but: Path | None = None) -> list[Lent]:
    """Read the sources, if the configured decoder uses any.

    A folder of participants gives each one's newest model and each epoch file in it, except
    ``but``, which is the user's own. What cannot be used there is passed over with a warning.
    """
    if not decoder_class(config.decoder.name).uses_sources:
        return []
    lent = []
    for path in map(Path, config.decoder.sources):
        if not path.is_dir() or RunFolder(path).recordings:
            lent.append(Lent(path, _read(path, config), is_simulated(path)))
            continue
        # In a study, the user's models from elsewhere must not pass for another person's.
        found = list(_participants(path, path / but.name if but and config.study.name else but))
        for each in found:
            try:
                source = _of_this_keyboard(_read(each, config), config)
                lent.append(Lent(each, source, is_simulated(each)))
            except (AcquisitionError, DecodingError, UsageError) as error:
                log.warning("The source %s is passed over. %s", each, error)
        if not found:
            log.warning("%s holds no other participant's model and no epoch file.", path)
    return lent


def serving(lent: Sequence[Lent], *, simulated: bool) -> list[Source]:
    """The sources for a live run, on ``simulated`` EEG or a person's."""
    sources = []
    for each in lent:
        if each.simulated and not simulated:
            log.warning("The source %s is passed over. Its EEG was simulated.", each.path)
        else:
            sources.append(each.source)
    return sources


def _participants(folder: Path, but: Path | None) -> Iterator[Path]:
    for entry in [folder] if runs_in(folder) else sorted(folder.iterdir()):
        if entry.name.startswith(".") or (but and entry.resolve() == but.resolve()):
            continue
        if entry.is_dir():
            models = [run.model for run in reversed(runs_in(entry)) if run.model.is_file()]
            real_first = chain(filterfalse(is_simulated, models), models)
            yield from islice(real_first, 1)
        elif is_epoch_file(entry, None):
            yield entry


def is_simulated(path: Path) -> bool:
    """A model or a run's model knows. An epoch file is taken to be real."""
    with suppress(DecodingError):  # then it is no model
        return load_model(RunFolder(path).model if path.is_dir() else path).simulated
    return False


def _read(path: Path, config: Config) -> Epochs | Trials:
    """A model also lends what it learned online, to a decoder that takes trials of any length."""
    if decoder_class(config.decoder.name).any_sources:
        with suppress(DecodingError):  # then it is no model
            return load_model(RunFolder(path).model if path.is_dir() else path).labelled_trials()
        return read_epochs(path)
    epochs, timing = read_epochs(path), config.timing
    seconds = timing.latency + max(timing.flicker, timing.calibration_window) + RESAMPLING_MARGIN
    end = epochs.onset + round(seconds * epochs.sfreq)
    return replace(epochs, X=np.array(epochs.X[..., :end]))


def _of_this_keyboard(source: Epochs | Trials, config: Config) -> Source:
    fussy = not decoder_class(config.decoder.name).any_sources
    if fussy and not np.isin(match_codes(codes_of(config.codebook), source.codes), source.y).all():
        raise UsageError(
            f"It lacks some of the keyboard's codes, which {config.decoder.name} needs."
        )
    return source
