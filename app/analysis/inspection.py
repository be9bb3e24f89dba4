"""``speller inspect``: what a recording holds, and a configuration to start from."""

from dataclasses import dataclass
from typing import Any

from acquisition.files import Description, StreamSummary
from acquisition.streams import EVENTS
from app.analysis.suggestion import named_counts, suggest_config
from stimuli import Keyboard

MOST_LISTED = 64


@dataclass(frozen=True)
class Inspection:
    """The result of ``speller inspect``."""

    description: Description
    #: That of the configuration, if the user named one.
    keyboard: Keyboard | None = None

    @property
    def summary(self) -> str:
        """The streams, the warnings and the configuration, as text."""
        described = self.description
        parts = [_describe(stream, stream.info is described.eeg) for stream in described.streams]
        parts += [f"Warning: {warning}" for warning in described.warnings]
        if self.config:
            parts.append(f"A configuration to start from:\n\n{self.config}")
        elif self._is_ours:
            parts.append("This speller made the recording, which holds its own configuration.")
        return "\n\n".join(parts)

    @property
    def config(self) -> str | None:
        """YAML to start from. None without EEG, or if the file holds its own configuration."""
        described = self.description
        if described.eeg is None or self._is_ours:
            return None
        return suggest_config(described, self.keyboard)

    def to_json(self) -> dict[str, Any]:
        """Return what ``--json`` prints."""
        described = self.description
        return {
            "streams": [
                {
                    "name": stream.info.name,
                    "type": stream.info.type,
                    "channels": list(stream.info.channels),
                    "sfreq": stream.info.sfreq,
                    "real_sfreq": stream.real_rate,
                    "samples": stream.samples,
                    "seconds": stream.seconds,
                    "gaps": [{"at": at, "seconds": lost} for at, lost in stream.gaps],
                    "clock_resets": stream.clock_resets,
                    "markers": stream.markers,
                }
                for stream in described.streams
            ],
            "eeg": described.eeg and described.eeg.name,
            "amplifier": described.amplifier,
            "warnings": list(described.warnings),
            "config": self.config,
        }

    @property
    def _is_ours(self) -> bool:
        return any(stream.info.name == EVENTS for stream in self.description.streams)


def _describe(stream: StreamSummary, is_eeg: bool) -> str:
    info = stream.info
    rate = f"{info.sfreq:g} Hz" if info.sfreq else "irregular"
    if stream.real_rate:
        rate += f" ({stream.real_rate:.2f} Hz by its time stamps)"
    lines = [
        f"Stream {info.name!r}, type {info.type!r}{', taken as the EEG' * is_eeg}",
        f"{rate}; {stream.samples} samples in {stream.seconds:.1f} s",
    ]
    if info.format != "string":
        lines.append(f"{len(info.channels)} channels: {_listed(list(info.channels))}")
    if stream.real_rate or stream.gaps:
        gaps = [
            f"{f'{lost:.3g} s' if lost else 'a break'} at {at:.1f} s" for at, lost in stream.gaps
        ]
        lines.append(f"Gaps: {_listed(gaps) or 'none'}")
    if stream.clock_resets:
        lines.append(f"Clock resets: {stream.clock_resets}")
    if stream.markers:
        counts = [
            f"{marker[:40]!r} x {count}" for marker, count in named_counts(stream.markers).items()
        ]
        lines.append(f"Markers: {_listed(counts)}")
    return "\n  ".join(lines)


def _listed(items: list[str]) -> str:
    more = len(items) - MOST_LISTED
    return ", ".join(items[:MOST_LISTED]) + (f" and {more} more" if more > 0 else "")
