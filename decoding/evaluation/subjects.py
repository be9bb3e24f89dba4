"""What an evaluation keeps of each person while it works on the others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from decoding.data.codes import match_codes
from decoding.data.epochs import Epochs
from decoding.decoders.base import Decoder
from decoding.linalg import mean_by_target


def transfers(decoder: type[Decoder]) -> bool:
    """Whether the other files are its sources. A decoder that merely may use some gets none."""
    return decoder.uses_sources and not decoder.any_sources


def cropped(epochs: Epochs, seconds: float) -> Epochs:
    """A copy of the first ``seconds`` from onset, so that the rest can be freed."""
    end = epochs.onset + int(seconds * epochs.sfreq) + 2  # latency and window round separately
    return replace(epochs, X=epochs.X[..., epochs.onset : end].copy(), onset=0, rest=None)


def averaged(epochs: Epochs) -> Epochs:
    """One mean trial of each target that has any."""
    targets, y = np.unique(epochs.y, return_inverse=True)
    means = mean_by_target(epochs.X[None], y, len(targets))[0]
    return replace(epochs, X=means, y=targets, block=np.zeros_like(targets))


@dataclass(frozen=True, eq=False)
class SourceSubject:
    """One person as a source for the others."""

    name: str
    means: Epochs
    #: Kept only if a decoder needs single trials.
    trials: Epochs | None

    @classmethod
    def of(cls, name: str, epochs: Epochs, decoders: Sequence[type[Decoder]]) -> Self:
        """As little of ``epochs`` as these decoders need."""
        keep = any(transfers(kind) and not kind.source_means_suffice for kind in decoders)
        return cls(name, averaged(epochs), epochs if keep else None)

    def unfit_for(self, user: Self) -> str | None:
        """Why this person cannot be a source for that one, if there is a reason."""
        mine, theirs = self.means, user.means
        if np.array_equal(mine.X, theirs.X):
            return "it holds the same trials"
        if not np.isin(match_codes(theirs.codes, mine.codes), mine.y).all():
            return "it lacks some of the targets"
        if not {*map(str.casefold, mine.channels)} & {*map(str.casefold, theirs.channels)}:
            return "they share no channel"
        return None

    def data_for(self, decoder: type[Decoder]) -> Epochs:
        """The means, or the trials if the decoder needs them."""
        return self.means if decoder.source_means_suffice or self.trials is None else self.trials
