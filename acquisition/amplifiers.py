"""What each amplifier's LSL connector sends. Recognition and the stand-ins both read this table.

To support another amplifier, add a row to `AMPLIFIERS`.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Literal

from acquisition.streams import StreamInfo

#: The level of a raised trigger input on a g.USBamp that has only one.
LINE_HIGH = 250_000
#: What the speller sends where the cable is to carry no code.
ALL_LINES = 255
#: How the names of the streams that come from BrainFlow begin.
BRAINFLOW = "BrainFlow"


@dataclass(frozen=True, kw_only=True)
class TriggerChannel:
    """Triggers that arrive as the level of one channel among the EEG."""

    label: str | None  # None: it has no label, and comes last
    idle: int = 0
    #: "held" adds the code to the idle level for the pulse's length, "changes" shows a new level
    #: for one sample, and "filtered" is "held" after the EEG's anti-aliasing filter.
    shape: Literal["held", "changes", "filtered"] = "held"
    first: bool = False  # it comes before the EEG channels
    one_wire: int | None = None  # the level of an input that knows only high and low, when high


@dataclass(frozen=True, kw_only=True)
class TriggerStream:
    """Triggers that arrive on a second stream."""

    name: str
    pattern: str
    #: "changes" stamps each new level like the sample that saw it, and "late changes" like the
    #: last sample of its chunk. "late" reports a raised level once in each chunk, on arrival.
    #: "twin" is a regular stream that passes for EEG.
    shape: Literal["changes", "late changes", "late", "twin"]
    one_wire: int | None = None  # as for `TriggerChannel`
    inverted: bool = False  # the wire reads high at rest and 0 during a pulse
    base: int = 0  # is added to every code


TriggerInput = TriggerChannel | TriggerStream


@dataclass(frozen=True, kw_only=True)
class Amplifier:
    """One connector with one choice of its options.

    The rate, chunk and offset are typical values, which only the stand-in uses.
    """

    title: str
    name: str
    pattern: str  # matches the name of every stream of this kind
    #: The trigger inputs that it reports, the preferred one first.
    triggers: tuple[TriggerInput, ...] = ()
    sfreq: float
    chunk: float  # seconds
    type: str = "EEG"
    source: str = ""  # how its source id begins, where the name does not tell it from another
    variant_of: str | None = None  # the preset that this one only changes an option of
    unit: str | None = "microvolts"  # None: no channel is described at all
    labels: tuple[str, ...] = ()  # what a stream without labels always holds
    bookkeeping: tuple[str, ...] = ()  # channels that come before the EEG and are no electrodes
    #: The labels are only a default that may not be where the electrodes are, so all are decoded.
    default_labels: bool = False
    resolution: float | None = None  # microvolts per count
    offset: float = 0.0  # microvolts of electrode potential, where the input is DC-coupled
    #: "chunks" dates the samples back from their chunk's arrival, and "bursts" gives all of them
    #: its time. "own clock" counts exactly, from the connector's start instead of LSL's clock.
    stamps: Literal["exact", "chunks", "bursts", "own clock"] = "chunks"


_ACTICHAMP = Amplifier(
    title="Brain Products actiCHamp",
    name="actiCHamp-17010768",
    pattern=r"actiCHamp.*",
    triggers=(
        TriggerStream(
            name="actiCHampMarkers-17010768", pattern=r"actiCHampMarkers.*", shape="late changes"
        ),
    ),
    sfreq=1000,
    chunk=0.02,
    offset=20_000,
)
_LIVEAMP_WIRE = TriggerStream(
    name="LiveAmpSN-054203-0077-DeviceTrigger",
    pattern=r"LiveAmp.*DeviceTrigger",
    shape="changes",
    one_wire=1,
    inverted=True,
)
_LIVEAMP = Amplifier(
    title="Brain Products LiveAmp with its sensor and trigger extension",
    name="LiveAmpSN-054203-0077",
    pattern=r"LiveAmp.*",
    triggers=(
        TriggerStream(
            name="LiveAmpSN-054203-0077-STETriggerIn",
            pattern=r"LiveAmp.*STETriggerIn",
            shape="changes",
        ),
        _LIVEAMP_WIRE,
    ),
    sfreq=500,
    chunk=0.02,
    offset=20_000,
)
_BIOSEMI = Amplifier(
    title="BioSemi ActiveTwo",
    name="BioSemi",
    pattern=r"BioSemi.*",
    triggers=(TriggerChannel(label="Trig1", idle=-8_191_999, first=True),),
    sfreq=2048,
    chunk=0.016,
    offset=20_000,
)

#: A stream is recognised as the first row that fits it.
AMPLIFIERS: Mapping[str, Amplifier] = MappingProxyType(
    {
        "synamps2": Amplifier(
            title="Neuroscan SynAmps2, through Acquire",
            name="Neuroscan",
            pattern=r"Neuroscan.*",
            triggers=(TriggerChannel(label=None, idle=65280),),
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
            triggers=(
                TriggerStream(
                    name="g.USBamp-Markers", pattern=r"g\.USBamp.*Markers", shape="changes"
                ),
            ),
            sfreq=1200,
            chunk=0.053,
        ),
        "ghiamp": Amplifier(
            title="g.HIamp connector",
            name="g.USBamp-1",  # as the connector calls it
            pattern=r"g\.?HIamp-\d+",
            source="gHIamp_",
            triggers=(
                TriggerStream(name="gHIamp-1Markers", pattern=r"gHIamp-\d+Markers", shape="late"),
            ),
            sfreq=512,
            chunk=0.031,
        ),
        "gusbamp-old": Amplifier(
            title="older g.USBamp connector",
            name="g.USBamp-1",
            pattern=r"g\.USBamp-\d+",
            triggers=(
                TriggerStream(
                    name="gUSBamp-1Markers", pattern=r"g(USB|HI)amp-\d+Markers", shape="late"
                ),
            ),
            sfreq=512,
            chunk=0.031,
        ),
        "unicorn": Amplifier(
            title="g.tec Unicorn Hybrid Black",
            name="UN-2019.05.51",
            pattern=r"UN-\d{4}\.\d\d\.\d\d.*",
            type="Data",
            sfreq=250,
            chunk=0.04,
            unit=None,
            labels=(
                *("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"),
                *("Accel X", "Accel Y", "Accel Z", "Gyro X", "Gyro Y", "Gyro Z"),
                *("Battery", "Counter", "Validation"),
            ),
            offset=200_000,
            stamps="bursts",
        ),
        "gneedaccess": Amplifier(
            title="g.USBamp with one trigger line, through g.NEEDaccess",
            name="UB-2016.03.08",
            pattern=r"[A-Z]{2}-\d{4}\.\d\d\.\d\d.*",
            triggers=(TriggerChannel(label="Digital IOs", one_wire=LINE_HIGH),),
            sfreq=600,
            chunk=0.04,
            unit="uV",
        ),
        "actichamp": _ACTICHAMP,
        "actichamp-channel": replace(
            _ACTICHAMP,
            title="actiCHamp with its markers as an EEG channel",
            variant_of="actichamp",
            triggers=(TriggerChannel(label="Markers", idle=-1, shape="changes"),),
        ),
        "liveamp": _LIVEAMP,
        "liveamp-wire": replace(
            _LIVEAMP,
            title="LiveAmp with its one trigger wire alone",
            variant_of="liveamp",
            triggers=(_LIVEAMP_WIRE,),
        ),
        "liveamp-channel": replace(
            _LIVEAMP,
            title="LiveAmp with its markers as EEG channels",
            variant_of="liveamp",
            triggers=(
                TriggerChannel(label="STETriggerIn", idle=-1, shape="changes"),
                TriggerChannel(label="DeviceTrigger", idle=-1, shape="changes", one_wire=1),
            ),
        ),
        "biosemi": _BIOSEMI,
        "biosemi-resampled": replace(
            _BIOSEMI,
            title="BioSemi with the connector's resample option",
            variant_of="biosemi",
            triggers=(
                TriggerChannel(label="Trig1", idle=-8_191_999, first=True, shape="filtered"),
            ),
            sfreq=512,
        ),
        "openbci": Amplifier(
            title="OpenBCI GUI",
            name="obci_eeg1",
            pattern=r"obci_eeg\d",
            triggers=(TriggerStream(name="obci_eeg2", pattern=r"obci_eeg\d", shape="twin"),),
            sfreq=250,
            chunk=0.04,
            unit=None,
            offset=20_000,
            stamps="bursts",
        ),
        "openvibe": Amplifier(
            title="OpenViBE's acquisition server",
            name="openvibeSignal",
            pattern=r"openvibeSignal",
            type="signal",
            triggers=(
                TriggerStream(
                    name="openvibeMarkers", pattern=r"openvibeMarkers", shape="changes", base=33024
                ),
            ),
            sfreq=512,
            chunk=0.0625,
            unit="unknown",
            stamps="own clock",
        ),
        "emotiv": Amplifier(
            title="EmotivPRO",
            name="EmotivDataStream-EEG",
            pattern=r"EmotivDataStream-EEG",
            triggers=(TriggerChannel(label="Markers", shape="changes"),),
            bookkeeping=("Timestamp", "Counter", "Interpolate", "HardwareMarker"),
            sfreq=256,
            chunk=0.031,
            offset=4200,
        ),
        "brainflow": Amplifier(
            title="a board that the speller opens through BrainFlow",
            name=f"{BRAINFLOW} cyton",
            pattern=f"{BRAINFLOW} .*",
            bookkeeping=("Package Counter",),
            default_labels=True,
            sfreq=250,
            chunk=0.016,
            offset=100_000,
            stamps="bursts",
        ),
    }
)


def recognise(info: StreamInfo) -> str | None:
    """Return the name of the preset whose connector sends a stream like this, if there is one."""
    for preset, amplifier in AMPLIFIERS.items():
        same_shape = (info.type, len(info.channels)) == (amplifier.type, len(amplifier.labels))
        if (
            re.fullmatch(amplifier.pattern, info.name, re.IGNORECASE)
            or (amplifier.source and info.source_id.startswith(amplifier.source))
            or (same_shape and info.sfreq == amplifier.sfreq)
        ):
            return preset
    return None


def connector(preset: str) -> str:
    """Return the preset that stands for a connector's default settings, given any variant of it."""
    return AMPLIFIERS[preset].variant_of or preset


def amplifier_of(eeg: StreamInfo, preset: str | None) -> Amplifier | None:
    """Return the row of the preset that is given, or else of the one that is recognised."""
    return AMPLIFIERS.get(preset or recognise(eeg) or "")


def trigger_inputs(eeg: StreamInfo, preset: str | None) -> list[TriggerInput]:
    """Return every way in which an amplifier's connector can report triggers, the best first.

    ``preset`` names the amplifier. Without it, the amplifier is recognised from the stream.
    """
    if not (preset := preset or recognise(eeg)):
        return []
    variants = [AMPLIFIERS[name] for name in AMPLIFIERS if connector(name) == connector(preset)]
    # Only a rate below the connector's own shows that it resamples, and so filters.
    resampled = eeg.sfreq < AMPLIFIERS[connector(preset)].sfreq
    inputs = [trigger for variant in variants for trigger in variant.triggers]
    return sorted(inputs, key=lambda trigger: (trigger.shape == "filtered") != resampled)
