"""Hours of writing through the loop and the engine, as fast as they go: is memory flat?

    SPELLER_DATA=... python benchmarks/all_day.py [HOURS]

The EEG is simulated, and the decoder starts with no calibration. The writer copies the phrases on
words40 again and again into one text, mends its errors and looks away in one trial of twenty. Its
words and its text are saved as in a live run. Each figure's peer is the same run's first hour.
"""

from live_rig import data  # isort: skip

import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from itertools import cycle
from pathlib import Path

import numpy as np
import psutil

from acquisition import StreamInfo
from acquisition.simulator.stand_in import Simulation, StandIn
from acquisition.streams import (
    EVENTS,
    MARKERS,
    TEXT_TYPE,
    UNCUED,
    ClockOffset,
    Header,
    Packet,
    text_chunk,
)
from app.config import Config, load_config
from app.engine.engine import Engine, Plan
from app.engine.events import Decision, Ended, Event
from app.engine.trials import join
from app.rig.onsets import gaze_at
from app.text import open_writer
from app.training.models import new_model
from app.writing.copyist import wanted_key
from app.writing.loop import WritingLoop
from stimuli.stimulation import Stage

MEGABYTE = 2**20
LOOKS_AWAY = 0.05
MARKERS_ID, EVENTS_ID = 8, 9


class Bench:
    """A simulated amplifier and an engine, on a clock that never waits."""

    def __init__(self, config: Config) -> None:
        self.now, self.stage = 2.0, Stage(config.keyboard, config.codebook)
        self._amplifier = StandIn(Simulation("openbci"), start=0.0, source="simulated")
        eeg = self._amplifier.streams[0]
        model = new_model(config, channels=eeg.channels, sfreq=eeg.sfreq, refresh=60)
        self._engine = Engine(eeg, Plan(config, "spelling", model))
        self.strengths = self._engine.strengths
        streams = [
            eeg,
            StreamInfo(MARKERS, "Markers", format="string", id=MARKERS_ID),
            StreamInfo(EVENTS, TEXT_TYPE, format="string", id=EVENTS_ID),
        ]
        self._feed([*map(Header, streams), *(ClockOffset(each.id, 0.0, 0.0) for each in streams)])

    def emit(self, event: Event) -> None:
        self._feed([text_chunk(EVENTS_ID, [self.now], [event.model_dump_json()])])

    def flicker(self, loop: WritingLoop, number: int, watched: int | None) -> None:
        """Show the loop's next flicker until the engine decides, and give the loop its trial."""
        announced, scene = loop.turn(number)
        self.emit(announced)
        onset = self.now + announced.wait
        while self._amplifier.due < onset:
            self._feed(self._amplifier.step())
        shown = self.stage.stimulation(announced.codes, scene.grid, refresh=60, seconds=1)
        self._amplifier.look(gaze_at(shown, watched, "spelling", UNCUED), onset)
        decisions = self._feed([text_chunk(MARKERS_ID, [onset], [str(UNCUED)])])
        while not decisions:
            self.now = self._amplifier.due
            decisions = self._feed(self._amplifier.step())
        self._amplifier.look(None, self.now)
        ended = Ended(trial=number, cued=None, seconds=self.now - onset, frames=0, dropped=0)
        self.emit(ended)
        outcome = loop.take(join(announced, ended, decisions[0]))
        for event in outcome.events:
            self.emit(event)
        if outcome.effect:
            loop.writer.save_words()

    def _feed(self, packets: Iterable[Packet]) -> list[Decision]:
        return [outcome.decision for packet in packets for outcome in self._engine.feed(packet)]


def wanted_keys(loop: WritingLoop) -> Iterator[int]:
    for line in cycle((data() / "phrases.txt").read_text(encoding="utf-8").splitlines()):
        copy = loop.writer.copy(f"{line.strip()}. ")
        while (key := wanted_key(loop, copy)) is not None:
            yield key


def main(hours: int, home: Path) -> None:
    config, random = load_config("words40"), np.random.default_rng(0)
    files = {"words_file": home / "words.txt", "draft_file": home / "unfinished.txt"}
    writer, bench = open_writer(config.text, config.keyboard.labels, **files), Bench(config)
    rows: list[tuple[float, float]] = []
    began, first = time.process_time(), 0
    loop = WritingLoop(config, writer, bench.stage, bench.strengths)
    for trial, key in enumerate(wanted_keys(loop)):
        bench.flicker(loop, trial, None if random.random() < LOOKS_AWAY else key)
        if bench.now >= 3600 * (len(rows) + 1):
            memory = psutil.Process().memory_info().rss / MEGABYTE
            each = 1000 * (time.process_time() - began) / (trial - first)
            rows.append((memory, each))
            print(
                f"hour {len(rows)}: {trial} trials, {len(writer.text)} characters, "
                f"{memory:.1f} MB ({memory / rows[0][0]:.2f} x), "
                f"{each:.1f} ms a trial ({each / rows[0][1]:.2f} x)",
                flush=True,
            )
            began, first = time.process_time(), trial
            if len(rows) == hours:
                return


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(int(sys.argv[1]) if sys.argv[1:] else 8, Path(folder))
