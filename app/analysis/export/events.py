"""A recording's trials and gaps as rows of an events table, and what is kept out of them."""

from collections.abc import Iterator
from dataclasses import dataclass

from acquisition.files import describe
from acquisition.streams import UNCUED
from app.config import Config
from app.config.codes import codes_of
from app.engine.engine import Engine, Plan
from app.engine.trials import Trial, onset_code, trials_of
from app.runs.stored import Part
from app.runs.tables import inert

#: Values that no trigger has, so that whoever selects by code gets only the trials that count.
PROBE, SPOILED, GAP = UNCUED + 1, UNCUED + 2, UNCUED + 3

#: What each column means, in the form of a BIDS sidecar.
COLUMNS: dict[str, dict[str, str]] = {
    "trial": {"Description": "The trial's number, as in the run's trials.csv."},
    "target": {"Description": "The cued key's code, counted from 0 in the codebook's order."},
    "frequency": {"Description": "The cued key's flicker frequency.", "Units": "Hz"},
    "phase": {"Description": "The cued key's phase at the onset.", "Units": "rad"},
    "selected": {"Description": "The key that the decoder selected, counted from 0."},
    "label": {
        "Description": "What the selected key showed. A ' is put before text that "
        "would pass for a formula or for n/a."
    },
    "confidence": {"Description": "The decoder's probability for the selected key."},
    "dropped_frames": {"Description": "Frames that the screen missed during the flicker."},
    "spoiled": {"Description": "Why the trial does not count."},
    "key": {"Description": "The cued key, counted from 0 in reading order."},
    "codes": {"Description": "Each key's code, in reading order; x where a key stayed still."},
    "missed_frames": {"Description": "Which were dropped, in refreshes from 0 at the onset."},
}

Cell = int | float | str | None


@dataclass(frozen=True)
class EventRow:
    """One exported event. ``sample`` is its onset in the EEG, and ``seconds`` its duration."""

    sample: int
    seconds: float
    name: str
    code: int
    #: A value for each of `COLUMNS`.
    cells: dict[str, Cell]

    @property
    def counts(self) -> bool:
        """Whether it is a trial that counts, and not a spoiled one, a probe or a gap."""
        return self.code <= UNCUED


def trial_rows(part: Part, config: Config, *, include_text: bool) -> list[EventRow]:
    """A row for each flicker whose onset is in the EEG.

    What was selected without a cue is the person's own writing, and needs ``include_text``.
    """
    onsets = _onsets(part, config)
    return [
        EventRow(sample, trial.seconds, *_kind(trial), _cells(trial, config, include_text))
        for trial in trials_of(part.events)
        if (sample := onsets.get(trial.number)) is not None
    ]


def gap_rows(part: Part, config: Config) -> Iterator[EventRow]:
    """A row for each place where EEG was lost, so that the samples on either side do not join."""
    described = describe(part.path, config.eeg)
    stream = next(stream for stream in described.streams if stream.info is described.eeg)
    for sample in stream.gap_samples:
        yield EventRow(sample, 0.0, "BAD_gap", GAP, dict.fromkeys(COLUMNS))


def _onsets(part: Part, config: Config) -> dict[int, int | None]:
    """Find the onsets anew: the run noted none for a trial that it gave up."""
    # With the shortest epoch there is, even a trial at the very end of the file is found.
    brief = config.changed(timing={"latency": 0.0, "calibration_flicker": 0.05})
    engine = Engine(part.recording.eeg, Plan(brief, part.task(prefer="spelling")))
    return {decision.trial: decision.sample for decision, _ in part.play(engine)}


def _kind(trial: Trial) -> tuple[str, int]:
    if trial.spoiled:
        return "spoiled", SPOILED
    if trial.probe:
        return "probe", PROBE
    code = trial.cued_code
    return "free" if code is None else f"target/{code}", onset_code(code)


def _cells(trial: Trial, config: Config, include_text: bool) -> dict[str, Cell]:
    cells: dict[str, Cell] = dict.fromkeys(COLUMNS)
    cells |= {
        "trial": trial.number,
        "dropped_frames": trial.flicker.dropped if trial.flicker else None,
        "missed_frames": " ".join(map(str, trial.flicker.missed if trial.flicker else ())) or None,
        "spoiled": trial.spoiled,
        "key": trial.cued if config.keyboard.n_keys > 1 else None,
    }
    if trial.cued is not None or include_text:  # the codes follow the belief, and so the text
        cells["codes"] = " ".join("x" if c is None else str(c) for c in trial.codes) or None
    if (cued := trial.cued_code) is not None:
        cells |= {"target": cued, **codes_of(config.codebook).columns(cued)}
    if trial.key and (cued is not None or include_text):
        cells |= {
            "selected": trial.selected,
            "label": _one_cell(trial.key.label),
            "confidence": trial.decision.confidence,
        }
    return cells


def _one_cell(label: str) -> str | None:
    """A tab or a line break would end the cell, and a leading quote would swallow the next rows."""
    label = inert(" ".join(label.split()))
    label = f"'{label}" if label == "n/a" else label  # which BIDS keeps for an empty cell
    return '"{}"'.format(label.replace('"', '""')) if label.startswith('"') else label or None
