"""Finding the model with which a subject goes on: by what it fits, and then by its age."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from app.config import Config
from app.runs.folders import RunFolder, runs_in
from app.training.models import RigFacts, decoded_channels, fits_codes, misfit
from decoding import DecodingError, Model, load_model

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

    def best(
        self,
        config: Config,
        rig: RigFacts,
        decoder_for: Callable[[Model], str] = lambda model: model.decoder,
    ) -> Found | None:
        """The model that fits a configuration and a rig best, and of those the newest.

        It must have the codes and be able to serve on the rig. One of the same kind of EEG, real
        or simulated, goes first, and then one that was calibrated at the same depth.
        """

        def distance(model: Model) -> tuple[bool, bool] | None:
            needed = decoded_channels(model, config)
            if not (needed and fits_codes(model, config)) or misfit(model, needed, rig):
                return None
            return rig.simulated not in (None, model.simulated), model.depth != config.display.depth

        for allowed in product([False, True], repeat=2):
            if found := self._latest(lambda model: distance(model) == allowed, decoder_for):  # noqa: B023
                return found
        return None

    def _latest(
        self, fits: Callable[[Model], bool], decoder_for: Callable[[Model], str]
    ) -> Found | None:
        """The newest calibration that fits, with what has since been learned in spelling.

        The settings are the calibration's, so training it again in place takes effect. The online
        trials are those of the newest run with the same channels and with the decoder that
        ``decoder_for`` names.
        """

        def fitting(runs: Iterable[RunFolder]) -> Iterator[tuple[RunFolder, Model]]:
            for run in runs:
                if (model := self._load(run.model)) and fits(model):
                    yield run, model

        calibrations = fitting(run for run in self._runs if not run.start_model.is_file())
        last, calibrated = next(calibrations, (None, None))
        for run, model in fitting(self._runs):
            if run == last:
                return Found(run.model, model)
            origin = calibrated or self._load(run.start_model)
            if origin and _same_eeg(model, origin) and not self._began_as_another(run):
                if not calibrated:
                    return Found(run.model, model)
                if model.decoder == (decoder := decoder_for(origin)):
                    return Found(run.model, _carried_on(origin, model, decoder))
        return None

    def newest(self) -> Found | None:
        """The newest model for any keyboard."""
        own = (run for run in self._runs if not self._began_as_another(run))
        models = ((run.model, self._load(run.model)) for run in own)
        return next((Found(path, model) for path, model in models if model), None)

    def _began_as_another(self, run: RunFolder) -> bool:
        """Whether a run that was moved here had started from somebody else's trials."""
        if not (run.owner.is_file() and run.start_model.is_file()):
            return False
        start = self._load(run.start_model)
        return not start or bool(start.calibration or start.adapted)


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
    return replace(
        origin, decoder=decoder, options=options, adapted=later.adapted, fitted=later.fitted
    )
