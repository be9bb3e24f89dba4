"""The numbers that were chosen for the likelihood decoder.

``benchmarks/likelihood_constants.py`` measures what they are worth.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from decoding.checks import check_number
from decoding.errors import DecodingError


def _within(default: float, low: float, high: float) -> Any:
    return field(default=default, metadata={"range": (low, high)})


@dataclass(frozen=True)
class Constants:
    """The option ``constants`` of the decoder overrides these by name."""

    # The background EEG.
    #: Seconds of the past from which a sample is predicted.
    past: float = _within(0.04, 0, 0.2)
    #: The ridge on that prediction, as a share of a typical channel's variance.
    ridge: float = _within(0.05, 1e-4, 10)
    #: Backgrounds that are remembered, and the divergence at which a trial starts a new one.
    backgrounds: int = _within(4, 1, 16)
    novelty: float = _within(0.7, 0, 1e9)
    #: The power, in times the usual, above which EEG counts as an artefact.
    loud: float = _within(2.5, 1, 1e9)
    #: Seconds of a trial's own spatial covariance that weigh as much as the background's.
    covariance_worth: float = _within(2.0, 0.01, 1e9)
    #: The trials that a white spectrum and the usual rhythms are worth.
    background_worth: float = _within(10.0, 0.1, 1e9)
    #: The chance of a burst of rhythm in a trial for each Hz, and how much more it is at 10 Hz.
    rhythm: float = _within(0.006, 0, 1)
    alpha: float = _within(0.06, 0, 1)
    #: The nats that one frequency can add to the evidence for a broad burst.
    broad: float = _within(1.8, 0, 100)
    #: How much likelier a burst is than a key where nothing is phase-locked, at a trial's start,
    #: and the seconds in which that falls by a factor of e.
    mimicry: float = _within(20.0, 1e-9, 1e9)
    burst: float = _within(0.7, 0.01, 100)

    # The response.
    #: The standard deviation of the delays along which it comes, in seconds.
    delay_spread: float = _within(0.045, 0.005, 0.2)
    #: Before any data: the fundamental's signal-to-noise ratio along one axis, in a second.
    usual_snr: float = _within(0.65, 0.01, 100)
    #: How firmly that is believed. With less, a weak response is written off before it is found.
    usual_worth: float = _within(12.0, 0.01, 1e3)
    #: The trials from which templates get half their share.
    template_trials: float = _within(3.0, 0.01, 1e3)
    #: The share of each line's topography that comes from all the lines together.
    pooling: float = _within(0.6, 0, 1)
    #: The share of a line's variance that a code does not share with its neighbours in frequency.
    own_share: float = _within(0.3, 0, 1)
    #: The share of its power that changes from trial to trial.
    variability: float = _within(0.1, 0, 1)
    #: The degrees of freedom of Student's t at a line.
    tails: float = _within(12.0, 1, 1e3)
    #: The templates' share of the log-likelihood, once they rest on many trials.
    template_share: float = _within(0.7, 0, 1)
    #: The seconds of EEG from which they reach half their size.
    template_worth: float = _within(3.0, 0, 1e3)
    #: How far a code's template may depart from the waveforms that all codes share.
    own_waveform: float = _within(0.35, 0, 10)
    #: Standard deviations, from trial to trial, of the response's size and its timing in seconds.
    gain_spread: float = _within(0.25, 0, 10)
    jitter: float = _within(0.002, 0, 0.02)
    #: The share of idle trials with a response at another timing or none, as to another light.
    stray: float = _within(0.2, 0, 0.99)
    #: The standard deviation of the gain with which such a stray resembles a template.
    faint: float = _within(0.35, 0, 10)
    #: The one temperature: a factor on the log-likelihoods of a phase-locked response.
    sharpness: float = _within(1.15, 0.1, 3)

    # Its timing.
    #: The probability of a jump between two trials, and that it ends with no phase locking.
    jump: float = _within(0.01, 1e-12, 1)
    unlocked: float = _within(0.3, 1e-9, 0.99)
    #: The share of trials that come a little earlier or later than the others.
    offsets: float = _within(0.4, 0, 0.9)
    #: With no calibration, the share that is not phase-locked although the others seem to be.
    loose: float = _within(0.02, 0, 0.9)
    #: The nats by which a trial that has no cue seems more phase-locked than it is.
    collusion: float = _within(0.3, 0, 10)

    # Learning.
    #: Until the person is writing: the sharpness of the labels, and the nats by which each trial's
    #: label leans to phase locking.
    boldness: float = _within(1.4, 0.1, 3)
    lean: float = _within(0.8, 0, 10)
    #: The nats by which a trial with no cue must be attended, to enter a key's template.
    sure: float = _within(0.5, -1e9, 1e9)
    #: The prior of a key that was selected and not erased.
    hint: float = _within(0.1, 0, 0.99)
    #: The prior of the idle state while labelling. It is low, or a weak response would pass for
    #: rest before it is learned.
    idle: float = _within(0.25, 0.01, 0.99)
    #: The trials over which the share of idle ones is followed.
    idle_memory: float = _within(8.0, 1, 1e9)
    #: Trials whose labels can still be revised.
    tail: int = _within(32, 4, 400)
    #: Selections in the tail that show a person to be writing.
    young: int = _within(12, 1, 400)
    #: Trials after which one counts 1 / e.
    memory: float = _within(200.0, 4, 1e9)
    #: The nats by which a fresh start must explain the latest trials better, to take over.
    change: float = _within(8.0, 0, 1e9)

    # Other people.
    #: The shares of their mean response, and of their power, that are expected in a new person.
    source_share: float = _within(0.8, 0, 2)
    source_power: float = _within(0.4, 0, 2)
    #: The variance of their weights together.
    source_variance: float = _within(0.3, 1e-6, 100)

    @classmethod
    def changed(cls, changes: Mapping[str, float] | None) -> Self:
        """The defaults with some changed, after checking names and ranges."""
        known = {one.name: one for one in fields(cls)}
        if not isinstance(changes := {} if changes is None else changes, Mapping):
            raise DecodingError(f"constants must map names to numbers, got {changes!r}.")
        for name, value in changes.items():
            if name not in known:
                raise DecodingError(
                    f"likelihood has no constant {name!r}. Choose from {', '.join(known)}."
                )
            low, high = known[name].metadata["range"]
            check_number(f"The constant {name}", value, low, high, whole=known[name].type is int)
        return cls(**{name: known[name].type(value) for name, value in changes.items()})  # type: ignore[operator]
