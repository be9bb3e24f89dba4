"""How far onsets fall from the truth, by markers alone and through each amplifier's stand-in.

All streams are simulated, and the figures do not depend on the computer's speed.
"""

from collections.abc import Iterable

import numpy as np

from acquisition import EegSettings, Gap, Onset, StreamInfo, Timeline
from acquisition.amplifiers import AMPLIFIERS
from acquisition.lsl.outlets import Gaze
from acquisition.simulator.offline import simulate_packets
from acquisition.simulator.stand_in import Simulation
from acquisition.streams import Chunk, ClockOffset, Header, Packet, text_chunk

SECONDS, CHUNK, DRIFT, GAP = 600, 40, 1e-4, 0.5
TIMES = np.arange(2, SECONDS - 2, 1.0137)
RNG = np.random.default_rng(0)
CHUNKS = SECONDS * 1000 // CHUNK
DELAYS = {
    "uniform, 0 to 30 ms": RNG.uniform(0, 0.03, CHUNKS),
    "exponential, mean 8 ms": RNG.exponential(0.008, CHUNKS),
    "normal, SD 4 ms": RNG.normal(0, 0.004, CHUNKS),
    "2 % held for 150 ms": RNG.exponential(0.002, CHUNKS) + 0.15 * (RNG.random(CHUNKS) < 0.02),
}


def whole_trials(packets: Iterable[Packet]) -> tuple[list[Onset], float]:
    """The onsets whose epochs are unbroken, and the sampling rate."""
    header, *rest = packets
    timeline = Timeline(header.info, EegSettings(), history=SECONDS)
    for packet in rest:
        timeline.add(packet)
    whole = []
    for onset in timeline.onsets():
        try:
            timeline.cut(onset.sample, onset.sample + round(0.64 * timeline.sfreq))
        except Gap:
            continue
        whole.append(onset)
    return whole, timeline.sfreq


def report(name: str, errors: np.ndarray) -> None:
    ms = 1000 * errors
    print(f"{name:24} {len(ms):6} {ms.mean():6.2f} {ms.std():6.2f} {ms.min():6.2f} {ms.max():6.2f}")


def markers_alone(name: str, delays: np.ndarray) -> None:
    true = np.arange(CHUNKS * CHUNK) / 1000 * (1 + DRIFT)
    true[len(true) // 2 :] += GAP
    arrivals = np.maximum.accumulate(true[CHUNK - 1 :: CHUNK] + delays)
    # The amplifier's computer has a clock of its own, which drifts as well.
    stamps = 5000 + arrivals[:, None] * (1 - DRIFT) + np.arange(1 - CHUNK, 1) / 1000
    packets = [
        Header(StreamInfo("amplifier", "EEG", host="a", sfreq=1000, id=1)),
        Header(StreamInfo("markers", "Markers", host="b", format="string", id=2)),
        *(
            ClockOffset(1, 5000 + time * (1 - DRIFT), time * DRIFT - 5000 + RNG.normal(0, 1e-4))
            for time in range(0, SECONDS, 5)
        ),
        text_chunk(2, TIMES.tolist(), ["1"] * len(TIMES)),
        *(Chunk(1, row, np.zeros((CHUNK, 1))) for row in stamps),
    ]
    onsets, _ = whole_trials(packets)
    report(name, np.array([true[onset.sample] - onset.time for onset in onsets]))


def stand_in(preset: str) -> None:
    trials = [(time, 0.5, Gaze("check", None, 0.0, 1)) for time in TIMES]
    onsets, sfreq = whole_trials(simulate_packets(Simulation(preset), trials))
    report(preset, np.array([onset.sample / sfreq * (1 + DRIFT) - onset.time for onset in onsets]))


if __name__ == "__main__":
    print(f"Onset sample minus true onset in ms, for the unbroken of {len(TIMES)} trials")
    print(f"{'':24} {'trials':>6} {'mean':>6} {'SD':>6} {'min':>6} {'max':>6}")
    for name, delays in DELAYS.items():
        markers_alone(name, delays)
    for preset in AMPLIFIERS:
        stand_in(preset)
