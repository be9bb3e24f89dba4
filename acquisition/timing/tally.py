"""An account of every marker: which were used, which were not, and why."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

from acquisition.settings import EegSettings
from acquisition.streams import UNCUED
from acquisition.timing.frequencies import keys_at, possible_frequencies
from acquisition.timing.markers import Meaning, marker_fields, marker_key

#: Begins the list of the markers that want mapping.
UNMAPPED = "Not used, since they name no key in eeg.markers"

_LISTED = 8
_MOST_KINDS = 1000  # of unused markers that are told apart
_END_MARKER = 0.05  # seconds by which a marker of the flicker's end may be late
_SLIGHT = 60.0  # seconds outside the EEG that a late start or an early stop explains


class MarkerTally:
    """Counts what became of a recording's markers under ``settings``."""

    def __init__(self, settings: EegSettings) -> None:
        self._settings = settings
        self._placed: Counter[tuple[str, int | None]] = Counter()  # by name and target
        self._unknown: Counter[str] = Counter()
        self._outside: list[float] = []
        self._matched: set[str] = set()
        self._fields: set[str] = set()
        #: How many known markers each stream of software markers sent.
        self.streams: Counter[str] = Counter()
        #: How many of those were left out, because their stamps go back.
        self.misdated: Counter[str] = Counter()
        #: How many were left out, because their stamps ran ahead of the EEG's.
        self.ahead: Counter[str] = Counter()
        #: Of each onset that the markers gave: its seconds of EEG, its stamp and its code.
        self.onsets: list[tuple[float, float, int]] = []
        self._unplaced = 0

    def add(self, text: str, meaning: Meaning, *, outside: float | None = None) -> None:
        """Count one marker. ``outside`` is its seconds after the EEG's end, or before its start."""
        self._matched.update(meaning.matched)
        if meaning.field:
            self._fields.add(meaning.field)
        if not meaning.known:
            name = _short_name(text)
            fits = name in self._unknown or len(self._unknown) < _MOST_KINDS
            self._unknown[name if fits else "others"] += 1
        elif outside is not None:
            self._outside.append(outside)
        else:
            self._placed[meaning.matched[0] if meaning.matched else text, meaning.target] += 1

    def add_unplaced(self, meaning: Meaning) -> None:
        """Count a marker that falls where the time stamps cannot be believed."""
        self._matched.update(meaning.matched)
        self._unplaced += 1

    def summary(self, n_targets: int) -> str:
        """Say how many markers were used with a keyboard of ``n_targets``, and which were not."""
        unused = self._unused(n_targets)
        counted = self._placed.total() + self._unknown.total()
        text = f"{counted - unused.total()} of {counted + self._timeless} markers were used."
        if unused:
            counts = (f"{name!r} x {count}" for name, count in unused.most_common())
            text += f" {UNMAPPED}: {_listed(counts)}."
        return text

    def warnings(
        self, n_targets: int, flicker: float = 0.0, freqs: Sequence[float] = ()
    ) -> list[str]:
        """Return a sentence for each kind of marker that went unused, never came or misleads.

        ``flicker`` is how many seconds a trial lasts, and ``freqs`` are the keys' in Hz.
        """
        warnings = [self.summary(n_targets)] if self._unused(n_targets) or self._timeless else []
        warnings += [*self._in_hertz(n_targets, freqs), *self.time_warnings]
        settings = self._settings
        mapped = [*settings.markers, *filter(None, [settings.onset_marker])]
        matched = set(map(marker_key, self._matched))
        if absent := [repr(name) for name in mapped if marker_key(name) not in matched]:
            warnings.append(
                f"These markers are mapped, but never occur: {_listed(absent)}. Check their "
                "spelling in eeg.markers and eeg.onset_marker against 'speller inspect'."
            )
        if len(self._fields) > 1:
            warnings.append(
                f"The names in eeg.markers were found under several JSON keys: "
                f"{_listed(sorted(self._fields))}. To read only one, write each name as key=value."
            )
        if len(self.streams) > 1 and len(self.onsets) > max(self.streams.values()):
            warnings.append(
                f"Trials start at the markers of several streams: "
                f"{_listed(map(repr, self.streams))}. To read only one, set eeg.marker_stream."
            )
        return [*warnings, *self._overlaps(n_targets, flicker), *self._too_few_keys(n_targets)]

    def _in_hertz(self, n_targets: int, freqs: Sequence[float]) -> list[str]:
        """Unmapped numbers are read as those of keys, which is a guess if they could be Hz."""
        counts = self._unknown + Counter({name: n for (name, _), n in self._placed.items()})
        if self._settings.markers or not (found := possible_frequencies(counts)):
            return []
        # A short text names some keys once each, whereas a study repeats all its frequencies.
        repeated = min(counts[name] for name in found) > 1
        no_keys = any(hertz % 1 or hertz > n_targets for hertz in found.values())
        if not (repeated or no_keys or 2 * len(keys_at(found, freqs)) > len(found)):
            return []
        return [
            f"The markers {_listed(found)} look like frequencies in Hz, but are read as the "
            "numbers of keys. Say which they are in eeg.markers: 'speller inspect' with this "
            "--config prints the mapping."
        ]

    def _overlaps(self, n_targets: int, flicker: float) -> list[str]:
        times = [
            (at, time) for at, time, code in self.onsets if code <= n_targets or code == UNCUED
        ]
        # Markers that fall in one gap share a sample, and only their stamps tell them apart.
        apart = (max(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(times))
        soon = [seconds for seconds in apart if seconds < flicker + _END_MARKER]
        if not (flicker and soon):
            return []
        return [
            f"{len(soon)} of {len(times)} trials start before the one before them is over, as soon "
            f"as {min(soon):.2g} s after it. Shorten timing.flicker, or if markers also end a "
            "trial or come twice, choose among them with eeg.markers and eeg.onset_marker."
        ]

    def _too_few_keys(self, n_targets: int) -> list[str]:
        """Whole blocks of only the first keys betray other numbering, or another keyboard."""
        counts = Counter(code for *_, code in self.onsets if code != UNCUED)
        in_blocks = len(set(counts.values())) == 1 and counts[1] > 1
        if self._settings.markers or not (in_blocks and 1 < max(counts) == len(counts) < n_targets):
            return []
        remedy = "Check the keyboard, and for an array eeg.axes."
        if "0" in self._unknown:
            remedy = "If the markers count from 0, map them in eeg.markers: {'0': 1, '1': 2, ...}."
        return [f"The markers name only the first {len(counts)} of {n_targets} keys. {remedy}"]

    def _unused(self, n_targets: int) -> Counter[str]:
        unused = self._unknown.copy()
        for (name, target), count in self._placed.items():
            if target is not None and n_targets < target != UNCUED:
                unused[name] += count
        return unused

    @property
    def _timeless(self) -> int:
        """How many known markers have no place in the EEG."""
        return len(self._outside) + self._unplaced + self.misdated.total()

    @property
    def time_warnings(self) -> list[str]:
        """Says which markers have stamps that jump, or lie outside the EEG."""
        warnings = [
            f"The time stamps of stream {name!r} spike or jump back, so {count} of its markers are "
            "left out. If they are right, and only out of order, set eeg.after_jump: stamps."
            for name, count in (+self.misdated).items()
        ]
        warnings += [
            f"The time stamps of stream {name!r} jump forward and the EEG's do not, so {count} of "
            "its markers are left out. If the EEG only came late, set eeg.after_jump: stamps."
            for name, count in self.ahead.items()
        ]
        return [*warnings, *filter(None, [self.outside_warning])]

    @property
    def outside_warning(self) -> str | None:
        """Says how many markers lie outside the EEG and by how much, if any do."""
        if not self._outside:
            return None
        nearest = min(self._outside, key=abs)
        side = "before its start" if nearest < 0 else "after its end"
        text = (
            f"{len(self._outside)} markers lie outside the EEG, the nearest "
            f"{abs(nearest):.1f} s {side}."
        )
        if self._placed or abs(nearest) < _SLIGHT:
            return text
        return (
            f"{text} The two streams are on different clocks. If you know by how many seconds "
            "the EEG's is ahead, set eeg.marker_offset to that."
        )


def _short_name(text: str) -> str:
    """JSON markers are told apart by their words, since their numbers often only count."""
    words = [value for _, value in marker_fields(text) if isinstance(marker_key(value), str)]
    return (" ".join(words) or text)[:60]


def _listed(items: Iterable[str]) -> str:
    items = list(items)
    more = len(items) - _LISTED
    return ", ".join(items[:_LISTED]) + (f" and {more} more" if more > 0 else "")
