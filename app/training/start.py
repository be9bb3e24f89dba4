"""Choosing the model and the decoder with which a spelling run starts."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from acquisition import StreamInfo
from app.config import Config
from app.errors import UsageError
from app.runs.folders import RunFolder, runs_in
from app.training.history import Found, ModelHistory
from app.training.models import RigFacts, configured, misfit, needs_model, new_model
from app.training.sources import Lent, read_sources, serving
from decoding import Model, decoder_class, load_model

log = logging.getLogger(__name__)


class StartingPoint:
    """Made before the rig is opened, so that what can be refused is refused at once.

    Parameters
    ----------
    config
        The run's configuration.
    home
        The subject's folder.
    path
        A model file that the user named. By default, the subject's model that fits best.
    decoder
        A decoder that the user named. By default, the model's, unless the configuration's can
        detect the idle state and the model's cannot.
    """

    def __init__(self, config: Config, home: Path, path: Path | None, decoder: str | None) -> None:
        self._config, self._home, self._named = config, home, decoder
        self._history = None if path else ModelHistory(home)
        self._cold = decoder is not None and not needs_model(decoder)
        found = Found(path, load_model(path)) if path else self._best(RigFacts())
        if not (found or self._cold) and self._history:
            found = self._history.newest()  # so that its refusal can say why
        if not (found or self._cold):
            raise UsageError(
                f"There is no model in {home}. Run 'speller calibrate --subject {home.name}' "
                "first, give --model, or start without calibration by --decoder "
                f"{config.free_decoder}."
            )
        self._found = found
        name = self._configured(found)[0].decoder if found else decoder
        self._lent: list[Lent] = []
        # Other decoders need their sources at calibration, and have them in the model.
        if decoder_class(str(name)).any_sources:
            self._lent = read_sources(config.changed(decoder={"name": name}), but=home)

    def model_for(
        self, eeg: StreamInfo, *, channels: Sequence[str], labels: Sequence[str], refresh: float
    ) -> tuple[Model, list[str]]:
        """The model for this amplifier and screen, and any warnings.

        ``labels`` name all of the stream's rows, and ``channels`` those that are to be decoded.
        """
        rig = RigFacts(eeg.simulated, labels, eeg.sfreq, refresh)
        model: Model | None = None
        warnings: list[str] = []
        if found := self._best(rig) or self._found:
            model, warnings = self._configured(found)
            if not (reason := misfit(model, model.channels, rig)):
                log.info("Model: %s (%s).", found.path, model.decoder)
                warnings += _after_a_crash(self._home, found.path) if self._history else []
            elif self._cold and self._history:
                passed = f"No earlier model fits, so this run starts without one. {reason}"
                model, warnings = None, [passed]
            else:
                raise UsageError(reason)
        if model is None:
            named = self._config.changed(decoder={"name": self._named})
            model = new_model(named, channels=channels, sfreq=eeg.sfreq, refresh=refresh)
        if sources := serving(self._lent, simulated=eeg.simulated):
            model = replace(model, sources=tuple(sources)).condensed()
        self._history = None  # frees the models that were passed over
        return replace(model, simulated=eeg.simulated), warnings

    def _best(self, rig: RigFacts) -> Found | None:
        history = self._history
        return history.best(self._config, rig, self._decoder_for) if history else None

    def _configured(self, found: Found) -> tuple[Model, list[str]]:
        return configured(found.model, self._config, decoder=self._decoder_for(found.model))

    def _decoder_for(self, model: Model) -> str:
        if self._named:
            return self._named
        preset = self._config.decoder
        wants_rest = preset.rest and decoder_class(preset.name).detects_rest
        keeps_own = decoder_class(model.decoder).detects_rest or not wants_rest
        return model.decoder if keeps_own else preset.name


def _after_a_crash(home: Path, chosen: Path) -> list[str]:
    """Say where the chosen model comes from, if the last run did not end in good order."""
    last = next(reversed(runs_in(home)), None)
    if last is None or (last.model.is_file() and last.trials.is_file()):
        return []
    saved = f"{datetime.fromtimestamp(chosen.stat().st_mtime):%Y-%m-%d %H:%M:%S}"
    if last == RunFolder(chosen.parent):
        return [f"{last.path.name} was cut short. Its model goes on as it was saved at {saved}."]
    return [f"{last.path.name} left no usable model, so this run starts from {chosen}, of {saved}."]
