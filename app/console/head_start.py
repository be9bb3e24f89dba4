"""What can stand in for a calibration: the person's own model, other people's, or nothing."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from app.config import Config
from app.console.history import describe_run, participants
from app.console.orders import CALIBRATION_FREE
from app.runs.folders import RunFolder

#: What the page is given until the models have been read.
UNKNOWN: dict[str, Any] = {"known": False, "own": None, "others": []}


def own_model(home: Path, config: Config, *, simulated: bool) -> dict[str, Any] | None:
    """Describe the model that a participant would write with, if they have one for the keyboard."""
    from app.training.history import ModelHistory
    from app.training.models import RigFacts

    if not (found := ModelHistory(home).best(config, RigFacts(simulated))):
        return None
    facts = {"decoder": found.model.decoder, "simulated": found.model.simulated}
    return describe_run(RunFolder(found.path.parent)) | facts


def find_head_starts(
    root: Path, subject: str, config: Config, *, named: str | None, simulated: bool
) -> Iterator[dict[str, Any]]:
    """Yield what could stand in. ``named`` is the decoder that the rig's file names, if any."""
    from app.training.models import needs_model
    from decoding import decoder_class

    decoder = named or CALIBRATION_FREE
    kind = decoder_class(decoder)
    homes = [root / name for name in participants(root) if name != subject and kind.uses_sources]
    lent = (
        _lent(home, config, any_keyboard=kind.any_sources, simulated=simulated) for home in homes
    )
    yield {
        "known": True,
        "own": own_model(root / subject, config, simulated=simulated),
        "others": [str(path) for path in lent if path],
        "decoder": decoder,
        "calibration_free": not needs_model(decoder),
        "uses_others": kind.uses_sources,
        "others_need_calibration": not kind.any_sources,
        "configured": len(config.decoder.sources),
    }


def _lent(home: Path, config: Config, *, any_keyboard: bool, simulated: bool) -> Path | None:
    """A model of simulated EEG serves only a rehearsal, and one with no trials serves nobody."""
    from app.training.history import ModelHistory
    from app.training.models import RigFacts

    history = ModelHistory(home)
    found = history.best(config, RigFacts(simulated))
    if not found and any_keyboard:
        found = history.newest()
    if not found or (found.model.simulated and not simulated):
        return None
    return found.path if len(found.model.labelled_trials().y) else None
