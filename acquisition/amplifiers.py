"""What each amplifier's LSL connector sends. Recognition and the stand-ins both read this."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal

from acquisition.streams import StreamInfo

#: The level of a raised trigger input on a g.USBamp that has only one.
LINE_HIGH = 250_000


@dataclass(frozen=True, kw_only=True)
class TriggerChannel:
    """Triggers arrive as the level of one channel among the EEG."""

    label: str | None  # None: it has no label, and comes last
    idle: int = 0
    #: "held" adds the code to the idle level for the pulse's length; "changes" shows a new level
    #: for one sample; "line" knows only high and low.
    shape: Literal["held", "changes", "line"] = "held"
    first: bool = False  # it comes before the EEG channels


@dataclass(frozen=True, kw_only=True)
class TriggerStream:
    """Triggers arrive on a second stream."""

    name: str
    pattern: str
    #: "changes" stamps each new level like the sample that saw it; "late" reports a raised level
    #: once per chunk, on arrival; "twin" is a regular stream that passes for EEG.
    shape: Literal["changes", "late", "twin"]


@dataclass(frozen=True, kw_only=True)
class Amplifier:
    """One connector. The rate, chunk and offset are typical values, used by the stand-in alone."""

    title: str
    name: str
    pattern: str  # matches the name of every stream of this kind
    trigger: TriggerChannel | TriggerStream | None
    sfreq: float
    chunk: float  # seconds
    unit: str | None = "microvolts"  # None: no channel is described at all
    resolution: float | None = None  # microvolts per count
    offset: float = 0.0  # microvolts of electrode potential, where the input is DC-coupled
    #: "chunks" dates the samples back from their chunk's arrival; "bursts" gives all its time.
    stamps: Literal["exact", "chunks", "bursts"] = "chunks"


_GUSBAMP = TriggerStream(name="g.USBamp-Markers", pattern=r"g\.USBamp.*Markers", shape="changes")

AMPLIFIERS: Mapping[str, Amplifier] = MappingProxyType(
    {
        "synamps2": Amplifier(
            title="Neuroscan SynAmps2, through Acquire",
            name="Neuroscan",
            pattern=r"Neuroscan.*",
            trigger=TriggerChannel(label=None, idle=65280),
            sfreq=1000,
            chunk=0.04,
            unit=None,
            resolution=0.0298,
            offset=5000,
        ),
        "gusbamp": Amplifier(
            title="g.USBamp connector",
            name="g.USBamp",
            pattern=r"g\.USBamp",
            trigger=_GUSBAMP,
            sfreq=1200,
            chunk=0.053,
        ),
        "gusbamp-old": Amplifier(
            title="older g.USBamp connector",
            name="g.USBamp-1",
            pattern=r"g\.USBamp-\d+",
            trigger=TriggerStream(
                name="gUSBamp-1Markers", pattern=r"gUSBamp-\d+Markers", shape="late"
            ),
            sfreq=512,
            chunk=0.031,
        ),
        "gneedaccess": Amplifier(
            title="g.USBamp with one trigger line, through g.NEEDaccess",
            name="UB-2016.03.08",
            pattern=r"[A-Z]{2}-\d{4}\.\d\d\.\d\d.*",
            trigger=TriggerChannel(label="Digital IOs", shape="line"),
            sfreq=600,
            chunk=0.04,
            unit="uV",
        ),
        "actichamp": Amplifier(
            title="Brain Products actiCHamp",
            name="actiCHamp-17010768",
            pattern=r"actiCHamp.*",
            trigger=TriggerChannel(label="Markers", idle=-1, shape="changes"),
            sfreq=1000,
            chunk=0.02,
            offset=20_000,
        ),
        "liveamp": Amplifier(
            title="Brain Products LiveAmp",
            name="LiveAmpSN-054203-0077",
            pattern=r"LiveAmp.*",
            trigger=TriggerChannel(label="STETriggerIn", idle=-1, shape="changes"),
            sfreq=500,
            chunk=0.02,
            offset=20_000,
        ),
        "biosemi": Amplifier(
            title="BioSemi ActiveTwo",
            name="BioSemi",
            pattern=r"BioSemi.*",
            trigger=TriggerChannel(label="Trig1", idle=-8_191_999, first=True),
            sfreq=2048,
            chunk=0.016,
            offset=20_000,
        ),
        "openbci": Amplifier(
            title="OpenBCI GUI",
            name="obci_eeg1",
            pattern=r"obci_eeg\d",
            trigger=TriggerStream(name="obci_eeg2", pattern=r"obci_eeg\d", shape="twin"),
            sfreq=250,
            chunk=0.04,
            unit=None,
            offset=20_000,
            stamps="bursts",
        ),
    }
)


def recognise(info: StreamInfo) -> str | None:
    """The preset whose connector names its stream like this, if any."""
    for preset, amplifier in AMPLIFIERS.items():
        if re.fullmatch(amplifier.pattern, info.name, re.IGNORECASE):
            return preset
    return None


def trigger_input(eeg: StreamInfo, preset: str | None) -> TriggerChannel | TriggerStream | None:
    """How the amplifier reports triggers, by the preset given or else the one recognised."""
    preset = preset or recognise(eeg)
    return AMPLIFIERS[preset].trigger if preset else None
