"""A study on disk: who takes which order, and how far each has come.

Runs are kept as ``<study>/session-<n>/<condition>/<participant>/<run>``. A participant thus has a
folder of their own in each condition, so no model and no learned word passes between conditions.
"""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

from filelock import FileLock
from pydantic import BaseModel, ValidationError

from acquisition import AcquisitionError
from app.config import Config, load_config
from app.engine.events import Finished
from app.engine.trials import trials_of
from app.errors import UsageError
from app.participants import Participant
from app.runs.folders import RunFolder, runs_in, subject_folder
from app.runs.stored import StoredRun, open_run
from app.study.orders import next_order
from app.study.protocol import Blocks, Protocol
from app.textfiles import read_text, write_text


class Enrolment(BaseModel):
    """One participant in one session."""

    participant: str
    session: int
    order: list[str]


class Roster(BaseModel):
    """``study.json``. How far anyone has come is read from their runs, and is not kept here."""

    version: Literal[1] = 1
    #: The digest of the study file that these runs follow.
    protocol: str
    enrolled: list[Enrolment] = []


@dataclass(frozen=True)
class Step:
    """One entry of one condition's blocks, for one participant."""

    config: Config
    blocks: Blocks
    #: The participant's folder in this condition.
    home: Path
    #: Whether a later step of the condition decodes with the model that this one makes.
    model_needed: bool

    def __str__(self) -> str:
        return f"{self.config.study.condition}: {self.blocks}"

    @cached_property
    def runs(self) -> list[StoredRun]:
        """Its runs so far. One that was killed before its first sample is none."""
        found = []
        for folder in runs_in(self.home):
            if load_config(folder.config).study.step == self.config.study.step:
                with suppress(AcquisitionError):
                    found.append(open_run(folder.path))
        return found

    @property
    def shown(self) -> Counter[int]:
        """How many trials that count each key has had."""
        trials = (trial for run in self.runs for trial in trials_of(run.events))
        return Counter(t.cued for t in trials if t.counts and t.cued is not None)

    @property
    def done(self) -> bool:
        """Whether nothing of it is left to do."""
        if self.blocks.test:
            shown = self.shown
            return all(shown[key] >= self.blocks.test for key in range(len(self.config.codebook)))
        return any(map(self._is_whole, self.runs))

    def _is_whole(self, run: StoredRun) -> bool:
        ended = any(isinstance(event, Finished) and event.complete for event in run.events)
        return ended and (not self.model_needed or RunFolder(run.path).model.is_file())


class Study:
    """A protocol, and its folder under ``root``. Simulated runs have a folder of their own."""

    def __init__(self, protocol: Protocol, root: Path, *, simulated: bool = False) -> None:
        self.protocol, self.simulated = protocol, simulated
        self.folder = root / (protocol.name + "-simulated" * simulated)
        self._file = self.folder / "study.json"
        if Participant(self.folder).exists:
            raise UsageError(f"{self.folder} is a participant's folder. Rename the study's file.")

    def enrolled(self) -> list[Enrolment]:
        """Everyone who has begun. A name that was only typed takes no place in the design."""
        if not self._file.is_file():
            return []
        try:
            roster = Roster.model_validate_json(read_text(self._file))
        except ValidationError:
            raise UsageError(
                f"{self._file} is damaged, or from a newer release, so the participants' orders "
                "are unknown. Restore it, or upgrade ssvep-speller."
            ) from None
        begun = [
            one for one in roster.enrolled if any(runs_in(self._home(one, c)) for c in one.order)
        ]
        if begun and roster.protocol != self.protocol.digest:
            raise UsageError(
                f"The study file has changed since {begun[0].participant} began, so the runs in "
                f"{self.folder} would not be comparable with new ones. Restore the file, or save "
                "it under another name to start a new study."
            )
        return begun

    def place_of(self, participant: str, session: int, order: Sequence[str] = ()) -> Enrolment:
        """Someone's enrolment, or the one that they would get. ``order`` overrides the design."""
        name, enrolled = subject_folder(Path(), participant).name, self.enrolled()
        if order and sorted(order) != sorted(self.protocol.conditions):
            names = ",".join(self.protocol.conditions)
            raise UsageError(f"--order must name each condition once, as in {names}.")
        # Windows would give p01 the folders of P01, so they are one person everywhere.
        own = [one for one in enrolled if one.participant.casefold() == name.casefold()]
        for one in own:
            if one.session == session and order and list(order) != one.order:
                raise UsageError(
                    f"{name} began in the order {','.join(one.order)}. Leave --order out."
                )
            if one.session == session:
                return one
        name = own[0].participant if own else name
        taken = [one.order for one in enrolled if one.session == session]
        chosen = list(order) or next_order(self.protocol, name, taken)
        return Enrolment(participant=name, session=session, order=chosen)

    def enrol(self, place: Enrolment) -> None:
        """Keep a participant's order, so that it holds when they resume."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / ".study.lock"):
            if place not in (enrolled := self.enrolled()):
                roster = Roster(protocol=self.protocol.digest, enrolled=[*enrolled, place])
                write_text(self._file, roster.model_dump_json(indent=2) + "\n")

    def steps(self, place: Enrolment) -> list[Step]:
        """All that a participant is to do in a session, in their order."""
        steps: list[Step] = []
        for name in place.order:
            condition = self.protocol.conditions[name]
            config = condition.layers.resolve()
            for number, blocks in enumerate(condition.blocks, start=1):
                label = {"name": self.protocol.name, "session": str(place.session)}
                own = config.changed(
                    study=label | {"condition": name, "step": len(steps) + 1},
                    calibration={"blocks": blocks.calibration},
                )
                decoded = any(not later.calibration for later in condition.blocks[number:])
                needed = bool(blocks.calibration) and decoded
                steps.append(Step(own, blocks, self._home(place, name), needed))
        return steps

    def _home(self, place: Enrolment, condition: str) -> Path:
        folder = subject_folder(self.folder / f"session-{place.session}", condition)
        return subject_folder(folder, place.participant)
