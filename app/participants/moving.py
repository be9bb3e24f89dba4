"""Moving a run that was stored under the wrong name."""

from app.errors import UsageError
from app.participants.claim import is_claimed
from app.participants.participant import Participant
from app.runs.folders import RunFolder
from app.runs.moved import Moved

#: Files that are made from a run on request, and that bear the participant's name.
OUTDATED = ("report.html",)


def move_run(run: RunFolder, to: Participant) -> tuple[RunFolder, list[str]]:
    """Give a run to another participant. Returns its new folder, and what the move cannot mend."""
    before, moved = Participant(run.path.parent), RunFolder(to.home / run.path.name)
    if to.home.exists() and to.home.samefile(before.home):
        raise UsageError(f"{run.path.name} belongs to {to.name} already. Name someone else.")
    if moved.path.exists():
        raise UsageError(f"{to.name} has a run {run.path.name} already. Rename one of the two.")
    if is_claimed(before.home):
        raise UsageError(f"{before.name} is in a run now. Move this one when that is over.")
    warnings = _left_behind(run, before)
    warnings += [f"{to.name} is a new participant, apart from {name}." for name in to.lookalikes()]
    earlier = Moved.read(run)
    note = Moved(participant=to.name, recorded_as=earlier.recorded_as if earlier else before.name)
    to.home.mkdir(exist_ok=True)
    run.path.rename(moved.path)
    if note.participant == note.recorded_as:
        moved.owner.unlink()
    else:
        note.write(moved)
    for name in OUTDATED:
        (moved.path / name).unlink(missing_ok=True)
    return moved, warnings


def _left_behind(run: RunFolder, owner: Participant) -> list[str]:
    later = [
        each.path.name
        for each in owner.runs
        if each.path.name > run.path.name and each.start_model.is_file()
    ]
    warnings = []
    if later and run.model.is_file():
        warnings.append(
            f"Later runs of {owner.name} may have started from this run's model: "
            f"{', '.join(later)}. Move them too, or calibrate {owner.name} again."
        )
    if run.start_model.is_file() and (owner.home / "words.txt").is_file():
        warnings.append(
            f"Whatever it added to the words and sentences of {owner.name} stays there."
        )
    return warnings
