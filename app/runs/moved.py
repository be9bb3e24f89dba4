"""The note by which a moved run names its participant. A recording is never rewritten."""

from typing import TYPE_CHECKING, Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from app.errors import UsageError
from app.runs.folders import RunFolder
from app.textfiles import read_text, write_text

if TYPE_CHECKING:
    from app.runs.stored import StoredRun


class Moved(BaseModel):
    """``participant.json`` in a run's folder."""

    model_config = ConfigDict(frozen=True)

    version: Literal[1] = 1
    participant: str
    #: The name under which the run was first stored.
    recorded_as: str

    @classmethod
    def read(cls, folder: RunFolder) -> "Moved | None":
        """Return the note, or None for a run that was never moved."""
        if not folder.owner.is_file():
            return None
        try:
            return cls.model_validate_json(read_text(folder.owner))
        except ValidationError:
            raise UsageError(
                f"{folder.owner} is damaged, or from a newer release, so it is unknown whose run "
                "this is. Upgrade ssvep-speller, or delete the file to go by the recorded name."
            ) from None

    def write(self, folder: RunFolder) -> None:
        """Replace the note."""
        write_text(folder.owner, self.model_dump_json(indent=2) + "\n")


def subject_of(run: "StoredRun") -> str:
    """Whose run it is, or nothing if no file tells. A move corrects the name that was recorded."""
    if run.folder and (moved := Moved.read(run.folder)):
        return moved.participant
    return run.started.subject if run.started else ""
