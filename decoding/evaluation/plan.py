"""Which cells of an evaluation can be computed, and from which sources."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from decoding.checks import some
from decoding.data.epochs import Epochs, channel_rows
from decoding.decoders.registry import decoder_class
from decoding.errors import DecodingError
from decoding.evaluation.condition import Condition, Sweep
from decoding.evaluation.protocol import blank_decoder, obstacle
from decoding.evaluation.subjects import File, Outline, People, averaged, cropped
from decoding.model import AnySource, Model


class FileRequest(NamedTuple):
    """One file to test, and how."""

    file: File
    sweep: Sweep
    #: The files that may be its sources. With none named, they are the others that are tested.
    sources: Sequence[File] = ()


class Computation(NamedTuple):
    """One computation, and the conditions that it answers: they differ in what is ignored."""

    user: Outline
    condition: Condition
    sources: Sequence[Outline]
    asked: list[Condition]


class EvaluationPlan:
    """Reads and checks every file before any is decoded. ``seed`` draws the sources."""

    def __init__(
        self, requests: Sequence[FileRequest], *, seed: int, notify: Callable[[str], object]
    ) -> None:
        if not requests:
            raise DecodingError("An evaluation needs at least one file.")
        conditions = [request.sweep.conditions() for request in requests]
        self._seconds = max(each.reach for group in conditions for each in group)
        self._seed, self._notify, self._said = seed, notify, set[str]()
        self._condensed: dict[tuple[object, ...], AnySource] = {}
        self._latest: tuple[File, Epochs] | None = None

        tested = [request.file for request in requests]
        lent = [file for request in requests for file in request.sources]
        outlines: dict[File, Outline] = {}
        for file in dict.fromkeys([*tested, *lent]):
            with self._passing_over(file):
                outlines[file] = Outline.of(file, self._read(file), self._seconds)
        self.people = People(list(outlines.values()), self._say)
        self.cells: list[Computation] = []
        for (file, _, sources), asked in zip(requests, conditions, strict=True):
            offered = [outlines[one] for one in sources or tested if one in outlines]
            with self._passing_over(file):
                try:
                    if user := outlines.get(file):
                        self.cells += self._feasible(user, asked, offered, named=bool(sources))
                except DecodingError as error:
                    raise DecodingError(f"{file.name}: {error}") from error
        if not self.cells:
            raise DecodingError("None of the files can be evaluated, for the reasons above.")

    def data(self) -> Iterator[tuple[Epochs, Condition, list[AnySource]]]:
        """What each cell is computed from. Lazily, so that few people's trials are in memory."""
        user, epochs = None, None
        for cell in self.cells:
            if epochs is None or cell.user is not user:
                user, epochs = cell.user, cropped(self._read(cell.user.file), self._seconds)
            yield epochs, cell.condition, [self._lend(one, cell, epochs) for one in cell.sources]

    @contextmanager
    def _passing_over(self, file: File) -> Iterator[None]:
        try:
            yield
        except ValueError as error:  # what a reader of any package raises for a bad file
            if not file.optional:
                raise
            self._say(f"{file.name} is left out. {str(error).removeprefix(f'{file.name}: ')}")

    def _say(self, note: str) -> None:
        if note not in self._said:
            self._said.add(note)
            self._notify(note)

    def _read(self, file: File) -> Epochs:
        if self._latest is None or self._latest[0] is not file:
            self._latest = file, file.read()
        return self._latest[1]

    def _feasible(
        self, user: Outline, asked: Sequence[Condition], offered: Sequence[Outline], *, named: bool
    ) -> list[Computation]:
        """Drop the conditions that give a decoder too little, as long as it has one left."""
        cells: dict[str, Computation] = {}
        refused: dict[tuple[str, str], list[tuple[Condition, str]]] = defaultdict(list)
        for given in asked:
            condition = given.effective()
            for name in given.ignored:
                self._say(f"{given.decoder} ignores {name}, so its rows do not depend on that.")
            if known := cells.get(repr(condition)):
                known.asked.append(given)
                continue
            channel_rows(condition.channels or user.channels, user.channels)
            sources = self._sources(user, condition, offered, named=named)
            reason = obstacle(user.sample, condition, len(sources))
            if len(sources) < (condition.n_sources or 0):
                reason = f"Only {len(sources)} other participant(s) can be sources."
            if reason:
                # Reasons that differ only in their numbers are given once.
                refused[condition.decoder, re.split(r"\d", reason)[0]].append((condition, reason))
            else:
                cells[repr(condition)] = Computation(user, condition, sources, [given])
        for (decoder, _), alike in refused.items():
            reason = alike[0][1]
            if not any(cell.condition.decoder == decoder for cell in cells.values()):
                raise DecodingError(reason)
            self._say(f"{decoder} is left out{_amounts([each for each, _ in alike])}. {reason}")
        return list(cells.values())

    def _sources(
        self, user: Outline, condition: Condition, offered: Sequence[Outline], *, named: bool
    ) -> list[Outline]:
        """The fullest file of each other participant, or of as many as the condition asks for."""
        kind = decoder_class(condition.decoder)
        if named and not kind.uses_sources:
            self._say(f"{kind.name} ignores the sources.")
        # A decoder that merely may use sources gets none unasked.
        if not kind.uses_sources or (kind.any_sources and not named and not condition.n_sources):
            return []
        best: dict[str, Outline] = {}
        for other in offered:
            person = self.people.name_of(other)
            if self.people.are_one(user, other):
                if named and person == self.people.name_of(user):
                    self._say(f"{person} is left out of their own sources.")
            elif reason := other.unfit_for(user, condition):
                self._say(f"{other.file.name} is no source for {user.file.name}: {reason}.")
            elif len(other.heads) > len(best.setdefault(person, other).heads):
                best[person] = other
        # The draw depends on the names alone, and a larger number keeps the smaller one's people.
        lot = f"{self._seed} {self.people.name_of(user)}"
        order = sorted(best, key=lambda name: hashlib.sha256(f"{lot} {name}".encode()).digest())
        return [best[name] for name in best if name in order[: condition.n_sources]]

    def _lend(self, source: Outline, cell: Computation, user: Epochs) -> AnySource:
        """As little of a source as the decoder needs, which is kept for the next user."""
        condition, kind = cell.condition, decoder_class(cell.condition.decoder)
        channels = condition.channels or user.channels
        detail = (kind.name, repr(condition.options), channels) if kind.any_sources else ()
        key = source, kind.source_means_suffice, *detail
        if key not in self._condensed:
            epochs = self._read(source.file)
            if kind.any_sources:  # it measures whole trials, as it does in a live run
                blank = blank_decoder(user, condition)
                model = Model.of(blank, user.pick(channels), condition.window, [epochs])
                (self._condensed[key],) = model.sources
            else:
                epochs = cropped(epochs, self._seconds)
                self._condensed[key] = averaged(epochs) if kind.source_means_suffice else epochs
        return self._condensed[key]


def _amounts(conditions: Sequence[Condition]) -> str:
    nouns = {
        "train_blocks": "training block(s)",
        "targets": "calibrated target(s)",
        "n_sources": "source(s)",
    }
    given = [
        f"{some(sorted(counts))} {noun}"
        for name, noun in nouns.items()
        if (counts := {getattr(each, name) for each in conditions} - {None})
    ]
    return f" with {' and '.join(given)}" if given else ""
