"""Mains hum as a clock: it shows a wrong sampling rate where the time stamps are only computed."""

import numpy as np

from acquisition.timing.rates import usual_rate

_MAINS = 50.0, 60.0  # Hz
_BAND = 40.0, 75.0  # Hz
_LINE = 30.0  # times the band's median power
_ENOUGH, _MOST = 5, 20  # stretches


class HumWatch:
    """Looks for one spectral line that lasts through the first stretches of EEG at ``sfreq`` Hz.

    A response to flicker comes and goes, so only hum is found in every stretch.
    """

    def __init__(self, sfreq: float) -> None:
        self._sfreq = sfreq
        self._lines: list[float] = []  # Hz; NaN for a stretch that has none

    def add(self, values: np.ndarray) -> None:
        """Take a few unbroken seconds, (channels, samples)."""
        count = values.shape[1]
        if len(self._lines) >= _MOST or count < 2 * self._sfreq or self._sfreq < 2 * _BAND[1]:
            return
        slopes = np.diff(values[np.isfinite(values).all(axis=1)][:16]) * np.hanning(count - 1)
        freqs = np.fft.rfftfreq(4 * count, 1 / self._sfreq)
        band = (_BAND[0] < freqs) & (freqs < _BAND[1])
        power = np.abs(np.fft.rfft(slopes, 4 * count)[:, band]) ** 2
        floor = np.median(power, axis=1, keepdims=True)
        peaks = (power / np.where(floor > 0, floor, np.inf)).max(axis=0, initial=0.0)
        self._lines.append(float(freqs[band][peaks.argmax()]) if peaks.max() > _LINE else np.nan)

    def misplaced(self) -> tuple[float, float] | None:
        """Return where the hum lies and the usual rate that would explain it, both in Hz.

        None if there is no hum, or if it lies where it should.
        """
        if len(self._lines) < _ENOUGH or not np.ptp(self._lines) < 0.3:
            return None
        line = float(np.median(self._lines))
        nearest = sorted(_MAINS, key=lambda mains: abs(line - mains))
        rates = filter(None, (usual_rate(self._sfreq * mains / line) for mains in nearest))
        rate = next(rates, None)
        return (line, rate) if rate and abs(line - nearest[0]) > 0.5 else None
