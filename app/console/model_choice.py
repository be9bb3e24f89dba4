"""What can stand in for a calibration: the person's own model, other people's, or nothing."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from app.config import Config
from app.console.messages import LiveEeg
from app.console.past_runs import describe_run
from app.participants import Participant, participants_in
from app.runs.folders import RunFolder

#: What the page is given until the models have been read.
UNKNOWN: dict[str, Any] = {"known": False, "own": None, "others": []}


def own_model(home: Path, config: Config, stream: LiveEeg) -> dict[str, Any] | None:
    """Describe the model that a participant would write with, if one fits."""
    from app.training.history import ModelHistory
    from app.training.models import RigFacts, makings

    if not (found := ModelHistory(home).best(config, RigFacts(*stream))):
        return None
    facts = {"simulated": found.model.simulated, "depth": found.model.depth}
    return describe_run(RunFolder(found.path.parent)) | makings(found.model) | facts


def find_head_starts(
    participant: Participant, config: Config, stream: LiveEeg, *, named: str | None
) -> Iterator[dict[str, Any]]:
    """Yield what could stand in. ``named`` is the decoder that the settings name, if any."""
    from app.training.models import needs_model
    from decoding import decoder_class

    decoder = named or config.free_decoder
    kind = decoder_class(decoder)
    others = [each for each in participants_in(participant.home.parent) if each != participant]
    lent = (_lent(each.home, config, stream, any_keyboard=kind.any_sources) for each in others)
    own = own_model(participant.home, config, stream)
    calibrations = [run for run in participant.runs if not run.start_model.is_file()]
    last = describe_run(calibrations[-1]) if calibrations else None
    yield {
        "known": True,
        "own": own,
        "misfit": None if own else _why_none_fits(participant.home, config, stream),
        "unfinished": last if last and last["unfinished"] else None,
        "others": [str(path) for path in lent if path] if kind.uses_sources else [],
        "decoder": decoder,
        "calibration_free": not needs_model(decoder),
        "uses_others": kind.uses_sources,
        "others_need_calibration": not kind.any_sources,
        "configured": len(config.decoder.sources),
    }


def _why_none_fits(home: Path, config: Config, stream: LiveEeg) -> str | None:
    from app.training.history import ModelHistory
    from app.training.models import RigFacts, decoded_channels, misfit

    history = ModelHistory(home)
    if found := history.best(config, RigFacts()):
        return misfit(found.model, decoded_channels(found.model, config), RigFacts(*stream))
    return "Their models are for other codes or channels." if history.newest() else None


def _lent(home: Path, config: Config, stream: LiveEeg, *, any_keyboard: bool) -> Path | None:
    """A model of simulated EEG serves only a rehearsal, and one with no trials serves nobody."""
    from app.training.history import ModelHistory
    from app.training.models import RigFacts

    history = ModelHistory(home)
    found = history.best(config, RigFacts(stream.simulated))
    if not found and any_keyboard:
        found = history.newest()
    if not found or (found.model.simulated and not stream.simulated):
        return None
    return found.path if len(found.model.labelled_trials().y) else None
