"""How a connector lays out its streams, and how it reports the levels at the trigger input."""

from dataclasses import replace

import numpy as np

from acquisition.amplifiers import Amplifier, TriggerChannel, TriggerInput, TriggerStream
from acquisition.channels import is_scalp, role_of
from acquisition.lsl.outlets import source_id
from acquisition.streams import DTYPES, SIMULATOR, TEXT_TYPE, Chunk, StreamInfo

EEG_ID, NOTES_ID, MARKERS_ID = 1, 2, 4

_TRIGGER_IDS = (3, 5)
_TAPS = np.sinc(0.8 * np.arange(-8, 9)) * np.hamming(17)  # a resampler's anti-aliasing filter
_BATTERY = 93.0  # per cent


class Connector:
    """Packs analogue rows and trigger levels as ``amplifier``'s connector does.

    ``analogue`` labels the rows that `pack` is given. ``name`` and ``source`` are the EEG stream's
    name and source id. The trigger cable goes to the amplifier's first input.
    """

    def __init__(self, amplifier: Amplifier, analogue: list[str], name: str, source: str) -> None:
        self._amplifier = amplifier
        self._levels = np.zeros(len(_TAPS), int)  # the latest
        self._started = False
        #: Samples by which the connector's filter delays a trigger, as it does the EEG.
        self.delay = len(_TAPS) // 2 * any(t.shape == "filtered" for t in amplifier.triggers)
        self._channels = [t for t in amplifier.triggers if isinstance(t, TriggerChannel)]
        self._labels = list(amplifier.labels or (*amplifier.bookkeeping, *analogue))
        for trigger in self._channels:
            self._labels.insert(0 if trigger.first else len(self._labels), trigger.label or "")
        fixed = [label for label in amplifier.labels if is_scalp(label, "")]
        self._analogue = [self._labels.index(label) for label in fixed or analogue]

        eeg = self._describe(name, amplifier.source + source)
        notes = StreamInfo(SIMULATOR, TEXT_TYPE, source_id(SIMULATOR, eeg.source_id))
        streams = [t for t in amplifier.triggers if isinstance(t, TriggerStream)]
        self._reports = [
            (trigger, _describe_triggers(trigger, eeg, id))
            for trigger, id in zip(streams, _TRIGGER_IDS, strict=False)
        ]
        self.streams = [eeg, replace(notes, format="string", id=NOTES_ID)]
        self.streams += [info for _, info in self._reports]

    def pack(
        self, samples: np.ndarray, stamps: np.ndarray, rows: np.ndarray, levels: np.ndarray
    ) -> list[Chunk]:
        """Return the chunks for ``rows`` (channels, samples) in microvolts, the EEG's last.

        ``samples`` numbers them, and ``levels`` (samples,) is the code on the trigger cable.
        """
        amplifier = self._amplifier
        history = np.concatenate([self._levels, levels])
        self._levels = history[-len(_TAPS) :]
        values = np.zeros((len(self._labels), len(samples)))
        for row, label in enumerate(self._labels):
            if label in amplifier.bookkeeping + amplifier.labels:
                values[row] = _bookkeeping(label, samples, stamps, wraps=not amplifier.labels)
        rows = np.rint(rows / amplifier.resolution) if amplifier.resolution else rows
        # A headset with a fixed number of electrodes shows the hindmost, repeated if need be.
        values[self._analogue] = rows[np.arange(-len(self._analogue), 0) % len(rows)]
        for trigger in self._channels:
            values[self._labels.index(trigger.label or "")] = _words(
                trigger, self._seen_by(trigger, history)
            )
        chunks = []
        for stream, info in self._reports:
            seen = self._seen_by(stream, history)[len(_TAPS) - 1 :]
            rows, codes = _reported(stream, seen, first=not self._started)
            if len(rows):
                reports = codes.astype(str) if info.format == "string" else codes
                chunks.append(Chunk(info.id, stamps[rows], _typed(reports[:, None], info)))
        self._started = True
        return [*chunks, Chunk(EEG_ID, stamps, _typed(values.T, self.streams[0]))]

    def _seen_by(self, trigger: TriggerInput, levels: np.ndarray) -> np.ndarray:
        if trigger is not self._amplifier.triggers[0]:
            return np.zeros_like(levels)
        # A single wire is connected to the port's first line, and sees no other.
        return (levels & 1) * trigger.one_wire if trigger.one_wire else levels

    def _describe(self, name: str, source: str) -> StreamInfo:
        amplifier, count = self._amplifier, len(self._labels)
        numbers = [str(n + 1) for n in range(count)]
        return StreamInfo(
            name,
            amplifier.type,
            source,
            sfreq=float(amplifier.sfreq),
            channels=tuple(self._labels if amplifier.unit else numbers),
            simulated=True,
            format="int32" if amplifier.resolution else "float32",
            # Connectors give bookkeeping channels the same type as the electrodes.
            kinds=(amplifier.type,) * count if amplifier.bookkeeping else (),
            units=(amplifier.unit or "",) * count,
            resolution=amplifier.resolution,
            id=EEG_ID,
        )


def _describe_triggers(trigger: TriggerStream, eeg: StreamInfo, id: int) -> StreamInfo:
    if trigger.shape == "twin":
        return StreamInfo(trigger.name, eeg.type, eeg.source_id, sfreq=eeg.sfreq, id=id)
    value_format = "int32" if trigger.base else "string"
    return StreamInfo(trigger.name, "Markers", f"{eeg.source_id}-{id}", format=value_format, id=id)


def _typed(values: np.ndarray, info: StreamInfo) -> np.ndarray:
    return values.astype(DTYPES[info.format])


def _bookkeeping(label: str, samples: np.ndarray, stamps: np.ndarray, *, wraps: bool) -> np.ndarray:
    if role_of(label) == "counter":
        return samples % 256 if wraps else samples + 1
    if role_of(label) == "time":
        return stamps + 1.7e9
    return np.full(len(samples), _BATTERY if label == "Battery" else 0.0)


def _words(trigger: TriggerChannel, history: np.ndarray) -> np.ndarray:
    """``history`` has as many levels before the chunk's own as the filter has taps."""
    levels, before = history[len(_TAPS) :], history[len(_TAPS) - 1 : -1]
    if trigger.shape == "filtered":
        return trigger.idle + np.convolve(history[1:], _TAPS / _TAPS.sum(), "valid")
    if trigger.shape == "changes":
        return np.where(levels != before, levels, trigger.idle)
    return trigger.idle + levels


def _reported(
    trigger: TriggerStream, history: np.ndarray, *, first: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The rows whose stamps a trigger stream's samples get, and their values.

    ``history`` has one level before the chunk's own.
    """
    levels, changed, last = history[1:], np.diff(history) != 0, len(history) - 2
    if trigger.shape == "twin":
        return np.arange(len(levels)), levels * changed
    if trigger.shape == "late":
        raised = levels[levels > 0][:1]
        return np.full(len(raised), last), raised
    changed[0] |= first and trigger.inverted
    rows = np.flatnonzero(changed)
    codes = trigger.base + (levels[rows] == 0 if trigger.inverted else levels[rows])
    return (np.full(len(rows), last) if trigger.shape == "late changes" else rows), codes
