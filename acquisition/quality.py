"""Which electrodes work. Each is held to what EEG measures in microvolts, and to the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from acquisition.errors import AcquisitionError

Status = Literal["good", "flat", "railed", "nan", "counting", "mains", "noisy"]

_RAILED = 0.25  # share of the time spent resting on the highest or lowest value
_FLAT = 0.01  # of the typical channel's amplitude
_NOISY = 5.0  # times the typical channel's amplitude
_NOISY_AMONG_MANY = 12.0  # times that of the quietest quarter, for when the typical one is noisy
#: In microvolts RMS. Good caps of many labs have 1 to 70, and a shorted input has about 0.1.
_FLOOR, _CEILING = 0.3, 100.0
_USUAL = (1.0, 30.0)
#: A unit that was only inferred may be off by a gain, so the ceiling is so many times higher.
_DOUBT = 5.0
#: The fewest microvolts that an amplifier's count stands for.
_FINEST_COUNT = 0.02
_MAINS = 10.0  # times the channel's own EEG
_EEG_BAND = (4.0, 45.0)
_SHORTEST = 0.25  # seconds
_COUNTING = 0.03  # share of its changes by which a counter or a clock may fall
_ENOUGH_CHANGES = 20  # to tell a count from a slow wave

_WORDS = {
    "nan": "not a number",
    "counting": "a counter or a clock, not EEG",
    "mains": "full of mains hum",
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
        return f"Channel {self.label} is {_WORDS.get(self.status, self.status)}."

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


def assess(
    samples: np.ndarray, sfreq: float, channels: Sequence[str], microvolts: float | None = None
) -> list[ChannelQuality]:
    """Judge each row of a (channels, samples) array. A second or two is enough.

    ``sfreq`` is in Hz, and ``channels`` labels the rows. ``microvolts`` is the size of the values'
    unit; without it, that is inferred as far as it can be.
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
    floor, ceiling = _limits(samples[alive], amplitude[alive], microvolts)
    # A channel is compared only with those that could be EEG, however few they are.
    peers = amplitude[alive & (amplitude >= floor) & (amplitude <= ceiling)]
    if len(peers):
        floor = max(floor, _FLAT * np.median(peers))
        quiet = np.quantile(peers[peers >= floor], 0.25, method="lower")
        ceiling = min(ceiling, _NOISY * np.median(peers), _NOISY_AMONG_MANY * quiet)
    mains = np.divide(hum, amplitude, out=np.zeros_like(hum), where=amplitude > 0)

    faults: dict[Status, np.ndarray] = {
        "nan": ~finite,
        "counting": counts,
        # A channel that is stuck far beyond all the living ones is stuck at its rail.
        "railed": railed & (~constant | _beyond_the_living(samples, alive)),
        "flat": constant | (amplitude < floor),
        "mains": mains > _MAINS,
        "noisy": amplitude > ceiling,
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


def _limits(
    samples: np.ndarray, amplitude: np.ndarray, microvolts: float | None
) -> tuple[float, float]:
    """The least and the most amplitude that EEG can have, in the unit of these living channels."""
    if microvolts and (amplitude * microvolts >= _FLOOR).any():
        return _FLOOR / microvolts, _CEILING / microvolts
    if not microvolts and 4 * np.sum(amplitude >= _FLOOR) >= len(amplitude):
        counts = np.array_equal(samples, np.rint(samples))
        return _FLOOR, _CEILING / _FINEST_COUNT if counts else _DOUBT * _CEILING
    # All is too small. Connectors do send volts or millivolts, even while they claim microvolts.
    for scale in (1e6, 1e3):
        usual = (amplitude * scale >= _USUAL[0]) & (amplitude * scale <= _USUAL[1])
        if 4 * usual.sum() >= len(amplitude):
            return _FLOOR / scale, _DOUBT * _CEILING / scale
    # A stream that states its unit and is this quiet has a short circuit. Else nothing is known.
    return (_FLOOR / microvolts, np.inf) if microvolts else (0.0, np.inf)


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
