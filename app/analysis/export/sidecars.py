"""What a BIDS folder says about the speller, beyond what mne-bids can tell from the samples."""

from importlib.metadata import version
from typing import Any

import numpy as np

from app.analysis.export.events import COLUMNS, GAP, PROBE, SPOILED
from app.engine.trials import trials_of
from app.runs.results import written
from app.runs.stored import Part, StoredRun

README = """\
EEG from an SSVEP or c-VEP speller, recorded and exported by ssvep-speller.

Each key of an on-screen keyboard flickered with a code, which the column "codes" of the events
names, unless the participant's text is kept private. In the calibration task, the participant
looked at cued keys. In the spelling task, a decoder selected a key after one flicker or several,
while the participant copied a text or wrote freely.

The EEG is unfiltered. Each event is the onset of one flicker; the visual latency is not removed.
Run numbers count through both tasks. Each recording's _eeg.json lists the codes, and says whether
the amplifier was simulated.
"""

#: What a sidecar calls the arrays of a codebook.
CODES = {"freqs": "Frequencies", "phases": "Phases", "codes": "Codes", "frame_rate": "FrameRate"}

TASKS = {
    "calibration": "Look at the cued key while all keys flicker. There is no feedback.",
    "spelling": "Write by looking at flickering keys. A decoder selects one once it is sure.",
}

EVENTS: dict[str, Any] = COLUMNS | {
    "trial_type": {
        "Description": "target/K: a key with code K was cued. free: none was. "
        "probe: a flicker that only asked whether to wake the board. spoiled: does not count. "
        "BAD_gap: EEG was lost here."
    },
    "value": {
        "Description": f"The trigger code, K + 1 or 250; otherwise {PROBE} for a probe, "
        f"{SPOILED} for a spoiled trial and {GAP} for a gap."
    },
}


def generated_by() -> dict[str, str]:
    """Return this program's entry for a BIDS ``GeneratedBy`` list."""
    return {"Name": "ssvep-speller", "Version": version("ssvep-speller")}


def describe_recording(run: StoredRun, part: Part, *, include_text: bool) -> dict[str, Any]:
    """Fields of ``_eeg.json``. The configuration as a whole stays out: it names hosts and paths."""
    config, task = run.config, part.task(prefer="spelling")
    keyboard, codes = config.keyboard, config.codebook.to_arrays()
    fields: dict[str, Any] = {
        "TaskDescription": TASKS[task],
        "Manufacturer": "n/a",  # mne-bids names the maker of the file format
        "SimulatedAmplifier": part.recording.eeg.simulated,
        "Speller": {
            "Rows": keyboard.rows,
            "Columns": keyboard.columns,
            **{CODES[name]: np.asarray(values).tolist() for name, values in codes.items()},
            "Appearance": config.appearance or None,
            "RefreshRate": run.refresh,
            "Layout": config.text.layout,
            "Timing": config.timing.model_dump(),
            "Decoder": config.decoder.name,
            "StopConfidence": config.decoder.stop,
            "Versions": run.started.versions if run.started else {},
        },
    }
    labels = config.study.model_dump(exclude_none=True)
    fields |= {f"Study{name.title()}": value for name, value in labels.items()}
    if run.started and run.started.goal:
        fields["TextToCopy"] = run.started.goal
    if include_text and task == "spelling":
        fields["WrittenText"] = written([t for t in trials_of(part.events) if t.counts])
    return fields
