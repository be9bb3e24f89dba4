"""One model in live use."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from decoding.data.epochs import channel_rows
from decoding.decoders.base import MEMORY_TRIALS
from decoding.decoders.streaming import NO_KEY, Evidence, StreamingDecoder
from decoding.errors import DecodingError
from decoding.model import Model
from decoding.online.imputation import band_covariance, impute
from decoding.online.stopping import Selection, Stopping
from decoding.online.strength import Strengths, earliest_trusted

_RECENT = 40  # trials from which bad channels are predicted
_TELLING = 60  # an earlier run's trials from which the strengths of the codes are judged


class _Lesson(NamedTuple):
    """A selection that was learned, and can be taken back."""

    #: None for a trial of an earlier run.
    trial: int | None
    epoch: np.ndarray
    target: int


class Selector:
    """Turns growing epochs into selections, and learns from them. It is deterministic.

    For each trial, call `start`, then `check` with the epoch up to each of ``checkpoints`` until
    it answers, then `learn`. ``stop`` is the confidence that ends a trial early.
    """

    def __init__(self, model: Model, *, stop: float | None = None, adapt: bool = True) -> None:
        model = model.condensed()
        self._start_model = replace(model, adapted=())
        self._decoder = decoder = model.fit()
        self._stopping = Stopping(decoder, confidence=stop)
        self._adapts = adapt and decoder.adaptive
        self._lessons = [
            _Lesson(None, epoch[:, : model.samples], target)
            for epoch, target in model.adapted
            if target != NO_KEY
        ]
        if model.calibration is not None:
            epochs = model.calibration.pick(model.channels)
            self._stopping.calibrate(
                epochs.X[..., epochs.onset : epochs.onset + model.samples],
                epochs.y,
                sources=model.sources_for(decoder),
                codes=epochs.codes,
            )
        #: Sample counts from onset, ascending. The last is the end of the window.
        self.checkpoints = self._stopping.checkpoints(model.samples)
        #: Whether ``start(rest=True)`` has any effect.
        self.detects_rest = self._stopping.detects_rest
        #: Whether the decoder gives log-likelihoods, for `weigh` and `strengths`.
        self.streams = isinstance(decoder, StreamingDecoder)
        self.confidence, self.sfreq, self.n_codes = stop, model.sfreq, model.codes.size
        self._left_out = np.zeros(len(model.channels), bool)
        self._covariance: np.ndarray | None = None
        self._settle()
        self._warm_up()
        self.start()

    @property
    def model(self) -> Model:
        """The model with what has been learned. Saved and loaded, it decides as this one does."""
        if isinstance(self._decoder, StreamingDecoder):
            return self._start_model.learned(self._decoder)
        adapted = tuple((epoch, target) for _, epoch, target in self._lessons)
        return replace(self._start_model, adapted=adapted)

    @property
    def advice(self) -> str | None:
        """For the operator: why trial after trial selects nothing although the user tries."""
        streams = isinstance(self._decoder, StreamingDecoder)
        return self._decoder.explain_silence() if streams else None

    @property
    def strengths(self) -> tuple[float | None, ...]:
        """Each code's `Strengths`. It is empty if the decoder gives only scores."""
        return self._strengths.values if self.streams else ()

    @cached_property
    def earliest(self) -> float:
        """The seconds of response from which `weigh` can be believed."""
        assert isinstance(self._decoder, StreamingDecoder)
        return earliest_trusted(self._decoder, self._start_model)

    @property
    def presence(self) -> float:
        """The nats by which a second of looking at a key usually differs from rest."""
        return self._strengths.presence

    def seconds_of_response(self, samples: int) -> float:
        """How much of so many samples from the onset lies after the visual latency."""
        return samples / self.sfreq - self._start_model.latency

    def start(self, *, prior: np.ndarray | None = None, rest: bool = False) -> None:
        """Begin a trial. With ``rest``, the answer may be that the user looks at no key.

        ``prior`` holds each key's probability. It needs probabilities to act on, so a decoder
        that gives only scores uses it only when it stops early.
        """
        self._test = self._stopping.begin(prior=prior, rest=rest)
        self._prior, self._rest = prior, rest

    def check(self, epoch: np.ndarray) -> Selection | None:
        """Judge (channels, samples) from onset. Never None at the last checkpoint."""
        channels, end = len(self._start_model.channels), self.checkpoints[-1]
        if epoch.ndim != 2 or len(epoch) != channels:
            raise DecodingError(f"An epoch must be ({channels}, samples), got {epoch.shape}.")
        return self._test.judge(self._mended(epoch)[None], last=epoch.shape[1] >= end)[0]

    def weigh(self, epoch: np.ndarray) -> Evidence:
        """In place of `check`: the evidence of (channels, samples), for the caller to judge."""
        return self._test.evidence(self._mended(epoch)[None])

    def note_response(self, code: int, logits: np.ndarray, seconds: float) -> None:
        """Adapt `strengths` to the evidence of a trial that turned out to be of this code."""
        if self._adapts:
            self._strengths.add(code, logits, seconds)

    def learn(self, trial: int, epoch: np.ndarray, selection: Selection) -> None:
        """Adapt to a trial, if the decoder can. ``trial`` names it for `unlearn`.

        A decoder that detects rest also learns from a trial that selected nothing.
        """
        target = NO_KEY if selection.target is None else selection.target
        if self._adapts and (target != NO_KEY or self.detects_rest):
            self.unlearn(trial)
            kept = _compact(self._mended(epoch))
            self._decoder.adapt(kept[None], [target])
            if target != NO_KEY:
                self._lessons.append(_Lesson(trial, kept, target))
            self._settle()

    def unlearn(self, trial: int) -> None:
        """Take back a selection that the user erased. One that was not learned is ignored."""
        for index, lesson in enumerate(self._lessons):
            if lesson.trial == trial:
                self._decoder.unlearn(lesson.epoch[None], [lesson.target])
                del self._lessons[index]
                return

    def leave_out(self, channels: Sequence[str]) -> None:
        """Name all channels that are bad now, between trials. An empty list takes all back.

        Epochs still carry every channel. The rows named here, and any that hold a non-finite
        sample, are predicted from the others, so nothing is refitted or forgotten.
        """
        self._left_out[:] = False
        self._left_out[channel_rows(channels, self._start_model.channels) if channels else []] = 1

    def without(self, channels: Sequence[str]) -> "Selector":
        """A selector for the channels that are left, in the same trial and with the same memory."""
        known = self._start_model.channels
        dead = set(channel_rows(channels, known))
        rows = [row for row in range(len(known)) if row not in dead]
        if not rows:
            raise DecodingError("No channel is left to decode. Check the electrodes.")
        model = self.model.pick([known[row] for row in rows])
        selector = Selector(model, stop=self._stopping.confidence, adapt=self._adapts)
        selector._lessons = [one._replace(epoch=one.epoch[rows]) for one in self._lessons]
        selector.start(prior=self._prior, rest=self._rest)
        return selector

    @cached_property
    def _strengths(self) -> Strengths:
        """What the held-out calibration trials show, and the selections of earlier runs."""
        decoder = self._decoder
        assert isinstance(decoder, StreamingDecoder)
        strengths = Strengths.calibrated(decoder, self._start_model)
        for _, epoch, code in [one for one in self._lessons if one.trial is None][-_TELLING:]:
            evidence = decoder.stream().update(epoch[None])
            logits = evidence.logits[0] - evidence.idle[0]
            strengths.add(code, logits, self.seconds_of_response(epoch.shape[1]))
        return strengths

    def _settle(self) -> None:
        """Let the decoder do its work, and keep to as many trials as a model file holds."""
        if isinstance(self._decoder, StreamingDecoder):
            self._decoder.catch_up()
            kept = sum(target != NO_KEY for _, target in self._decoder.memory())
            del self._lessons[: len(self._lessons) - kept]
        while len(self._lessons) > MEMORY_TRIALS and self._adapts and not self.detects_rest:
            _, epoch, target = self._lessons.pop(0)
            self._decoder.unlearn(epoch[None], [target])

    def _mended(self, epoch: np.ndarray) -> np.ndarray:
        """The epoch up to the window's end, with its bad channels imputed."""
        epoch = epoch[:, : self.checkpoints[-1]]
        bad = self._left_out | ~np.isfinite(epoch).all(axis=1)
        if not bad.any():
            self._covariance = None
            return epoch
        if bad.all():
            raise DecodingError("No channel is left to decode. Check the electrodes.")
        if self._covariance is None:  # from the time before the fault
            model = self.model
            earlier = list(model.calibration.pick(model.channels).X) if model.calibration else []
            earlier += [one for one, _ in model.adapted]
            self._covariance = band_covariance(earlier[-_RECENT:], len(bad), model.sfreq)
        return impute(epoch, bad, self._covariance)

    def _warm_up(self) -> None:
        """Decoders prepare each length on first use, which must not delay a real decision."""
        shape = len(self._start_model.channels), self.checkpoints[-1]
        noise = np.random.default_rng(0).standard_normal(shape)
        self.start()
        for samples in self.checkpoints:
            self.check(noise[:, :samples])


def _compact(epoch: np.ndarray) -> np.ndarray:
    """A copy to keep, in single precision if that loses nothing, as with most amplifiers."""
    single = epoch.astype(np.float32)
    return single if np.array_equal(single, epoch) else epoch.copy()
