"""Decoding a run's cued trials anew, each by a decoder that was not trained on it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.analysis.report.evidence import RunEvidence
from app.analysis.report.page import Unavailable, counted
from app.training.cutting import SHORTFALL, cut_epochs
from app.training.fitting import model_of
from app.training.sources import load_sources
from decoding import Decoder, DecodingError, Model, decoder_class, load_model
from decoding.data import block_folds

#: The decoder to compare with. It needs no training and ignores phase.
BASELINE = "fbcca"
#: It is slow, and so many trials place its curve to within a few points.
BASELINE_TRIALS = 240
MOST_WINDOWS = 6
SHORTEST_WINDOW = 0.2
#: Into how many parts a single block is split.
FOLDS = 5


@dataclass(frozen=True)
class Curve:
    """What one decoder selects from the first so many seconds of each trial."""

    decoder: str
    windows: Sequence[float]
    cued: np.ndarray
    #: (windows, trials)
    selected: np.ndarray

    @property
    def accuracies(self) -> list[float]:
        """The share of right selections at each window."""
        return np.mean(self.selected == self.cued, axis=1).tolist()


@dataclass(frozen=True)
class HeldOutTrials:
    """Cued trials to test on, and the model to test."""

    model: Model
    X: np.ndarray
    y: np.ndarray
    #: For a calibration, the fold in which each trial is held out.
    fold: np.ndarray | None
    #: The longest window through which all the trials flickered.
    longest: float
    #: How training and testing are kept apart, in words.
    method: str

    @property
    def windows(self) -> list[float]:
        """A few round lengths, and the longest."""
        steps = (0.1, 0.2, 0.25, 0.5, 1.0, 2.0, 5.0)
        step = next(step for step in steps if self.longest / step <= MOST_WINDOWS + 1)
        shorter = np.arange(step, self.longest - step / 4, step).round(2).tolist()
        return [window for window in shorter if window >= SHORTEST_WINDOW] + [self.longest]

    def test(self, windows: Sequence[float]) -> Curve:
        """Decode the held-out trials at each of ``windows``, in seconds."""
        return self._curve(self.model.decoder, self._decoders(), windows)

    def test_baseline(self) -> Curve:
        """Decode a sample of the trials with the calibration-free baseline."""
        model = replace(
            self.model, decoder=BASELINE, options={}, calibration=None, sources=(), adapted=()
        )
        some = np.random.default_rng(0).permutation(len(self.y))[:BASELINE_TRIALS]
        return self._curve(BASELINE, [(model.fit(), some)], self.windows)

    def _decoders(self) -> Iterator[tuple[Decoder, np.ndarray]]:
        """Fitted decoders, each with the trials that it may be tested on."""
        model = self.model
        if self.fold is None or not model.create().needs_calibration:
            yield model.fit(), np.arange(len(self.y))
            return
        folds = np.unique(self.fold)
        too_few = f"{model.decoder} cannot be cross-validated on {counted(len(folds), 'block')}."
        if len(folds) < 2:
            raise Unavailable(f"{too_few} Calibrate more blocks.")
        try:
            for decoder, fold in model.cross_fit(block_folds(self.fold)):
                yield decoder, fold.test
        except DecodingError as error:
            raise Unavailable(f"{too_few} With one left out: {error}") from error

    def _curve(
        self, name: str, decoders: Iterable[tuple[Decoder, np.ndarray]], windows: Sequence[float]
    ) -> Curve:
        ends = [replace(self.model, window=window).samples for window in windows]
        cued, selected = [], []
        for decoder, test in decoders:
            cued.append(self.y[test])
            selected.append([decoder.predict(self.X[test, :, :end]) for end in ends])
        return Curve(name, windows, np.concatenate(cued), np.concatenate(selected, axis=1))


def trials_to_test(evidence: RunEvidence) -> HeldOutTrials:
    """Gather a run's cued trials, or raise ``Unavailable`` with the reason."""
    evidence.require_trials()
    return _calibration(evidence) if evidence.task == "calibration" else _spelling(evidence)


def _calibration(evidence: RunEvidence) -> HeldOutTrials:
    config, saved = evidence.config, evidence.folder.model
    data = cut_epochs([evidence.run], config)
    epochs = data.epochs
    # The saved model holds its sources, whose files may have moved since.
    kind = decoder_class(config.decoder.name)
    kept = kind.uses_sources and saved.is_file()
    model = model_of(data, config, load_model(saved).sources if kept else load_sources(config))
    # A single square's model is for another keyboard, and can be tested only on the codes shown.
    window = min(model.window, evidence.window)
    model = replace(model, window=window, **epochs.codes.fields)

    fold, method = epochs.block, "cross-validated, leaving out one block at a time"
    if not kind.needs_calibration:
        method = "decoded without training"
    elif not kind.min_trials and not fold.any():  # it can tell keys that it was never shown
        fold = np.arange(len(fold)) % FOLDS
        method = f"cross-validated, leaving out one trial in {FOLDS} at a time"
    return HeldOutTrials(model, epochs.X, epochs.y, fold, window, method)


def _spelling(evidence: RunEvidence) -> HeldOutTrials:
    if not (cued := [trial for trial in evidence.counted if trial.cued_code is not None]):
        raise Unavailable("Free spelling has no cues, so there is no right answer to test against.")
    if not evidence.folder.start_model.is_file():
        raise Unavailable("The folder lacks start-model.npz, the model that the run began with.")
    model = load_model(evidence.folder.start_model)
    alive = {label.casefold() for label in evidence.eeg.alive}
    if living := [label for label in model.channels if label.casefold() in alive]:
        model = model.pick(living)
    cued, X = evidence.eeg.cut(cued, model.channels)

    # Testing a longer window on only the trials that ran on would test it on the hard ones.
    shortest = min(trial.seconds for trial in cued)
    longest = model.window if shortest >= model.window - SHORTFALL else round(shortest, 2)
    method = "decoded by the model that the run began with, without adapting"
    return HeldOutTrials(
        model, X, np.array([trial.cued_code for trial in cued]), None, longest, method
    )
