"""A model is a recipe: data and options.

So later versions can open it, and it can be refitted for another decoder, a shorter window or
fewer channels. A fitted state beside them only saves time, and serves while the recipe is the same.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np

from decoding.checks import as_targets, as_trials, check_number
from decoding.data.archive import MODEL_VERSION, read_arrays, reading, write_arrays
from decoding.data.codes import Codes, Sequences, as_codes, match_codes, read_codes
from decoding.data.epochs import Epochs, channel_rows
from decoding.data.folds import Fold, block_folds
from decoding.data.response import Response
from decoding.data.sources import Trials
from decoding.decoders.base import Decoder
from decoding.decoders.registry import create
from decoding.decoders.streaming import NO_KEY, Extras, StreamingDecoder
from decoding.errors import DecodingError
from decoding.preprocessing import Mains

AnySource = Epochs | Trials | Response

_FITTED = "fitted_"
_RIG = "sfreq", "refresh", "latency", "mains"
_DECODER_SETTINGS = *_RIG, "freqs", "phases", "sequences"
_SETTINGS = (
    *_RIG,
    *("decoder", "options", "channels", "window", "simulated", "hardware_onsets", "depth"),
    "appearance",
)


@dataclass(frozen=True, eq=False)
class Model:
    """All that it takes to fit one person's decoder for one keyboard."""

    decoder: str
    #: Options of the decoder, beyond those that have a field here.
    options: Mapping[str, Any]
    #: The keyboard's codes, in Hz and radians. With ``sequences`` they are NaN.
    freqs: np.ndarray
    phases: np.ndarray
    channels: tuple[str, ...]
    sfreq: float
    refresh: float
    latency: float
    mains: Mains
    #: Seconds that are decoded, after the latency.
    window: float
    #: May be longer than the window and have other codes. None if the decoder needs none.
    calibration: Epochs | None
    #: Other people's data. See `condensed`.
    sources: tuple[AnySource, ...] = ()
    #: The (epoch, target) pairs learned online, in order. Their lengths may differ. The target is
    #: -1 where no key was selected.
    adapted: tuple[tuple[np.ndarray, int], ...] = field(default=(), repr=False)
    simulated: bool = False
    #: Whether the calibration's onsets came from trigger edges; None if that is not known.
    hardware_onsets: bool | None = None
    #: The flicker's modulation depth, from 0 to 1.
    depth: float = 1.0
    #: By decoder, the defaults that applied when the model was saved. They go on applying.
    defaults: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, repr=False)
    #: The keyboard's codes, if they are tables of frames.
    sequences: Sequences | None = None
    #: The flicker's waveform and colours in words. It is empty for the usual ones.
    appearance: str = ""
    #: A streaming decoder's stored state, with the ``recipe`` for which it holds. See `learned`.
    fitted: Mapping[str, np.ndarray] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        check_number("window", self.window, 0.01, 600)
        vars(self).update(as_codes(self.freqs, self.phases, self.sequences).fields)
        vars(self).update(channels=tuple(self.channels), sources=tuple(self.sources))
        if self.calibration is not None and self.calibration.sfreq != self.sfreq:
            raise DecodingError(
                f"The calibration was recorded at {self.calibration.sfreq:g} Hz, "
                f"but the model is for {self.sfreq:g} Hz."
            )

    @classmethod
    def of(
        cls, decoder: Decoder, calibration: Epochs, window: float, sources: Sequence[AnySource] = ()
    ) -> Self:
        """The model with a decoder's options, for the channels of a calibration."""
        # An option of its own that is unset must not keep another decoder from using the model.
        given = decoder.get_params().items()
        options = {key: value for key, value in given if value is not None or hasattr(Decoder, key)}
        return cls(
            decoder.name,
            **{name: options.pop(name) for name in _DECODER_SETTINGS},
            options=options,
            channels=calibration.channels,
            window=window,
            calibration=calibration,
            sources=tuple(sources) if decoder.uses_sources else (),
        ).condensed()

    @property
    def codes(self) -> Codes:
        """The keyboard's codes."""
        return self.sequences or Codes(self.freqs, self.phases)

    @property
    def samples(self) -> int:
        """Samples from onset to the end of the window."""
        return round(self.latency * self.sfreq) + round(self.window * self.sfreq)

    def create(self) -> Decoder:
        """The decoder, not yet fitted."""
        settings = {name: getattr(self, name) for name in _DECODER_SETTINGS}
        defaults = self.defaults.get(self.decoder, {})
        return create(self.decoder, **{**defaults, **self.options, **settings})

    def fit(self) -> Decoder:
        """The decoder, calibrated and then adapted as it was online."""
        decoder = self.create()
        sources = self.sources_for(decoder)
        given: dict[str, Any] = {"sources": sources}
        rest: Sequence[np.ndarray] = ()
        if self.calibration is not None:
            cued = self.calibration.pick(self.channels)
            X = self._training_data(decoder, cued, sources)
            given |= {"X": X, "y": cued.y, "codes": cued.codes}
            rest = () if cued.rest is None else list(cued.rest[..., cued.onset :])
        if isinstance(decoder, StreamingDecoder):
            if self._holds_state(decoder):
                # A damaged state costs only the time of a new fit.
                with suppress(LookupError, TypeError, ValueError):
                    return decoder.fit_with(Extras(rest, self.fitted, self._online()), **given)
            decoder.fit_with(Extras(rest), **given)
        else:
            decoder.fit(**given)
        for epoch, target in self._online() if decoder.adaptive else ():
            if target != NO_KEY or decoder.detects_rest:
                decoder.adapt(epoch[None], [target])
        return decoder

    def learned(self, decoder: StreamingDecoder) -> Self:
        """The model with all that its fitted decoder has learned since. It decides as that does."""
        state = decoder.stored_state()
        model = replace(self, adapted=decoder.memory())
        return replace(model, fitted=state and {**state, "recipe": model._recipe(decoder)})

    def sources_for(self, decoder: Decoder) -> list[Epochs | Response]:
        """The sources that a decoder can use, on this model's channels."""
        kind = Response if decoder.any_sources else Epochs
        sources = self.condensed().sources if decoder.uses_sources else ()
        return [one.shared_with(self.channels) for one in sources if isinstance(one, kind)]

    def condensed(self) -> Self:
        """The model with no more of its sources than its decoder needs.

        For ``likelihood`` that is a few kilobytes of each, from which no EEG can be recovered.
        """
        if all(isinstance(source, Response) for source in self.sources):
            return self
        decoder = self.create()
        if not (isinstance(decoder, StreamingDecoder) and decoder.uses_sources):
            return self

        def condense(source: AnySource) -> Response:
            source = Trials.of(source) if isinstance(source, Epochs) else source
            return (
                decoder.measure(source.on(self.channels)) if isinstance(source, Trials) else source
            )

        return replace(self, sources=tuple(map(condense, self.sources)))

    def labelled_trials(self) -> Trials:
        """The calibration and the online selections, by which this person can be a source."""
        X = [epoch for epoch, target in self.adapted if target != NO_KEY]
        y = np.array([target for _, target in self.adapted if target != NO_KEY], int)
        codes = self.codes
        if self.calibration is not None:
            cued = Trials.of(self.calibration.pick(self.channels))
            codes, places = codes.joined_with(cued.codes)
            X, y = [*cued.X, *X], np.append(places[cued.y], y)
        return Trials(X, y, codes, self.sfreq, self.refresh, self.channels)

    def pick(self, channels: Sequence[str]) -> Self:
        """The model for fewer channels, or for another order."""
        rows = channel_rows(channels, self.channels)
        return replace(
            self,
            channels=tuple(channels),
            calibration=self.calibration and self.calibration.pick(channels),
            adapted=tuple((epoch[rows], target) for epoch, target in self.adapted),
        )

    def cross_validate(self) -> float:
        """Accuracy at the model's window, leaving out one calibration block at a time."""
        if self.calibration is None:
            raise DecodingError("The model has no calibration trials to test on.")
        epochs = self.calibration.pick(self.channels)
        base = replace(self, adapted=()).condensed()
        targets = match_codes(epochs.codes, self.codes)[epochs.y]
        if targets.min() < 0:  # calibrated on other codes, so it can only be tested on those
            base, targets = replace(base, **epochs.codes.fields), epochs.y
        X = epochs.X[..., epochs.onset : epochs.onset + self.samples]  # the trials may be shorter
        if not base.create().needs_calibration:
            return float(np.mean(base.fit().predict(X) == targets))
        blocks = np.unique(epochs.block)
        if len(blocks) < 2:
            raise DecodingError("Cross-validation needs at least 2 blocks, and there is only one.")
        try:
            folds = base.cross_fit(block_folds(epochs.block))
            correct = sum(np.sum(fit.predict(X[f.test]) == targets[f.test]) for fit, f in folds)
        except DecodingError as error:
            raise DecodingError(
                f"{len(blocks)} blocks are too few to cross-validate. With one left out: {error}"
            ) from error
        return float(correct / len(X))

    def cross_fit(self, folds: Iterable[Fold]) -> Iterator[tuple[Decoder, Fold]]:
        """The one loop of every cross-validation that reports an accuracy.

        Yields, for each fold of the calibration, the decoder fitted on its training trials alone.
        """
        assert self.calibration is not None
        for fold in folds:
            trials = self.calibration.select(fold.train) if fold.train.size else None
            yield replace(self, calibration=trials).fit(), fold

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model to exactly this path, atomically."""
        settings = {name: getattr(self, name) for name in _SETTINGS} | self.codes.to_arrays()
        resolved = self.create().get_params()
        sources = [one for one in self.condensed().sources if not isinstance(one, Trials)]
        settings |= {
            "options": {key: resolved[key] for key in resolved if key not in _DECODER_SETTINGS},
            "chosen_options": list(self.options),
            "sources": len(sources),
        }
        arrays: dict[str, Any] = {"model": json.dumps(settings, default=lambda x: x.tolist())}
        if self.calibration is not None:
            arrays |= self.calibration.to_arrays()  # so the file is an epochs file too
        for number, source in enumerate(sources):
            arrays |= source.to_arrays(f"source{number}_")
        if self.adapted:
            arrays["adapted_X"] = np.concatenate([epoch for epoch, _ in self.adapted], axis=1)
            arrays["adapted_ends"] = np.cumsum([epoch.shape[1] for epoch, _ in self.adapted])
            arrays["adapted_y"] = [target for _, target in self.adapted]
        arrays |= {_FITTED + name: array for name, array in self._state().items()}
        write_arrays(Path(path), arrays, MODEL_VERSION)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        """The model that `save` wrote."""
        settings: dict[str, Any] = {"hardware_onsets": None, "depth": 1.0, "appearance": ""}
        settings |= json.loads(arrays["model"].item())
        defaults = dict(settings["options"])
        chosen = settings.get("chosen_options", list(defaults))
        settings["options"] = {key: defaults.pop(key) for key in chosen if key in defaults}
        model = cls(
            **{name: settings[name] for name in _SETTINGS},
            **read_codes(settings).fields,
            defaults={settings["decoder"]: defaults},
            fitted={
                name.removeprefix(_FITTED): array
                for name, array in arrays.items()
                if name.startswith(_FITTED)
            },
            calibration=Epochs.from_arrays(arrays) if "X" in arrays else None,
            sources=tuple(
                (Epochs if prefix + "X" in arrays else Response).from_arrays(arrays, prefix)
                for prefix in map("source{}_".format, range(settings["sources"]))
            ),
        )
        if ":" not in model.decoder:  # the trials are of use without the module of its author
            model.create()  # checks the name and the options
        if not model.channels or not all(isinstance(label, str) for label in model.channels):
            raise ValueError("its channel labels are not text")
        if "adapted_X" not in arrays:
            return model
        joined = as_trials(arrays["adapted_X"][None])[0]
        if len(joined) != len(model.channels):
            raise ValueError("its online trials have other channels")
        epochs = np.split(joined, arrays["adapted_ends"][:-1], axis=1)
        targets = as_targets(arrays["adapted_y"], len(epochs), model.codes.size, lowest=NO_KEY)
        return replace(model, adapted=tuple(zip(epochs, targets.tolist(), strict=True)))

    def _online(self) -> list[tuple[np.ndarray, int]]:
        return [(epoch[:, : self.samples], target) for epoch, target in self.adapted]

    def _state(self) -> Mapping[str, np.ndarray]:
        """The state to store. The trials are worth saving even if they cannot be fitted."""
        decoder = self.create()
        if not (isinstance(decoder, StreamingDecoder) and decoder.state_version):
            return {}
        if self._holds_state(decoder):
            return self.fitted
        with suppress(DecodingError):
            fitted = self.fit()
            assert isinstance(fitted, StreamingDecoder)
            return {**fitted.stored_state(), "recipe": self._recipe(decoder)}
        return {}

    def _holds_state(self, decoder: StreamingDecoder) -> bool:
        return "recipe" in self.fitted and np.array_equal(
            self.fitted["recipe"], self._recipe(decoder)
        )

    def _recipe(self, decoder: StreamingDecoder) -> np.ndarray:
        """A digest of all that a fit depends on, the decoder's version included."""
        options = {**decoder.get_params(), **self.codes.to_arrays()}
        settings = self.decoder, decoder.state_version, self.channels, sorted(options.items())
        digest = hashlib.sha256(json.dumps(settings, default=lambda x: x.tolist()).encode())
        arrays = [part for epoch, target in self._online() for part in (epoch, target)]
        for part in filter(None, (self.calibration, *self.sources_for(decoder))):
            arrays += part.to_arrays("").values()
        for array in map(np.asarray, arrays):
            # A file may hold the same numbers in another type.
            digest.update((array.astype("f4") if array.dtype.kind in "fiu" else array).tobytes())
        return np.frombuffer(digest.digest(), np.uint8)

    def _training_data(
        self, decoder: Decoder, calibration: Epochs, sources: Sequence[Epochs | Response]
    ) -> np.ndarray:
        """As much of each trial as the sources can match: longer trials make better filters."""
        if decoder.needs_calibration and not decoder.any_length:
            calibration.cut(self.window, self.latency)  # refuses a window that is too long
        X = calibration.X[..., calibration.onset :]
        if durations := [source.duration for source in sources if isinstance(source, Epochs)]:
            X = X[..., : max(self.samples, int(min(durations) * self.sfreq))]
        return X


def load_model(path: str | PathLike[str]) -> Model:
    """Read a file that `Model.save` wrote."""
    path = Path(path)
    with reading(path, "a model file"):
        arrays = read_arrays(path)
        if "model" not in arrays and "X" in arrays:
            raise DecodingError("It holds epochs, not a model. Make one with `speller train`.")
        return Model.from_arrays(arrays)
