"""Other people's EEG, from the files, runs and folders that ``decoder.sources`` names."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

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


def load_sources(config: Config, *, but: Path | None = None) -> list[Source]:
    """Read the sources, if the configured decoder uses any.

    A folder of participants gives each one's newest model and each epoch file in it, except
    ``but``, which is the user's own. What cannot be used there is passed over with a warning.
    """
    if not decoder_class(config.decoder.name).uses_sources:
        return []
    sources: list[Source] = []
    for path in map(Path, config.decoder.sources):
        if not path.is_dir() or RunFolder(path).recordings:
            sources.append(_read(path, config))
            continue
        found = list(_participants(path, but))
        for each in found:
            try:
                sources.append(_of_this_keyboard(_read(each, config), config))
            except (AcquisitionError, DecodingError, UsageError) as error:
                log.warning("The source %s is passed over. %s", each, error)
        if not found:
            log.warning("%s holds no other participant's model and no epoch file.", path)
    return sources


def _participants(folder: Path, but: Path | None) -> Iterator[Path]:
    for entry in [folder] if runs_in(folder) else sorted(folder.iterdir()):
        if entry.name.startswith(".") or (but and entry.resolve() == but.resolve()):
            continue
        if entry.is_dir():
            yield from [run.model for run in runs_in(entry) if run.model.is_file()][-1:]
        elif is_epoch_file(entry, None):
            yield entry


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
    if fussy and not np.isin(match_codes(codes_of(config.keyboard), source.codes), source.y).all():
        raise UsageError(
            f"It lacks some of the keyboard's codes, which {config.decoder.name} needs."
        )
    return source
