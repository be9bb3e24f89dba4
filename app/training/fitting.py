"""A model from recordings, and how well it will do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from app.config import PLAIN_PRESET, Config, load_config
from app.errors import UsageError
from app.progress import progress
from app.runs.stored import is_epoch_file, open_run
from app.training.cutting import CalibrationData, cut_epochs, fingerprint, fingerprints, read_epochs
from app.training.models import new_model
from app.training.sources import Source, is_simulated
from decoding import (
    Decoder,
    DecodingError,
    Epochs,
    Model,
    estimate_accuracy,
    load_model,
)
from decoding.data import Response, Trials
from decoding.decoders.streaming import StreamingDecoder
from decoding.online import mistimed_blocks
from decoding.online.strength import Strengths


@dataclass(frozen=True)
class Training:
    """The result of training. Accuracies are from 0 to 1."""

    #: Where the model was saved. None if the trials were too few for one.
    path: Path | None
    decoder: str
    trials: int
    #: Cross-validated, leaving out one block at a time.
    accuracy: float | None = None
    #: What the decoder expects of itself, where the blocks are too few for that.
    estimate: float | None = None
    #: Why there is no accuracy, or no model.
    reason: str | None = None
    simulated: bool = False
    warnings: tuple[str, ...] = ()
    #: Each code's strength in nats a second, if the decoder can tell.
    strengths: tuple[float | None, ...] = ()

    @property
    def summary(self) -> str:
        """The model and its accuracy, or why there is none."""
        if not self.path:
            return f"No model. {self.reason}"
        model = f"Model: {self.path} ({self.decoder}, {self.trials} trials)"
        label = " (simulated amplifier)" if self.simulated else ""
        if self.accuracy is not None:
            return f"{model}\nCross-validated accuracy: {100 * self.accuracy:.1f} %{label}"
        if self.estimate is not None:
            estimate = f"Estimated accuracy: {100 * self.estimate:.1f} %{label}"
            return f"{model}\n{estimate}, from single trials and not whole blocks. {self.reason}"
        return f"{model}\nNo cross-validated accuracy. {self.reason}"

    def to_json(self) -> dict[str, Any]:
        """Return what ``--json`` prints."""
        return {
            "model": str(self.path) if self.path else None,
            "decoder": self.decoder,
            "trials": self.trials,
            "accuracy": self.accuracy,
            "estimate": self.estimate,
            "reason": self.reason,
            "simulated": self.simulated,
            "warnings": list(self.warnings),
            "strengths": list(self.strengths),
        }


def gather(paths: Sequence[Path], config: Config | None) -> tuple[CalibrationData, Config]:
    """The trials of recordings or of one epoch file, and the configuration that they go with."""
    if len(paths) == 1 and is_epoch_file(paths[0], config):
        data = CalibrationData(read_epochs(paths[0], config), is_simulated(paths[0]), warnings=())
        return data, config or load_config(PLAIN_PRESET)
    runs = [open_run(path, config) for path in paths]
    return cut_epochs(runs, runs[0].config), runs[0].config


def train(data: CalibrationData, config: Config, sources: Sequence[Source], out: Path) -> Training:
    """Save a model of the trials, or raise ``DecodingError`` if they are too few."""
    model = model_of(data, config, sources)
    with progress("Fitting and cross-validating"):
        decoder = model.fit()
        mistimed = _timing_warnings(decoder, data.epochs)
        model.save(out)
        training = Training(
            out,
            model.decoder,
            len(data.epochs.y),
            simulated=data.simulated,
            warnings=(*data.warnings, *mistimed),
        )
        if isinstance(decoder, StreamingDecoder):
            training = replace(training, strengths=Strengths.calibrated(decoder, model).values)
        try:
            accuracy = model.cross_validate()
        except DecodingError as error:
            return replace(training, estimate=_estimate(model), reason=str(error))
        warnings = (*training.warnings, *_phase_warnings(model, accuracy))
        return replace(training, accuracy=accuracy, warnings=warnings)


def check_destination(out: Path) -> None:
    """Refuse a path where saving a model would destroy something else."""
    if out.suffix != ".npz":
        raise UsageError(f"A model is saved as .npz, and --model is {out}. Rename it.")
    if out.exists():
        try:
            load_model(out)
        except DecodingError:
            raise UsageError(f"{out} exists and is not a model. Choose another name.") from None
    out.parent.mkdir(parents=True, exist_ok=True)


def model_of(data: CalibrationData, config: Config, sources: Sequence[Source]) -> Model:
    """Describe the model of these trials, without fitting it. No source may hold them too."""
    epochs = data.epochs
    if any(holds_trials_of(source, epochs) for source in sources):
        raise UsageError("A source holds the very trials that are trained on. Leave it out.")
    model = new_model(
        config,
        channels=epochs.channels,
        sfreq=epochs.sfreq,
        refresh=epochs.refresh,
        calibration=epochs,
        sources=sources,
        simulated=data.simulated,
    )
    return replace(model, hardware_onsets=data.hardware_onsets)


def holds_trials_of(source: Source, epochs: Epochs) -> bool:
    """Whether a source and a person's epochs have a trial in common."""
    if isinstance(source, Response):
        return False
    theirs = (Trials.of(source) if isinstance(source, Epochs) else source).on(epochs.channels)
    if not theirs.channels:
        return False
    return not fingerprints(epochs.pick(theirs.channels)).isdisjoint(map(fingerprint, theirs.X))


def _estimate(model: Model) -> float | None:
    try:
        return estimate_accuracy(model)
    except DecodingError:
        return None


def _timing_warnings(decoder: Decoder, epochs: Epochs) -> list[str]:
    """Name the blocks, counted from 1, whose timing disagrees with the rest."""
    first, warnings = int(epochs.block.min()), []
    for block, shift in mistimed_blocks(decoder, epochs.block):
        fault = "is not phase-locked to its onsets, unlike the others"
        if shift is not None:
            way = "later" if shift > 0 else "earlier"
            fault = f"comes {1000 * abs(shift):.0f} ms {way} than in the others"
        warnings.append(
            f"The response in block {block - first + 1} {fault}. The model allows for that. "
            "Test the triggers and the screen with 'speller check'."
        )
    return warnings


def _phase_warnings(model: Model, accuracy: float) -> list[str]:
    """Templates fail where onsets are mistimed, and sine references do not."""
    chance = 1 / model.codes.size
    if accuracy > (1 + chance) / 2 or model.decoder in ("cca", "fbcca"):
        return []
    try:
        untrained = replace(model, decoder="fbcca", options={}).cross_validate()
    except DecodingError:  # it cannot decode these codes
        return []
    if untrained - chance < max(0.3 * (1 - chance), 2 * (accuracy - chance)):
        return []
    return [
        f"The trials do not seem to be phase-locked: {model.decoder} gets {accuracy:.0%} right, "
        f"and fbcca, which ignores phase, {untrained:.0%}. Timing is the likely cause. "
        "Test the triggers and the screen with 'speller check', or decode with fbcca."
    ]
