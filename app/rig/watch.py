"""Channel quality in the terminal, live, while the electrodes are adjusted."""

import time

from rich.live import Live

from acquisition import configure_lsl
from app.config import Config
from app.progress import console
from app.rig.check import Checked
from app.rig.findings import judge_channels
from app.rig.processes import interrupted
from app.rig.survey import watch_amplifier

UPDATE_SECONDS = 0.5


def watch_channels(config: Config) -> Checked:
    """Returns the last state, once Ctrl-C is pressed."""
    configure_lsl(config.lsl)
    console.print("Channel quality over the last second. Ctrl-C ends it.")
    checked, due = Checked([]), 0.0
    with Live(console=console, auto_refresh=False, transient=True) as live:
        for survey in watch_amplifier(config.eeg):
            if time.monotonic() > due:
                due = time.monotonic() + UPDATE_SECONDS
                checked = Checked(judge_channels(survey.quality))
                live.update(checked.summary, refresh=True)
            if interrupted.is_set():
                break
    return checked
