"""A study, as the page shows it for one participant."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from app.participants import Settings

if TYPE_CHECKING:
    from app.study.records import Enrolment, Study


@dataclass(frozen=True)
class StudyChoice:
    """The study and the session that the operator has chosen."""

    file: str
    session: int
    rig_file: Path
    root: Path
    participant: str
    simulated: bool

    def open(self) -> tuple["Study", "Enrolment"]:
        """Read the study's file and its records. That imports the decoders, which takes seconds."""
        from app.study.protocol import load_study
        from app.study.records import Study

        # Windows copies a path with its quotes.
        protocol = load_study(self.file.strip(' "'), Settings(self.rig_file).layers())
        study = Study(protocol, self.root, simulated=self.simulated)
        return study, study.place_of(self.participant, self.session)

    def look_up(self) -> Iterator[dict[str, Any]]:
        """Yield the participant's steps, once they are known to be feasible."""
        from app.study.running import Standing, check_steps

        study, place = self.open()
        check_steps(study.steps(place), headless=True)
        others = [one.participant for one in study.enrolled() if one.session == self.session]
        about = {"file": self.file, "name": study.protocol.name, "begun": others}
        yield Standing.of(study, place).to_json() | about
