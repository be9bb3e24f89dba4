"""Time stamps that spike, jump or go back, caught before they can place an onset.

A stamp's *lateness* is its time less that of its sample by count. Jitter, bursts and a wrong rate
keep it near the range of the last seconds. A stamp far outside that range begins a jump, and the
samples from there are held back until it is known whether the stamps return.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from acquisition.settings import AfterJump
from acquisition.streams import Chunk

_MEMORY = 5.0  # seconds of stamps that give the usual range
_STARTING = 2.0  # seconds in which a connector may still be sending its backlog
_FORWARD = 1.5  # seconds; a stamp that is less late may be only delayed
_BACK = 0.05  # seconds; no delay makes a stamp early
_SLIGHT = 0.2  # seconds by which a connector may correct its own stamps
_SPIKE = 1.0  # seconds within which the stamps of a spike return
_VAST, _VAST_SPIKE = 3600.0, 10.0  # a jump that is hardly a pause, and the longer wait for it
_UNHURRIED = 20.0  # seconds for a forward one in a file; less than a timeline's history
_LISTED = 3

_IF_UNBROKEN = "If the amplifier sampled on and only they jumped, set eeg.after_jump: samples."
_WARNINGS = {
    "spike": "The EEG's time stamps spike {}. Those stamps were mended, and no trial is lost.",
    "forward": "The EEG's time stamps jump forward {}, which is taken for a pause. If the "
    "amplifier sampled on and only they jumped, later markers are off by as much: set "
    "eeg.after_jump: samples.",
    "correction": "The EEG's time stamps jump back {}. Markers are placed by the stamps, so those "
    "on one side of that may be off by as much.",
    "setback": "The EEG's time stamps jump back {}, so no marker is placed while they stay behind. "
    f"{_IF_UNBROKEN} If the new stamps are right, set eeg.after_jump: stamps.",
}
_RAN_AHEAD = (
    "The EEG's time stamps jump forward {}, and the markers' stay behind, so those markers are "
    f"left out. {_IF_UNBROKEN} If it was a pause, set eeg.after_jump: stamps."
)


class Jump(NamedTuple):
    """A place where the stamps leave their course."""

    #: A "spike" is mended. The stamps go on from a "forward" jump or a "correction" back. After
    #: a "setback" nothing tells whether the old or the new ones agree with the markers.
    kind: Literal["spike", "forward", "correction", "setback"]
    sample: int
    seconds: float  # negative if it goes back


class JumpWatch:
    """Passes on the chunks of a stream at ``sfreq`` Hz, with the same stamps however it is cut."""

    def __init__(self, sfreq: float, after_jump: AfterJump | None = None) -> None:
        self.jumps: list[Jump] = []
        #: Set once markers have shown that a forward jump was no pause.
        self.ran_ahead = False
        #: Set where no live run is served or repeated, to wait longer for stamps to return.
        self.unhurried = False
        self._sfreq, self._after_jump = sfreq, after_jump
        self._count = 0  # samples passed on
        self._recent = np.empty(0)  # their lateness
        self._shift = 0.0  # seconds added to the stamps, which closes the jumps so far
        self._held: Chunk | None = None
        self._doubted: list[tuple[int, float]] = []  # from and up to which sample

    def add(self, chunk: Chunk) -> list[Chunk]:
        """Take the next chunk, and return the samples whose stamps are now final."""
        passed = []
        if chunk.boundary:  # the file itself explains what the stamps do here
            passed, self._recent = self.finish(), np.empty(0)
        elif held := self._held:
            stamps = np.concatenate([held.stamps, chunk.stamps])
            chunk = replace(held, stamps=stamps, values=np.concatenate([held.values, chunk.values]))
        return passed + self._judge(chunk, last=False)

    def finish(self) -> list[Chunk]:
        """Return what is still held back, since nothing will continue it."""
        return self._judge(self._held, last=True) if self._held else []

    def doubts(self, position: float) -> bool:
        """Whether the stamps at a sample are unfit to place a marker."""
        return any(start <= position < stop for start, stop in self._doubted)

    def forward(self, sample: int) -> list[float]:
        """The seconds of each lasting forward jump up to a sample."""
        return [j.seconds for j in self.jumps if j.kind == "forward" and j.sample <= sample]

    def warnings(self, *, pauses: bool = True) -> dict[str, str]:
        """Name the jumps of each kind; without ``pauses``, not those that may be a mere pause."""
        longest_pause = 0.0 if pauses or self.ran_ahead else _VAST
        jumps = [j for j in self.jumps if j.kind != "forward" or j.seconds > longest_pause]
        texts = _WARNINGS | {"forward": _RAN_AHEAD} if self.ran_ahead else _WARNINGS
        return {
            kind: text.format(_listed(found, self._sfreq))
            for kind, text in texts.items()
            if (found := [jump for jump in jumps if jump.kind == kind])
        }

    def _judge(self, chunk: Chunk, *, last: bool) -> list[Chunk]:
        self._held = None
        passed: list[Chunk] = []
        while len(chunk.stamps):
            counted = (self._count + np.arange(len(chunk.stamps))) / self._sfreq
            late = np.concatenate([self._recent, chunk.stamps + self._shift - counted])
            known = len(self._recent)
            row, low, high = self._first_jump(late, known)
            if row > known:
                passed.append(self._pass(chunk, late[known:row]))
                chunk = _after(chunk, row - known)
                continue
            size = float(late[row] - late[row - 1])
            wait = round(self._patience(size) * self._sfreq) + 1
            ahead, slack = late[row : row + wait], min(abs(size) / 4, _SLIGHT)
            if (returned := np.flatnonzero((ahead > low - slack) & (ahead < high + slack))).size:
                length = max(int(returned[0]), 1)
                self.jumps.append(Jump("spike", self._count, size))
                mended = np.full(length, late[row - 1])
                chunk = replace(chunk, stamps=chunk.stamps.copy())
                chunk.stamps[:length] = mended + counted[:length] - self._shift
            elif len(ahead) < wait and not last:
                self._held = chunk
                break
            else:
                shift = self._shift
                chunk = replace(chunk, boundary="break") if self._lasts(size) else chunk
                mended = late[row : row + 1] + self._shift - shift
            passed.append(self._pass(chunk, mended))
            chunk = _after(chunk, len(mended))
        return passed

    def _patience(self, size: float) -> float:
        """The seconds for which the stamps are given time to return from a jump."""
        if self.unhurried and size > _FORWARD:
            return _UNHURRIED
        return _SPIKE if abs(size) < _VAST else _VAST_SPIKE

    def _first_jump(self, late: np.ndarray, start: int) -> tuple[int, float, float]:
        """The first row from ``start`` that leaves the usual range, or the end; and that range."""
        start = max(start, 1)
        steps = np.diff(late[start - 1 :])
        forward = _SLIGHT if self.doubts(self._count) else _FORWARD  # any setback may be undone
        for row in (np.flatnonzero((steps > forward) | (steps < -_BACK)) + start).tolist():
            usual = late[max(row - self._memory, 0) : row]
            low, high = float(usual.min()), float(usual.max())
            back = _BACK if len(usual) >= _STARTING * self._sfreq else _FORWARD
            if not low - back - (high - low) <= late[row] <= high + forward + (high - low):
                return row, low, high
        return len(late), 0.0, 0.0

    def _lasts(self, size: float) -> bool:
        """Deal with a jump that the stamps stay with, and say whether it must be marked a break."""
        starting = self._count < _STARTING * self._sfreq
        if self._after_jump == "stamps" or (starting and size > 0):
            return False
        if self._after_jump == "samples":
            self._shift -= size
        elif size > 0 and self.doubts(self._count) and abs(self._shift - size) < _SLIGHT:
            self._shift, self._doubted[-1] = 0.0, (self._doubted[-1][0], self._count)
        elif size > 0:
            self.jumps.append(Jump("forward", self._count, size))
        elif starting or size > -_SLIGHT or self._catches_up(-size):
            self.jumps.append(Jump("correction", self._count, size))
        else:
            self.jumps.append(Jump("setback", self._count, size))
            self._doubted += [] if self.doubts(self._count) else [(self._count, math.inf)]
            self._shift -= size  # time must go on, for whoever waits for an onset
            return True
        return False

    def _catches_up(self, seconds: float) -> bool:
        """Whether a step back undoes a forward jump, as the end of a backlog does."""
        return any(
            abs(jump.seconds - seconds) < _SLIGHT
            or max(seconds, (self._count - jump.sample) / self._sfreq) < jump.seconds
            for jump in self.jumps
            if jump.kind == "forward"
        )

    def _pass(self, chunk: Chunk, late: np.ndarray) -> Chunk:
        """Pass on the first samples of a chunk, which have this lateness."""
        self._count += len(late)
        self._recent = np.concatenate([self._recent, late])[-self._memory :]
        rows = slice(len(late))
        return replace(chunk, stamps=chunk.stamps[rows] + self._shift, values=chunk.values[rows])

    @property
    def _memory(self) -> int:
        return max(round(_MEMORY * self._sfreq), 1)


def mend_stamps(stamps: np.ndarray, sfreq: float, after_jump: AfterJump | None) -> np.ndarray:
    """Return a whole stream's stamps (samples,) without their spikes and setbacks."""
    watch, step = JumpWatch(sfreq, after_jump), 2**14
    parts = (stamps[start : start + step] for start in range(0, len(stamps), step))
    chunks = [each for part in parts for each in watch.add(Chunk(0, part, part))]
    return np.concatenate([chunk.stamps for chunk in (*chunks, *watch.finish())])


def _after(chunk: Chunk, rows: int) -> Chunk:
    return Chunk(chunk.stream, chunk.stamps[rows:], chunk.values[rows:])


def _listed(jumps: Sequence[Jump], sfreq: float) -> str:
    shown = [
        f"by {round(abs(j.seconds), 2):g} s at {j.sample / sfreq:.1f} s" for j in jumps[:_LISTED]
    ]
    return ", ".join(shown) + (f" and {len(jumps) - _LISTED} more" if len(jumps) > _LISTED else "")
