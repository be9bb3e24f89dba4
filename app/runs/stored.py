"""A run as it lies on disk: one of our folders, or a bare recording from any software."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from acquisition import AcquisitionError, EegSettings, Recording, open_recording
from acquisition.files import describe
from acquisition.streams import SIMULATOR
from acquisition.timing import UNMAPPED
from app.config import PLAIN_PRESET, Config, load_config, parse_config
from app.config.codes import codes_of
from app.engine.engine import DecodedTrial, Engine
from app.engine.events import Announced, Event, Started, Task, Warned, parse_events
from app.errors import UsageError
from app.runs.folders import RunFolder


@dataclass(frozen=True)
class Part:
    """One recording file. A run has several if it was resumed."""

    path: Path
    recording: Recording
    #: Empty if other software made the recording.
    events: tuple[Event, ...]
    #: What a simulated amplifier said while it played, such as that it had to reuse trials.
    remarks: tuple[str, ...]

    def task(self, *, prefer: Task) -> Task:
        """The task to play. Another recorder's file may hold a calibration and its spelling."""
        tasks = {event.task for event in self.events if isinstance(event, Announced)}
        return prefer if prefer in tasks or not tasks else tasks.pop()

    def play(self, engine: Engine) -> Iterator[DecodedTrial]:
        """Feed the whole file to an engine, yield each trial's outcome, and note the warnings."""
        for packet in self.recording.packets():
            yield from engine.feed(packet)
        yield from engine.finish()
        known = self.recording.warnings
        known += [text for text in engine.warnings() if text not in known]


@dataclass(frozen=True)
class StoredRun:
    """A run's recordings, and the configuration to read them by. Made by `open_run`."""

    path: Path
    config: Config
    parts: tuple[Part, ...]
    folder: RunFolder | None
    #: What was left out or assumed when it was opened.
    caveats: tuple[str, ...] = ()

    @property
    def events(self) -> list[Event]:
        """The events of all its recordings, in order."""
        return [event for part in self.parts for event in part.events]

    @property
    def started(self) -> Started | None:
        """How the last run in the recording began; None if other software made it."""
        return _last_start(self.events)

    @property
    def task(self) -> Task:
        """A run that was killed before it began has only its folder to tell by."""
        if self.started:
            return self.started.task
        return "spelling" if self.folder and self.folder.start_model.is_file() else "calibration"

    @property
    def window(self) -> float:
        """The longest that a trial's flicker is decoded for."""
        timing = self.config.timing
        return timing.calibration_window if self.task == "calibration" else timing.flicker

    @property
    def refresh(self) -> float:
        """The screen's rate: as measured, or else as the configuration has it."""
        if self.started:
            return self.started.refresh
        return self.config.display.refresh or self.config.timing.design_refresh

    @property
    def simulated(self) -> bool:
        """Whether any of its EEG came from the simulator."""
        return any(part.recording.eeg.simulated for part in self.parts)

    @property
    def file_warnings(self) -> list[str]:
        """What is wrong with its files."""
        return [*self.caveats, *(text for part in self.parts for text in part.recording.warnings)]

    @property
    def warnings(self) -> list[str]:
        """What the run warned of at the time, and what is wrong with its files."""
        live = [event.message for event in self.events if isinstance(event, Warned)]
        return [*live, *(text for part in self.parts for text in part.remarks), *self.file_warnings]

    def no_trials(self) -> UsageError:
        """Make the error for a run in which no trial was found."""
        if self.events:
            return UsageError(f"{self.path} ended before its first whole trial. Use another run.")
        found = [text for part in self.parts for text in part.recording.warnings]
        described = describe(self.parts[0].path, self.config.eeg)
        if not described.markers:
            cause = "has no markers."
            remedy = "Say where they are in eeg.events_file or eeg.trigger_channel."
        elif any(UNMAPPED in text for text in found) or not found:
            cause = "has no marker that starts a trial."
            remedy = (
                "Map its markers in eeg.markers; 'speller inspect' lists them and prints a "
                "configuration to start from."
            )
        else:
            cause, remedy = "has no trial.", "'speller inspect' lists its markers and gaps."
        return UsageError(" ".join([f"{self.path} {cause}", *found, remedy]))


def is_epoch_file(path: Path, config: Config | None) -> bool:
    """Whether a file holds epochs with their codes, unlike an array that ``config`` describes."""
    described = config and (config.eeg.sfreq or config.eeg.axes or config.eeg.variable)
    return path.suffix.lower() == ".npz" or (path.suffix.lower() == ".mat" and not described)


def open_run(path: Path, config: Config | None = None) -> StoredRun:
    """Open a run's folder or a recording, under its own configuration unless one is given."""
    if not path.exists():
        raise UsageError(f"There is no recording or run folder at {path}. Check the path.")
    if path.suffix.lower() == ".npz":
        raise UsageError(
            f"{path} is an epoch or model file, not a recording. "
            "Give it to 'speller evaluate' or 'speller train', or as --model."
        )
    whole_run = path.is_dir() and path.suffix.lower() != ".mff"  # EGI's recordings are folders
    folder = RunFolder.open(path) if whole_run else RunFolder(path.parent)
    files = folder.recordings if whole_run else [path]
    ours = files[0] in folder.recordings

    if config is None and ours and folder.config.is_file():
        config = load_config(folder.config)
    parts, caveats = _open_parts(files, config.eeg if config else EegSettings())
    if started := _last_start([event for part in parts for event in part.events]):
        recorded = parse_config(started.config, f"The configuration in {path}")
        if config is None:
            config = recorded
            parts = [replace(p, recording=open_recording(p.path, config.eeg)) for p in parts]
        _check_same_codes(config, recorded, path)
        # The depth is a fact of the recording, which no later configuration can change.
        config = config.changed(display={"depth": recorded.display.depth})
        if recorded.study.model_dump(exclude_none=True):  # and so is its place in a study
            config = config.model_copy(update={"study": recorded.study})
    if config is None:
        config = load_config(PLAIN_PRESET)
        caveats += (
            f"{path.name} is read as the preset {PLAIN_PRESET}, with marker k + 1 for target k. "
            "If it is anything else, give --config.",
        )
    return StoredRun(path, config, tuple(parts), folder if ours else None, caveats)


def _open_parts(files: list[Path], eeg: EegSettings) -> tuple[list[Part], tuple[str, ...]]:
    """A file that was killed before its first sample must not take the run's others with it."""
    parts, errors = [], []
    for file in files:
        try:
            parts.append(_open_part(file, eeg))
        except AcquisitionError as error:
            errors.append(error)
    if not parts:
        raise errors[0]
    return parts, tuple(map(str, errors))


def _open_part(path: Path, eeg: EegSettings) -> Part:
    recording = open_recording(path, eeg)
    notes = recording.notes()
    remarks = dict.fromkeys(note.text for note in notes if note.stream == SIMULATOR)
    return Part(path, recording, tuple(parse_events(notes)), tuple(remarks))


def _last_start(events: list[Event]) -> Started | None:
    return next((event for event in reversed(events) if isinstance(event, Started)), None)


def _check_same_codes(config: Config, recorded: Config, path: Path) -> None:
    shown = recorded.codebook
    if not codes_of(config.codebook).matches(codes_of(shown)):
        raise UsageError(
            f"{path} was recorded with {codes_of(shown).describe()}, and the configuration has "
            f"other codes ({codes_of(config.codebook).describe()}). Leave out --config."
        )
