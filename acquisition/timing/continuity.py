"""A whole stream's real sampling rate, its gaps and its lost packets, judged as the EEG passes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from acquisition.timing.bridging import bridge, find_holes, runs
from acquisition.timing.buffer import SampleBuffer, Stretch
from acquisition.timing.hum import HumWatch
from acquisition.timing.rates import rounded_rate, usual_rate

#: The error of a rate, or the share of lost samples, that is worth a warning. At 15 Hz it moves
#: the response by 0.075 Hz, where neighbouring keys may be 0.2 Hz apart.
TOLERANCE = 0.005

_STRIDE = 4  # seconds judged at a time
_BEFORE, _AFTER = 6.0, 2.5  # seconds around them that tell a gap from a delay
_PAUSE = 1.0  # seconds from which a gap is a pause, and no lost packet
_STEADY = 3  # losses
_LISTED = 5


class Loss(NamedTuple):
    """A place where EEG is missing."""

    at: float  # seconds from the start
    seconds: float  # 0 where a file marks a break of unknown length
    sample: int  # the first one received after the last whole one


@dataclass(frozen=True)
class Continuity:
    """How whole a stream has been so far."""

    sfreq: float  # the rate worked with, in Hz
    samples: int
    #: The rate in Hz by the time stamps, lost samples included; None until they tell.
    real_rate: float | None
    #: Whether the real rate differs from ``sfreq`` by more than jitter explains.
    rate_is_wrong: bool
    #: Whether the stamps are computed, so that lost samples would have shown as gaps.
    even: bool
    #: Losses that end a trial.
    gaps: tuple[Loss, ...]
    #: Losses that were short enough to bridge.
    holes: tuple[Loss, ...]
    #: Where mains hum lies and the rate that would explain that, in Hz, if it is misplaced.
    hum: tuple[float, float] | None = None
    #: Where the time stamps spike, jump or go back, and what came of it.
    jump_warnings: tuple[str, ...] = ()

    @property
    def true_rate(self) -> float | None:
        """What to set ``eeg.sfreq`` to, if the stated rate is wrong and loss is not why."""
        if not (self.rate_is_wrong and self.real_rate) or self._stamps_in_another_unit:
            return None
        mislabelled = self.even or self.real_rate > self.sfreq or usual_rate(self.real_rate)
        return rounded_rate(self.real_rate) if mislabelled else None

    @property
    def _stamps_in_another_unit(self) -> bool:
        return not 0.01 < (self.real_rate or self.sfreq) / self.sfreq < 100

    @property
    def rate_warning(self) -> str | None:
        """Names both rates and the likely cause, if they differ."""
        if self.hum and not self.rate_is_wrong:
            return (
                f"The EEG is read at {self.sfreq:g} Hz, but what seems to be mains hum lies at "
                f"{self.hum[0]:.1f} Hz, as if it was sampled at {self.hum[1]:g} Hz. If the "
                f"amplifier ran at that rate, set eeg.sfreq: {self.hum[1]:g}."
            )
        if not (self.rate_is_wrong and self.real_rate):
            return None
        if self._stamps_in_another_unit:
            return (
                f"The EEG is read at {self.sfreq:g} Hz, but its time stamps show "
                f"{self.real_rate:.3g} Hz. They are probably not in seconds, so markers and gaps "
                "may be misplaced. Correct them in the program that sends the EEG."
            )
        rates = (
            f"The EEG is read at {self.sfreq:g} Hz, but its time stamps show "
            f"{self.real_rate:.1f} Hz, so the keys' frequencies are misread."
        )
        if self.true_rate:
            text = f"{rates} The stated rate is probably wrong: set eeg.sfreq: {self.true_rate:g}."
            if self.real_rate < self.sfreq and not usual_rate(self.real_rate):
                text += " Or else packets were lost, and the stamps were smoothed over them."
            return text
        return (
            f"{rates} Probably {1 - self.real_rate / self.sfreq:.1%} of the samples are lost on "
            "the way: check the wireless link and the computer's load. If the amplifier really "
            "samples at that rate, set eeg.sfreq to it."
        )

    @property
    def loss_warning(self) -> str | None:
        """Names both rates and the likely cause, if packets are lost again and again."""
        losses = [seconds for _, seconds, _ in (*self.gaps, *self.holes) if 0 < seconds < _PAUSE]
        share = sum(losses) / max(self.samples / self.sfreq, 1.0)
        if len(losses) < _STEADY or share < TOLERANCE:
            return None
        return (
            f"Packets are being lost: of {self.sfreq:g} Hz, only "
            f"{self.sfreq * max(1 - share, 0):.1f} Hz arrive whole ({share:.1%} lost). The likely "
            "cause is the wireless link: bring the receiver closer, away from USB 3 ports, and "
            "charge the battery."
        )

    @property
    def warnings(self) -> list[str]:
        """All that is wrong, with where each loss lies."""
        warnings = [self.rate_warning, self.loss_warning, *self.jump_warnings]
        if self.gaps:
            warnings.append(f"The EEG has gaps, which no trial may span: {listed(self.gaps)}.")
        if self.holes:
            warnings.append(f"Short gaps of lost samples were bridged: {listed(self.holes)}.")
        return [warning for warning in warnings if warning]


def listed(losses: Sequence[Loss], most: int = _LISTED) -> str:
    """Describe the first ``most`` losses for a message."""
    shown = [f"{_length(seconds)} at {at:.1f} s" for at, seconds, _ in losses[:most]]
    return ", ".join(shown) + (f" and {len(losses) - most} more" if len(losses) > most else "")


def _length(seconds: float) -> str:
    return f"{seconds:{'.3g' if seconds < 100 else '.0f'}} s" if seconds > 0 else "a break"


class ContinuityMonitor:
    """Follows the first ``channels`` rows of a buffer in fixed strides, whatever the chunks."""

    def __init__(self, buffer: SampleBuffer, channels: int) -> None:
        self._buffer, self._channels = buffer, channels
        self._judged = 0  # samples
        self._taken = 0  # the same, with those that never arrived
        self._anchor: int | None = None  # the last sample by which the rate was measured
        self._spans: list[tuple[int, float]] = []  # slots and seconds from anchor to anchor
        self._gaps: list[Loss] = []
        self._holes: list[Loss] = []
        self._hum = HumWatch(buffer.sfreq)

    def update(self) -> bool:
        """Judge what the buffer has gained, and say whether that was enough to learn anything."""
        buffer, before = self._buffer, self._judged
        stride, after = (max(round(s * buffer.sfreq), 1) for s in (_STRIDE, _AFTER))
        while self._judged + (1 if buffer.ended else stride + after) <= buffer.count:
            stop = min(self._judged + stride, buffer.count)
            start = self._judged - round(_BEFORE * buffer.sfreq)
            self._judge(buffer.stretch(start, min(stop + after, buffer.count)), stop)
            self._judged = stop
        return self._judged > before

    def result(self) -> Continuity:
        """What has been found so far."""
        sfreq = self._buffer.sfreq
        rate, wrong, even = None, False, False
        slots, seconds = np.array(self._spans).reshape(-1, 2).T
        if len(slots) >= 2 and seconds.sum() > 0:
            rate = float(slots.sum() / seconds.sum())
            jitter = float(np.median(np.abs(seconds - slots / rate)))
            errors = seconds - slots / sfreq
            wrong = bool(
                abs(rate / sfreq - 1) > TOLERANCE
                and abs(errors.sum()) > 5 * jitter + 0.01
                # One late anchor does not make a rate.
                and np.median(errors) * np.sign(errors.sum()) > TOLERANCE / 4
            )
            even = jitter < 2e-4
        gaps, holes = tuple(sorted(self._gaps)), tuple(sorted(self._holes))
        return Continuity(sfreq, self._taken, rate, wrong, even, gaps, holes, self._hum.misplaced())

    def _judge(self, stretch: Stretch, stop: int) -> None:
        sfreq, stamps = stretch.sfreq, stretch.stamps
        rows = slice(self._judged - stretch.first, stop - stretch.first)
        slots, gaps = stretch.slots[rows], stretch.gaps()
        lost = np.diff(stretch.slots, prepend=-1)[rows] - 1
        self._taken += len(slots) + int(lost.sum())

        def at(slot: int) -> float:
            return float(stamps[slot] - self._buffer.origin)

        for gap in gaps:
            if slots[0] - lost[0] <= gap <= slots[-1] and gap not in stretch.epochs:
                seconds = float(stamps[gap] - stamps[gap - 1] - 1 / sfreq)
                sample = self._judged + int(np.searchsorted(slots, gap))
                self._gaps.append(Loss(at(gap - 1), seconds * (seconds > 0.5 / sfreq), sample))
                self._taken += round(seconds * sfreq) if 0 < seconds < _PAUSE else 0
        holes = [(i, int(lost[i])) for i in np.flatnonzero(lost).tolist()]
        values = self._buffer.values(self._judged, stop)[: self._channels]
        if (missing := find_holes(values, sfreq)).any():
            filled = bridge(values.copy(), missing, sfreq)
            holes += [(i, j - i) for i, j in runs(filled)]
            for i, j in runs(missing.all(axis=0) & ~filled):
                self._add_blank(Loss(at(slots[i]), (j - i) / sfreq, self._judged + i))
        self._holes += [Loss(at(slots[i]), count / sfreq, self._judged + i) for i, count in holes]
        if not (gaps or lost.any()):
            self._hum.add(values)
        self._measure(stretch, rows, gaps)

    def _add_blank(self, loss: Loss) -> None:
        """Note samples that no channel has, as one gap even if they span several strides."""
        last = self._gaps[-1] if self._gaps else None
        if last and last.sample + round(last.seconds * self._buffer.sfreq) == loss.sample:
            self._gaps[-1] = last._replace(seconds=last.seconds + loss.seconds)
        elif all(gap.sample != loss.sample for gap in self._gaps[-2:]):  # a file marks it too
            self._gaps.append(loss)

    def _measure(self, stretch: Stretch, rows: slice, gaps: list[int]) -> None:
        """Time the slots between the least late samples of successive seconds."""
        slots, second = stretch.slots, max(round(stretch.sfreq), 1)
        late = stretch.stamps[slots] - slots / stretch.sfreq
        starts = range(rows.start, rows.stop - second // 2, second)
        anchors = [i + int(late[i : min(i + second, rows.stop)].argmin()) for i in starts]
        if self._anchor is not None and self._anchor >= stretch.first:
            anchors.insert(0, self._anchor - stretch.first)
        for a, b in pairwise(slots[anchors].tolist()):
            if not any(a < gap <= b for gap in gaps):
                self._spans.append((b - a, float(stretch.stamps[b] - stretch.stamps[a])))
        if anchors:
            self._anchor = stretch.first + anchors[-1]
