"""The files that an evaluation is given: whose each is, and by which configuration it is read."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from acquisition import AcquisitionError
from app.config import PLAIN_PRESET, Config, load_config
from app.errors import UsageError
from app.runs.folders import RunFolder, runs_under
from app.runs.moved import subject_of
from app.runs.stored import is_epoch_file, open_run
from app.training.cutting import read_epochs
from app.training.fitting import holds_trials_of
from app.training.sources import Source, is_simulated, load_sources
from decoding import DecodingError, Epochs, decoder_class, load_epochs
from decoding.decoders.registry import options_of
from decoding.evaluation.subjects import guess_participants

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Recorded:
    """An epoch file, a model, a run or a recording."""

    path: Path
    #: What applies to it: the configuration that the user gave, else its own, else a plain one.
    config: Config
    given: Config | None
    #: Whether ``config`` is the one that it was recorded with.
    own: bool = False
    #: Whose it is, if more than its trials tell.
    participant: str | None = None
    simulated: bool = False
    #: Whether it was only found in a folder.
    optional: bool = False

    @property
    def window(self) -> float:
        """The window to decode unless told otherwise."""
        timing = self.config.timing
        # With dynamic stopping the flicker is only a limit, which a calibration need not reach.
        within = self.own or self.config.decoder.stop
        return min(timing.flicker, timing.calibration_window) if within else timing.flicker

    def options_for(self, decoders: Sequence[str]) -> dict[str, object]:
        """The options that the configuration sets. A run's may be for another decoder."""
        config, known = self.config, {option for name in decoders for option in options_of(name)}
        options = config.decoder.options
        return {"latency": config.timing.latency, "mains": config.eeg.mains} | {
            name: options[name] for name in options if name in known or not self.own
        }

    def read(self, window: float | None = None, latency: float | None = None) -> Epochs:
        """Its trials. A recording is cut to ``latency`` and ``window``, or else as configured."""
        epochs = read_epochs(self.path, self.given, window=window, latency=latency)
        return replace(epochs, participant=self.participant or epochs.participant)


class Finder:
    """Opens paths. ``pattern`` is a regular expression that finds the participant in a path."""

    def __init__(self, given: Config | None, pattern: str | None = None) -> None:
        self._given, self._plain = given, given or load_config(PLAIN_PRESET)
        try:
            self._pattern = re.compile(pattern) if pattern else None
        except re.error as error:
            raise UsageError(f"--participant is no regular expression: {error}.") from None
        self._loaded: dict[tuple[Path, str], list[Source]] = {}

    def find(self, paths: Sequence[Path], *, sources: bool = False) -> list[Recorded]:
        """A folder gives the epoch files in it, and the calibrations at any depth.

        ``sources`` come from other rigs, so the user's configuration is not theirs.
        """
        given = None if sources else self._given
        found = []
        for path in paths:
            if not _is_collection(path):
                found.append(self._open(path, given))
                continue
            before = len(found)
            for each in _contents(path):
                try:
                    found.append(replace(self._open(each, given), optional=True))
                except (AcquisitionError, UsageError) as error:
                    log.warning("%s is left out. %s", each, error)
            if len(found) == before:
                raise UsageError(f"{path} holds no calibration and no epoch file. Check the path.")
        return found

    def head_start(self, user: Recorded, epochs: Epochs, config: Config) -> list[Source]:
        """The sources of ``config`` as a live run would load them, but for the user's own."""
        person = (epochs.participant or guess_participants([str(user.path)])[0]).casefold()
        if config.decoder.sources and not decoder_class(config.decoder.name).uses_sources:
            log.warning("%s ignores the sources.", config.decoder.name)
            return []
        sources = []
        for path in map(Path, config.decoder.sources):
            entries = _entries(path) if _is_collection(path) else [path]
            for entry in entries:
                if self._whose(entry).casefold() == person:
                    log.warning("%s is no source for %s: it is the same person.", entry, user.path)
                else:
                    sources += self._load(entry, config, optional=entry != path)
        return [source for source in sources if not holds_trials_of(source, epochs)]

    def _open(self, path: Path, given: Config | None) -> Recorded:
        named = self._by_pattern(path)
        if is_epoch_file(path, given):
            run, simulated = RunFolder(path.parent), path.suffix == ".npz" and is_simulated(path)
            if not named and path in (run.model, run.start_model) and run.recordings:
                named = self._whose(run.path)
            return Recorded(path, self._plain, given, participant=named, simulated=simulated)
        stored = open_run(path, given)
        own = given is None and stored.started is not None
        named = named or subject_of(stored) or None
        return Recorded(path, stored.config, given, own, named, stored.simulated)

    def _by_pattern(self, path: Path) -> str | None:
        if self._pattern is None:
            return None
        if not ((found := self._pattern.search(path.as_posix())) and found[found.lastindex or 0]):
            raise UsageError(f"--participant finds no name in {path}. Change the pattern.")
        return found[found.lastindex or 0]

    def _whose(self, path: Path) -> str:
        if named := self._by_pattern(path):
            return named
        if (run := RunFolder(path if path.is_dir() else path.parent)).recordings:
            with suppress(AcquisitionError):
                if name := subject_of(open_run(run.path)):
                    return name
            return run.path.resolve().parent.name
        if path.is_dir():
            return path.resolve().name
        with suppress(DecodingError):
            if path.suffix == ".npz" and (stated := load_epochs(path).participant):
                return stated
        return guess_participants([str(path)])[0]

    def _load(self, path: Path, config: Config, *, optional: bool) -> list[Source]:
        key = path, config.decoder.name
        if key not in self._loaded:
            self._loaded[key] = []
            try:
                self._loaded[key] = load_sources(config.changed(decoder={"sources": [str(path)]}))
            except (AcquisitionError, DecodingError, UsageError) as error:
                if not optional:
                    raise
                log.warning("The source %s is passed over. %s", path, error)
        return self._loaded[key]


def _is_collection(path: Path) -> bool:
    """EGI's recordings are folders too."""
    return path.is_dir() and path.suffix.lower() != ".mff" and not RunFolder(path).recordings


def _contents(folder: Path) -> Iterator[Path]:
    yield from (path for path in _entries(folder) if path.is_file())
    yield from (run.path for run in runs_under(folder) if not run.start_model.is_file())


def _entries(folder: Path) -> list[Path]:
    """The epoch files and the participants in a folder; or the folder, if it is a participant."""
    paths = [path for path in sorted(folder.iterdir()) if not path.name.startswith(".")]
    if any(path.is_dir() and RunFolder(path).recordings for path in paths):
        return [folder]
    return [path for path in paths if path.is_dir() or is_epoch_file(path, None)]
