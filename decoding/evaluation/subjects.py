"""The files of an evaluation: whose each is, and what is kept of it while others are worked on."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import PurePath
from typing import Self

import numpy as np

from decoding.data.codes import match_codes
from decoding.data.epochs import Epochs, channel_rows
from decoding.decoders.registry import decoder_class
from decoding.evaluation.condition import Condition
from decoding.linalg import mean_by_target

_NUMBERED = re.compile(r".*?(?<![a-z])(sub|subj|subject|participant|s|p)[-_ ]?\d+", re.I)
_HEAD = 16  # samples from the onset, which tell a trial from any other however it was cut


@dataclass(frozen=True, eq=False)
class File:
    """Some trials of one person, which are read only when they are needed."""

    name: str
    read: Callable[[], Epochs]
    #: Whether it was only found in a folder, and is passed over if it cannot be used.
    optional: bool = False


@dataclass(frozen=True, eq=False)
class Outline:
    """What is remembered of a file."""

    file: File
    #: Its trials on one channel, which is enough to check a condition.
    sample: Epochs
    channels: tuple[str, ...]
    heads: np.ndarray

    @classmethod
    def of(cls, file: File, epochs: Epochs, seconds: float) -> Self:
        """Keep little of the epochs that ``file`` gave. No more than ``seconds`` are decoded."""
        heads = epochs.X[..., epochs.onset : epochs.onset + _HEAD].astype(np.float32)
        return cls(file, cropped(epochs.pick(epochs.channels[:1]), seconds), epochs.channels, heads)

    def shared_channels(self, channels: Sequence[str]) -> list[str]:
        """Those of ``channels`` that the file has."""
        own = {*map(str.casefold, self.channels)}
        return [label for label in channels if label.casefold() in own]

    def overlaps(self, other: Self) -> bool:
        """Whether the two files have a trial in common."""
        if not (shared := self.shared_channels(other.channels)):
            return False
        mine, theirs = (
            {head.tobytes() for head in one.heads[:, channel_rows(shared, one.channels)]}
            for one in (self, other)
        )
        return not mine.isdisjoint(theirs)

    def unfit_for(self, user: Self, condition: Condition) -> str | None:
        """Why another person's file cannot be a source for ``user``, if there is a reason."""
        if not self.shared_channels(condition.channels or user.channels):
            return "they share no channel"
        if decoder_class(condition.decoder).any_sources:
            return None
        if not np.isin(match_codes(user.sample.codes, self.sample.codes), self.sample.y).all():
            return "it lacks some of the targets"
        return "its trials are too short" if self.sample.duration < condition.reach - 0.01 else None


class People:
    """Whose each file is: as it says itself, or else as its name and its trials suggest."""

    def __init__(self, outlines: Sequence[Outline], notify: Callable[[str], object]) -> None:
        self._copies: set[frozenset[Outline]] = set()
        guessed = [one for one in outlines if not one.sample.participant]
        guesses = dict(
            zip(guessed, guess_participants([one.file.name for one in guessed]), strict=True)
        )
        spellings: dict[str, str] = {}
        self._names = {
            one: spellings.setdefault(name.casefold(), name)
            for one in outlines
            if (name := one.sample.participant or guesses[one])
        }
        for name in spellings.values():
            files = {one.file.name: one for one in outlines if self._names[one] == name}
            if len(files) > 1 and any(one in guesses for one in files.values()):
                notify(f"By their names, these are of one participant, {name}: {', '.join(files)}.")
        for one, other in combinations(outlines, 2):
            if self._names[one] != self._names[other] and one.overlaps(other):
                self._copies.add(frozenset((one, other)))
                effect = "neither is a source for the other"
                if one in guesses or other in guesses:
                    known, unknown = (one, other) if other in guesses else (other, one)
                    self._names[unknown] = self._names[known]
                    effect = "they count as one participant"
                notify(f"{other.file.name} holds the same trials as {one.file.name}, so {effect}.")

    def name_of(self, outline: Outline) -> str:
        """The file's participant."""
        return self._names[outline]

    def are_one(self, one: Outline, other: Outline) -> bool:
        """Whether two files hold EEG of the same person."""
        return self._names[one] == self._names[other] or frozenset((one, other)) in self._copies


def guess_participants(names: Sequence[str]) -> list[str]:
    """``lab-s01-day2.npz`` is of lab-s01. Any other file is a person of their own."""
    stems = {name: PurePath(name).stem for name in names}
    counts = Counter(stems.values())
    return [
        found[0] if (found := _NUMBERED.match(stem)) else stem if counts[stem] == 1 else name
        for name, stem in ((name, stems[name]) for name in names)
    ]


def cropped(epochs: Epochs, seconds: float) -> Epochs:
    """A copy of the first ``seconds`` from onset, so that the rest can be freed."""
    end = epochs.onset + int(seconds * epochs.sfreq) + 2  # latency and window round separately
    return replace(epochs, X=epochs.X[..., epochs.onset : end].copy(), onset=0, rest=None)


def averaged(epochs: Epochs) -> Epochs:
    """One mean trial of each target that has any."""
    targets, y = np.unique(epochs.y, return_inverse=True)
    means = mean_by_target(epochs.X[None], y, len(targets))[0]
    return replace(epochs, X=means, y=targets, block=np.zeros_like(targets))
