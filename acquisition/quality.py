"""Which electrodes work. Every test is a ratio, so volts, microvolts and counts fare alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from acquisition.errors import AcquisitionError

Status = Literal["good", "flat", "railed", "nan", "counting", "mains", "noisy"]

_RAILED = 0.25  # share of the time spent resting on the highest or lowest value
_FLAT = 0.01  # of the typical channel's amplitude
_NOISY = 5.0  # times the typical channel's amplitude
_MAINS = 10.0  # times the channel's own EEG
_EEG_BAND = (4.0, 45.0)
_SHORTEST = 0.25  # seconds
_COUNTING = 0.03  # share of its changes by which a counter or a clock may fall
_ENOUGH_CHANGES = 20  # to tell a count from a slow wave

#: For each status, how to say it and what to do about it.
_ADVICE: dict[Status, tuple[str, str]] = {
    "good": ("good", ""),
    "flat": ("flat", "Check that its electrode is plugged in."),
    "railed": ("railed", "Reseat its electrode, and add gel."),
    "nan": ("not a number", "Check that the amplifier's program records this input."),
    "counting": ("a counter or a clock, not EEG", "Name the electrodes in eeg.channels."),
    "mains": (
        "full of mains hum",
        "Lower its impedance, check the ground, and move power cables away.",
    ),
    "noisy": ("noisy", "Reseat its electrode, and ask the person to relax their neck."),
}


@dataclass(frozen=True)
class ChannelQuality:
    """How well one channel works."""

    label: str
    status: Status
    amplitude: float  # RMS from 4 to 45 Hz, in the stream's unit
    mains: float  # RMS at 50 or 60 Hz, as a multiple of `amplitude`

    @property
    def verdict(self) -> str:
        """The status as a sentence."""
        return f"Channel {self.label} is {_ADVICE[self.status][0]}."

    @property
    def remedy(self) -> str:
        """What to do about it; empty for a good channel."""
        return _ADVICE[self.status][1]

    @property
    def dead(self) -> bool:
        """Whether it holds no EEG at all, as opposed to poor EEG."""
        return self.status in ("flat", "railed", "nan", "counting")


def dead_channels(epoch: np.ndarray) -> list[int]:
    """The rows of a (channels, samples) array that are flat, railed, counting or not numbers."""
    dead = ~np.isfinite(epoch).all(axis=1) | (_time_at_rails(epoch) > _RAILED)
    return np.flatnonzero(dead | counting(epoch)).tolist()


def counting(samples: np.ndarray) -> np.ndarray:
    """Whether each row of a (channels, samples) array only rises, but for wrapping around."""
    rises = (samples[:, 1:] > samples[:, :-1]).sum(axis=1)
    falls = (samples[:, 1:] < samples[:, :-1]).sum(axis=1)
    return (rises >= _ENOUGH_CHANGES) & (falls <= _COUNTING * rises)


def assess(samples: np.ndarray, sfreq: float, channels: Sequence[str]) -> list[ChannelQuality]:
    """Judge each row of a (channels, samples) array, in any unit.

    ``sfreq`` is in Hz, and ``channels`` labels the rows. A second or two is enough.
    """
    samples = np.asarray(samples, float)
    if samples.ndim != 2 or len(samples) != len(channels) or samples.shape[1] < _SHORTEST * sfreq:
        raise AcquisitionError(
            f"Judging {len(channels)} channels takes at least {_SHORTEST} s of each, "
            f"as (channels, samples); got shape {samples.shape}."
        )
    finite = np.isfinite(samples).all(axis=1)
    samples = np.where(finite[:, None], samples, 0.0)
    constant = np.ptp(samples, axis=1) == 0
    railed = _time_at_rails(samples) > _RAILED
    amplitude, hum = _amplitudes(samples, sfreq)
    counts = counting(samples)
    alive = ~constant & ~railed & ~counts
    typical = np.median(amplitude[alive]) if alive.any() else 0.0
    mains = np.divide(hum, amplitude, out=np.zeros_like(hum), where=amplitude > 0)

    faults: dict[Status, np.ndarray] = {
        "nan": ~finite,
        "counting": counts,
        # A channel that is stuck far beyond all the living ones is stuck at its rail.
        "railed": railed & (~constant | _beyond_the_living(samples, alive)),
        "flat": constant | (amplitude < _FLAT * typical),
        "mains": mains > _MAINS,
        "noisy": amplitude > _NOISY * typical,
        "good": finite,
    }
    return [
        ChannelQuality(
            label,
            next(status for status, found in faults.items() if found[i]),
            float(amplitude[i]),
            float(mains[i]),
        )
        for i, label in enumerate(channels)
    ]


def _time_at_rails(samples: np.ndarray) -> np.ndarray:
    top, bottom = samples.max(axis=1, keepdims=True), samples.min(axis=1, keepdims=True)
    extreme = (samples == top) | (samples == bottom)
    # Mains locked to the sampling clock revisits its peaks too, but does not rest on them.
    resting = extreme[:, 1:] & (samples[:, 1:] == samples[:, :-1])
    return resting.sum(axis=1) / max(resting.shape[1], 1)


def _beyond_the_living(samples: np.ndarray, alive: np.ndarray) -> np.ndarray:
    reach = np.abs(samples).max(axis=1)
    return reach > 2 * reach[alive].max(initial=0.0)


def _amplitudes(samples: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Each channel's RMS in the EEG band, and at the stronger mains frequency."""
    count = samples.shape[1]
    taper = np.blackman(count)
    spectrum = np.fft.rfft((samples - samples.mean(axis=1, keepdims=True)) * taper)
    power = 2 * np.abs(spectrum) ** 2 / (count * np.sum(taper**2))
    freqs = np.fft.rfftfreq(count, 1 / sfreq)
    width = 3 * sfreq / count  # the taper's main lobe
    lines = [np.abs(freqs - mains) <= width for mains in (50, 60)]
    band = (freqs >= _EEG_BAND[0]) & (freqs <= _EEG_BAND[1]) & ~lines[0]
    hum = np.maximum(*(power[:, line].sum(axis=1) for line in lines))
    return np.sqrt(power[:, band].sum(axis=1)), np.sqrt(hum)
