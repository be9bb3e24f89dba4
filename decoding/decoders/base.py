"""What all decoders share: options, checks, preprocessing and the scikit-learn interface."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.exceptions import NotFittedError

from decoding.checks import as_targets, as_trials, check_number, some
from decoding.data.codes import Codes, Sequences, as_codes, given_codes, match_codes
from decoding.data.sources import SourceLike, align_source
from decoding.errors import DecodingError
from decoding.preprocessing import Mains, Preprocessor, decimated_rate, design_bands

#: The fewest samples, after the latency and after decimation, that make a window.
MIN_WINDOW = 4
#: The online trials that a decoder in live use remembers, and a model file keeps.
MEMORY_TRIALS = 400


class Calibration(NamedTuple):
    """Checked training data. ``y`` indexes ``codes``."""

    X: np.ndarray
    y: np.ndarray
    codes: Codes
    #: What the decoder's ``_sources`` made of them.
    sources: tuple[Any, ...]


@dataclass(kw_only=True, eq=False, repr=False)
class Decoder(ClassifierMixin, BaseEstimator):
    """Tells from an epoch of EEG which target was watched.

    X is (trials, channels, samples): unfiltered, at the amplifier's rate and in any unit, with
    sample 0 at flicker onset. The decoding window is what follows the latency. Targets count
    from 0 in the order of ``freqs``, or of ``sequences``.

    A subclass is a dataclass of its options. It implements ``_fit`` and ``_scores``, and
    ``_update`` if it is adaptive.
    """

    #: The amplifier's rate in Hz.
    sfreq: float
    #: Each target's frequency in Hz.
    freqs: ArrayLike = ()
    #: Each target's phase in radians; zero if not given.
    phases: ArrayLike | None = None
    #: In place of both, the targets' codes as tables of frames.
    sequences: Sequences | None = None
    #: Seconds from flicker onset to the start of the window.
    latency: float = 0.14
    #: The screen's refresh rate in Hz.
    refresh: float = 60.0
    #: 50, 60, "auto" to find it in the data, or None to leave hum in.
    mains: Mains = "auto"
    #: Sub-bands of the filter bank.
    n_bands: int = 5
    #: Band m starts at m * band_step - band_margin Hz. None derives it from the lowest frequency.
    band_step: float | None = None
    band_margin: float = 2.0
    #: Harmonics in the sine and cosine references.
    n_harmonics: int = 5

    name: ClassVar[str]
    needs_calibration: ClassVar[bool] = True
    #: Whether every code must have a frequency, which rules out ``sequences``.
    needs_frequencies: ClassVar[bool] = True
    #: Whether it can also start without the calibration it would use, and learn online.
    starts_cold: ClassVar[bool] = False
    #: Calibration trials that each target needs; 0 if some targets may be left out.
    min_trials: ClassVar[int] = 1
    #: Whether it can be calibrated on codes that the keyboard does not have.
    any_codes: ClassVar[bool] = False
    #: Whether it can decode a longer window than it was calibrated on.
    any_length: ClassVar[bool] = False
    adaptive: ClassVar[bool] = False
    #: Whether it can tell the idle state, in which the user looks at no key.
    detects_rest: ClassVar[bool] = False
    uses_sources: ClassVar[bool] = False
    #: Whether it takes sources with other channels, codes and lengths, and needs no calibration.
    any_sources: ClassVar[bool] = False
    needs_sources: ClassVar[bool] = False
    #: Whether a source's mean trial of each target tells it all that it uses.
    source_means_suffice: ClassVar[bool] = False
    #: The options above that have no effect on it.
    ignores: ClassVar[tuple[str, ...]] = ()

    def count_codes(self) -> int:
        """The number of codes, which is known before any fit."""
        return self.sequences.size if self.sequences else np.size(self.freqs)

    def fit(
        self,
        X: ArrayLike | None = None,
        y: ArrayLike | None = None,
        *,
        sources: Sequence[SourceLike] = (),
        codes: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> Self:
        """Learn from calibration trials, forgetting all that came before.

        ``sources`` are other people's data, as `Epochs` or as (X, y) pairs with this decoder's
        rate and targets; decoders that do not transfer ignore them. ``codes`` are the
        (freqs, phases) or `Sequences` that y refers to, where they differ from the keyboard's.
        """
        self.__dict__.pop("classes_", None)  # a fit that fails leaves the decoder unfitted
        self.check_options()
        self.codes_ = self._given_codes()
        self.preprocessor_ = self._preprocessor()
        self.n_channels_: int | None = None
        self.n_samples_: int | None = None
        if X is None:
            if self.needs_calibration and not self.starts_cold:
                raise DecodingError(f"{self.name} needs calibration trials. fbcca needs none.")
            others = self._sources(sources, 0) if self.starts_cold else ()
            calibration = Calibration(np.empty((0, 0, 0)), np.empty(0, int), self.codes_, others)
        else:
            calibration = self._calibration(X, y, sources, codes)
            self.preprocessor_ = self.preprocessor_.tuned_to(calibration.X)
            if self.needs_calibration:
                self.n_channels_, self.n_samples_ = calibration.X.shape[1:]
        self._fit(calibration)
        self.classes_ = np.arange(self.codes_.size)
        return self

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """Scores (trials, targets), highest for the likeliest. X may be shorter than in `fit`."""
        decoder = self if self._is_ready() else clone(self).fit()
        return decoder._scores(decoder._trials(X))

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The target of each trial. Changes no state."""
        return self.decision_function(X).argmax(axis=1)

    def adapt(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from further trials, usually labelled by `predict`."""
        return self._adapt(X, y, +1)

    def unlearn(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Take back trials that were given to `adapt`."""
        return self._adapt(X, y, -1)

    def check_options(self) -> None:
        """Raise `DecodingError` if an option is out of range."""
        check_number("sfreq", self.sfreq, 10, 1e5)
        check_number("latency", self.latency, 0, 2)
        check_number("refresh", self.refresh, 1, 1e4)
        check_number("n_bands", self.n_bands, 1, 20, whole=True)
        if self.band_step is not None:
            check_number("band_step", self.band_step, 1, 100)
        check_number("band_margin", self.band_margin, 0, 50)
        check_number("n_harmonics", self.n_harmonics, 1, 20, whole=True)
        if self.mains not in ("auto", 50, 60, None):
            raise DecodingError(f"mains must be 'auto', 50, 60 or None, got {self.mains!r}.")
        self._given_codes()

    def check_calibration(self, counts: ArrayLike, *, sources: int = 0) -> None:
        """Raise `DecodingError` unless ``counts[k]`` trials of target k would be enough.

        This needs no data, so a plan can be checked before anyone sits through it.
        """
        if self.needs_sources and not sources:
            raise DecodingError(
                f"{self.name} needs other people's data as sources. "
                "Give some, or use ms-lst-oa, ms-ecca or likelihood, which work without."
            )
        trials = np.asarray(counts)
        if self.min_trials and not trials.all():
            raise DecodingError(
                f"{self.name} needs every target calibrated, but there is no trial of target "
                f"{some(np.flatnonzero(trials == 0))}. Calibrate a whole block, or use "
                "likelihood, t-ecca or (with sources) ms-lst-oa."
            )
        if trials.min() < self.min_trials:
            raise DecodingError(
                f"{self.name} needs at least {self.min_trials} trials of each target, but target "
                f"{trials.argmin()} has {trials.min()}. Calibrate more blocks, or use ecca, "
                "ms-ecca, ms-lst-oa or likelihood, which work from one."
            )

    def _fit(self, calibration: Calibration) -> None:
        if self.needs_calibration:
            raise NotImplementedError

    def _scores(self, X: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _update(self, X: np.ndarray, y: np.ndarray, sign: int) -> None:
        """Add trials to what was learned (``sign`` 1), or take them out again (-1)."""
        raise NotImplementedError

    def _given_codes(self) -> Codes:
        codes = as_codes(self.freqs, self.phases, self.sequences)
        if self.sequences and self.needs_frequencies:
            raise DecodingError(
                f"{self.name} needs codes that have a frequency, and these are {codes.describe()}. "
                "Use rcca, or a template decoder such as etrca."
            )
        return codes

    def _preprocessor(self) -> Preprocessor:
        rate = decimated_rate(self.sfreq)
        bands = design_bands(
            np.array(self.codes_.band),
            count=self.n_bands,
            step=self.band_step,
            margin=self.band_margin,
            rate=rate,
        )
        return Preprocessor(float(self.sfreq), float(self.latency), self.mains, bands)

    def _is_ready(self) -> bool:
        """Whether it is fitted. Being unfitted is an error if it needs calibration."""
        if not hasattr(self, "classes_") and self.needs_calibration:
            raise NotFittedError(f"{self.name} needs calibration: call fit(X, y) first.")
        return hasattr(self, "classes_")

    def _adapt(self, X: ArrayLike, y: ArrayLike, sign: int) -> Self:
        if not self.adaptive:
            raise DecodingError(f"{self.name} does not adapt; ms-lst-oa, oacca and likelihood do.")
        if not self._is_ready():
            self.fit()
        trials = self._trials(X)
        lowest = -1 if self.detects_rest else 0
        self._update(trials, as_targets(y, len(trials), len(self.classes_), lowest=lowest), sign)
        return self

    def _calibration(
        self, X: ArrayLike, y: ArrayLike | None, sources: Sequence[SourceLike], codes: Any
    ) -> Calibration:
        trials = self._trials(X)
        if not self.needs_calibration:
            return Calibration(trials, np.empty(0, int), self.codes_, ())
        shown = self.codes_ if codes is None else given_codes(codes)
        targets = as_targets(y, len(trials), shown.size)
        if codes is not None and not self.any_codes:
            targets, shown = match_codes(shown, self.codes_)[targets], self.codes_
            if targets.min() < 0:
                raise DecodingError(
                    f"The calibration has codes that the keyboard lacks, which {self.name} cannot "
                    "use. Use t-ecca, likelihood or rcca, or calibrate again."
                )
        if not np.ptp(trials[..., :: self.preprocessor_.step], axis=-1).any():
            raise DecodingError("Every channel of the calibration is flat. Check the amplifier.")
        sources = sources if self.uses_sources else ()
        counts = np.bincount(targets, minlength=shown.size)
        self.check_calibration(counts, sources=len(sources))
        return Calibration(trials, targets, shown, self._sources(sources, trials.shape[-1]))

    def _sources(self, sources: Sequence[SourceLike], samples: int) -> tuple[Any, ...]:
        """Each source's trials of this keyboard, at this rate and of this length."""
        return tuple(
            align_source(source, number, self.codes_, self.sfreq, samples)
            for number, source in enumerate(sources, start=1)
        )

    def _trials(self, X: ArrayLike) -> np.ndarray:
        """X as an array, checked against what was fitted."""
        trials = as_trials(X)
        _, channels, samples = trials.shape
        layout = f"X must be (trials, channels, samples) and is {trials.shape}"
        if self.preprocessor_.window_length(samples) < MIN_WINDOW:
            raise DecodingError(
                f"{samples} samples leave no window after the latency of "
                f"{self.preprocessor_.delay} samples. {layout}: is it transposed or too short?"
            )
        if self.n_channels_ is None and channels > max(samples, 64):
            raise DecodingError(
                f"There are more channels than samples. {layout}: is it transposed? "
                "If not, pick the channels over the visual cortex."
            )
        if self.n_channels_ not in (None, channels):
            raise DecodingError(
                f"{self.name} was fitted on {self.n_channels_} channels, got {channels}. {layout}."
            )
        if self.n_samples_ is not None and samples > self.n_samples_ and not self.any_length:
            raise DecodingError(
                f"The window is longer than the calibration: {samples} samples against "
                f"{self.n_samples_}. Shorten it, or calibrate with longer trials."
            )
        return trials
