"""Making a model for a configuration, finding a subject's latest, and fitting one to a rig."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.config import Config, load_config
from app.config.codes import codes_of, describe_codes, has_codes, same_refresh
from app.errors import UsageError
from app.runs.folders import RunFolder, runs_in
from decoding import DecodingError, Epochs, Model, decoder_class, load_model
from stimuli import Keyboard

log = logging.getLogger(__name__)


def needs_model(decoder: str) -> bool:
    """Whether the named decoder cannot start calibration-free."""
    kind = decoder_class(decoder)
    return kind.needs_calibration and not kind.starts_cold


def new_model(
    config: Config,
    *,
    channels: Sequence[str],
    sfreq: float,
    refresh: float,
    calibration: Epochs | None = None,
    sources: Sequence[Epochs] = (),
    simulated: bool = False,
) -> Model:
    """The model that a configuration describes. It is not fitted here."""
    other = config.calibration.keyboard
    codes = codes_of(load_config(other).keyboard if other else config.keyboard)
    uses_sources = decoder_class(config.decoder.name).uses_sources
    model = Model(
        decoder=config.decoder.name,
        options=config.decoder.options,
        freqs=codes.freqs,
        phases=codes.phases,
        channels=tuple(channels),
        sfreq=sfreq,
        refresh=refresh,
        latency=config.timing.latency,
        mains=config.eeg.mains,
        window=config.timing.flicker,
        calibration=calibration,
        sources=tuple(source.shared_with(channels) for source in sources if uses_sources),
        simulated=simulated,
        depth=config.display.depth,
    )
    return _within_calibration(model)


def latest_model(
    home: Path, keyboard: Keyboard, load: Callable[[Path], Model] = load_model
) -> Path | None:
    """A subject's newest calibration for a keyboard, with what it has since learned in spelling.

    A run with another decoder, or one in which an electrode came off, is passed over. With no
    model for this keyboard, the newest for any is returned, so that its refusal can say why.
    A caching ``load`` spares the caller from reading the file again.
    """
    runs = [run for run in reversed(runs_in(home)) if run.model.is_file()]

    def fitting(runs: Iterable[RunFolder]) -> Iterator[tuple[RunFolder, Model]]:
        for run in runs:
            try:
                model = load(run.model)
            except DecodingError as error:
                log.warning("A model is passed over. %s", error)
                continue
            if has_codes(keyboard, model.freqs, model.phases):
                yield run, model

    _, calibrated = next(fitting(r for r in runs if not r.start_model.is_file()), (None, None))
    for run, model in fitting(runs):
        if _continues(model, calibrated or load(run.start_model)):
            return run.model
    return runs[0].model if runs else None


def check_keyboard(model: Model, keyboard: Keyboard) -> None:
    """Refuse a model that was trained for other frequencies or phases."""
    if not has_codes(keyboard, model.freqs, model.phases):
        raise UsageError(
            f"The model does not fit the keyboard: it was trained for {describe_codes(model.freqs)}"
            f", and the keyboard has other codes ({describe_codes(keyboard.freqs)}). "
            "Give the --config that it was calibrated with, or calibrate again."
        )


def configured(model: Model, config: Config, *, decoder: str | None) -> tuple[Model, list[str]]:
    """Refit a model for a configuration's window and channels, and for another decoder if named.

    Returns the model and any warnings.
    """
    check_keyboard(model, config.keyboard)
    if decoder and decoder != model.decoder:
        # What one decoder learned from its own selections is not for another to trust.
        model = replace(model, decoder=decoder, options=config.decoder.options, adapted=())
    if wanted := {label.casefold() for label in config.eeg.channels or ()}:
        if not (kept := [label for label in model.channels if label.casefold() in wanted]):
            raise UsageError(
                f"The model was trained on {', '.join(model.channels)}, and eeg.channels names "
                "none of these. Name some of them, or calibrate again."
            )
        model = model.pick(kept)
    model = _within_calibration(replace(model, window=config.timing.flicker))
    warnings = [
        f"The model was trained with {key} {own}, which applies instead of {asked}. "
        "Use 'speller train' to change it."
        for key, own, asked in (
            ("timing.latency", model.latency, config.timing.latency),
            ("eeg.mains", model.mains, config.eeg.mains),
            ("decoder.options", model.options, config.decoder.options or model.options),
        )
        if own != asked
    ]
    if model.depth != config.display.depth:
        warnings.append(
            f"The model was calibrated at a modulation depth of {model.depth:g}, and display.depth "
            f"is {config.display.depth:g}. The response differs: restore it, or calibrate again."
        )
    if model.window < config.timing.flicker:
        warnings.append(
            f"The model was calibrated on {model.window:g} s of flicker, so {model.decoder} "
            f"decodes that much and not {config.timing.flicker:g} s. Calibrate with longer "
            "trials to use more."
        )
    return model, warnings


def config_for(model: Model, config: Config) -> Config:
    """The configuration as it is in effect with this model."""
    return config.changed(
        decoder={"name": model.decoder, "options": dict(model.options)},
        timing={"flicker": model.window, "latency": model.latency},
    )


def check_rig(
    model: Model, *, channels: Sequence[str], sfreq: float, refresh: float | None
) -> None:
    """Refuse a model that was trained for other channels, or at other rates."""
    present = {label.casefold() for label in channels}
    if missing := [label for label in model.channels if label.casefold() not in present]:
        raise UsageError(
            f"The model needs the channels {', '.join(missing)}, which the EEG lacks: it has "
            f"{', '.join(channels)}. Name those that both have in eeg.channels, or calibrate again."
        )
    if abs(sfreq - model.sfreq) > 1e-6 * sfreq:
        raise UsageError(
            f"The model was trained on EEG sampled at {model.sfreq:g} Hz, and this is sampled at "
            f"{sfreq:g} Hz. Set the amplifier to {model.sfreq:g} Hz, or calibrate again."
        )
    if refresh and not same_refresh(refresh, model.refresh):
        raise UsageError(
            f"The model was trained on a screen at {model.refresh:.4g} Hz, and this one runs at "
            f"{refresh:.4g} Hz. Set the screen to {model.refresh:.4g} Hz, or calibrate again."
        )


def _within_calibration(model: Model) -> Model:
    """Shorten the window to the calibration's, for a decoder whose templates end there."""
    kind = decoder_class(model.decoder)
    if model.calibration is None or kind.any_length or not kind.needs_calibration:
        return model
    spare = model.calibration.X.shape[-1] - model.calibration.onset - model.samples
    if spare >= 0:
        return model
    return replace(model, window=(round(model.window * model.sfreq) + spare) / model.sfreq)


def _continues(model: Model, origin: Model) -> bool:
    """Whether a model differs from another only in what it has learned online."""
    ours, theirs = (m.calibration.X if m.calibration else np.empty(0) for m in (model, origin))
    alike = (model.decoder, model.channels) == (origin.decoder, origin.channels)
    return alike and np.array_equal(ours, theirs)
