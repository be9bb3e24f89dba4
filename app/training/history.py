"""Finding the model with which a subject goes on: the newest calibration, and what came after."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from app.config.codes import has_codes
from app.runs.folders import RunFolder, runs_in
from decoding import DecodingError, Model, load_model
from stimuli import Keyboard

log = logging.getLogger(__name__)


class Found(NamedTuple):
    """A model, and the newest file that it draws on."""

    path: Path
    model: Model


class ModelHistory:
    """The models in a subject's folder. Each file is read at most once."""

    def __init__(self, home: Path) -> None:
        self._runs = [run for run in reversed(runs_in(home)) if run.model.is_file()]
        self._load = cache(_load_or_warn)

    def latest(
        self,
        keyboard: Keyboard,
        decoder_for: Callable[[Model], str] = lambda model: model.decoder,
        *,
        simulated: bool | None = None,
    ) -> Found | None:
        """The newest calibration for a keyboard, with what has since been learned in spelling.

        The settings are the calibration's, so training it again in place takes effect. The online
        trials are those of the newest run with the same channels and with the decoder that
        ``decoder_for`` names. ``simulated`` keeps to models of simulated or of real EEG.
        """

        def fitting(runs: Iterable[RunFolder]) -> Iterator[tuple[RunFolder, Model]]:
            for run in runs:
                model = self._load(run.model)
                fits = model and has_codes(keyboard, model.freqs, model.phases)
                if model and fits and simulated in (None, model.simulated):
                    yield run, model

        calibrations = fitting(run for run in self._runs if not run.start_model.is_file())
        last, calibrated = next(calibrations, (None, None))
        for run, model in fitting(self._runs):
            if run == last:
                return Found(run.model, model)
            origin = calibrated or self._load(run.start_model)
            if origin and _same_eeg(model, origin):
                if not calibrated:
                    return Found(run.model, model)
                if model.decoder == (decoder := decoder_for(origin)):
                    return Found(run.model, _carried_on(origin, model, decoder))
        return None

    def newest(self) -> Found | None:
        """The newest model for any keyboard."""
        models = ((run.model, self._load(run.model)) for run in self._runs)
        return next((Found(path, model) for path, model in models if model), None)


def _load_or_warn(path: Path) -> Model | None:
    try:
        return load_model(path)
    except DecodingError as error:
        log.warning("A model is passed over. %s", error)
        return None


def _same_eeg(model: Model, origin: Model) -> bool:
    """Training again with another latency or window cuts the same trials to another length."""
    ours, theirs = model.calibration, origin.calibration
    if model.channels != origin.channels or not (ours and theirs):
        return model.channels == origin.channels and ours is theirs
    shared = min(ours.X.shape[-1], theirs.X.shape[-1])
    return np.array_equal(ours.X[..., :shared], theirs.X[..., :shared])


def _carried_on(origin: Model, later: Model, decoder: str) -> Model:
    options = origin.options if decoder == origin.decoder else later.options
    return replace(origin, decoder=decoder, options=options, adapted=later.adapted)
