"""Making a model for a configuration, and adapting a stored one to a configuration."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from app.config import Config, load_config
from app.config.codes import codes_of, same_refresh
from app.errors import UsageError
from app.training.sources import Source
from decoding import Epochs, Model, decoder_class
from decoding.decoders.streaming import NO_KEY


class RigFacts(NamedTuple):
    """What is known of the rig on which a model is to serve. What is left out fits any model."""

    simulated: bool | None = None
    #: All of the EEG stream's channels.
    labels: Sequence[str] = ()
    #: The rates of the EEG and of the screen, in Hz.
    sfreq: float | None = None
    refresh: float | None = None


SHORTEST_FLICKER = 0.5
USUAL_APPEARANCE = "the usual waveform and colours"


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
    sources: Sequence[Source] = (),
    simulated: bool = False,
) -> Model:
    """The model that a configuration describes. It is not fitted here."""
    other = config.calibration.keyboard
    codes = codes_of((load_config(other) if other else config).codebook)
    kind = decoder_class(config.decoder.name)
    if not kind.any_sources:
        usable = (one for one in sources if isinstance(one, Epochs) and kind.uses_sources)
        sources = [source.shared_with(channels) for source in usable]
    model = Model(
        decoder=config.decoder.name,
        options=config.decoder.options,
        **codes.fields,
        channels=tuple(channels),
        sfreq=sfreq,
        refresh=refresh,
        latency=config.timing.latency,
        mains=config.eeg.mains,
        window=config.timing.flicker,
        calibration=calibration,
        sources=tuple(sources),
        simulated=simulated,
        depth=config.display.depth,
        appearance=config.appearance,
    )
    return _within_calibration(model).condensed()


def fits_codes(model: Model, config: Config) -> bool:
    """Whether a model was trained for a configuration's codes."""
    return codes_of(config.codebook).matches(model.codes)


def check_codes(model: Model, config: Config) -> None:
    """Refuse a model that was trained for other codes."""
    if not fits_codes(model, config):
        raise UsageError(
            f"The model does not fit the keyboard: it was trained for {model.codes.describe()}"
            f", and the keyboard has other codes ({codes_of(config.codebook).describe()}). "
            "Give the --config that it was calibrated with, or calibrate again."
        )


def configured(model: Model, config: Config, *, decoder: str | None) -> tuple[Model, list[str]]:
    """Refit a model for a configuration's window and channels, and for another decoder if named.

    Returns the model and any warnings.
    """
    check_codes(model, config)
    if decoder and decoder != model.decoder:
        # What one decoder learned from its own selections is not for another to trust.
        model = replace(model, decoder=decoder, options=config.decoder.options, adapted=())
    if config.eeg.channels:
        if not (kept := decoded_channels(model, config)):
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
    if model.appearance != config.appearance:
        warnings.append(
            f"The model was calibrated with {model.appearance or USUAL_APPEARANCE}, and this run "
            f"has {config.appearance or USUAL_APPEARANCE}. The response differs: restore "
            "codes.waveform and display.colours, or calibrate again."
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


def makings(model: Model) -> dict[str, Any]:
    """What a model was made from, for the operator. Empty trials do not count as selections."""
    return {
        "decoder": model.decoder,
        "calibrated": len(model.calibration.y) if model.calibration else 0,
        "adapted": sum(target != NO_KEY for _, target in model.adapted),
        "sources": len(model.sources),
        "detects_rest": decoder_class(model.decoder).detects_rest,
    }


def idle_warnings(model: Model, config: Config) -> list[str]:
    """The warning, where it applies, that free writing will type while the user looks away."""
    if decoder_class(model.decoder).detects_rest or not config.decoder.rest:
        return []
    return [
        f"{model.decoder} cannot detect the idle state, so every trial types a key, also while "
        f"the user rests or looks away. To write freely, use --decoder {config.free_decoder}."
    ]


def decoded_channels(model: Model, config: Config) -> list[str]:
    """Those of a model's channels that the configuration lets it decode."""
    wanted = {label.casefold() for label in config.eeg.channels or model.channels}
    return [label for label in model.channels if label.casefold() in wanted]


def check_rig(
    model: Model, *, channels: Sequence[str], sfreq: float, refresh: float | None
) -> None:
    """Refuse a model that was trained for other channels, or at other rates."""
    if reason := misfit(model, model.channels, RigFacts(model.simulated, channels, sfreq, refresh)):
        raise UsageError(reason)


def misfit(model: Model, needed: Sequence[str], rig: RigFacts) -> str | None:
    """Say why a model, of which the channels ``needed`` are decoded, cannot serve on a rig."""
    if model.simulated and rig.simulated is False:
        return (
            "The model was trained on simulated EEG, so it cannot serve a person. "
            "Calibrate with them."
        )
    present = {label.casefold() for label in rig.labels or needed}
    if missing := [label for label in needed if label.casefold() not in present]:
        return (
            f"The model needs the channels {', '.join(missing)}, which the EEG lacks: it has "
            f"{', '.join(rig.labels)}. Name those that both have in eeg.channels, or calibrate "
            "again."
        )
    if rig.sfreq and abs(rig.sfreq - model.sfreq) > 1e-6 * rig.sfreq:
        return (
            f"The model was trained on EEG sampled at {model.sfreq:g} Hz, and this is sampled at "
            f"{rig.sfreq:g} Hz. Set the amplifier to {model.sfreq:g} Hz, or calibrate again."
        )
    if rig.refresh and not same_refresh(rig.refresh, model.refresh):
        return (
            f"The model was trained on a screen at {model.refresh:.4g} Hz, and this one runs at "
            f"{rig.refresh:.4g} Hz. Set the screen to {model.refresh:.4g} Hz, or calibrate again."
        )
    return None


def within_trials(config: Config, epochs: Epochs) -> Config:
    """With dynamic stopping the flicker is only a limit, which shorter trials lower."""
    timing = config.timing
    longest = math.floor(20 * (epochs.duration - timing.latency) - 0.1) / 20
    if not (config.decoder.stop and SHORTEST_FLICKER <= longest < timing.flicker):
        return config
    calibration = min(timing.calibration_window, longest)
    return config.changed(timing={"flicker": longest, "calibration_flicker": calibration})


def _within_calibration(model: Model) -> Model:
    """Shorten the window to the calibration's, for a decoder whose templates end there."""
    kind = decoder_class(model.decoder)
    if model.calibration is None or kind.any_length or not kind.needs_calibration:
        return model
    spare = model.calibration.X.shape[-1] - model.calibration.onset - model.samples
    if spare >= 0:
        return model
    return replace(model, window=(round(model.window * model.sfreq) + spare) / model.sfreq)
