"""Ten seconds of made-up EEG, and ways to save it."""

import mne
import numpy as np

VOLTS = np.random.default_rng(0).normal(0, 1e-5, (2, 2500))


def raw_with(onsets=(), durations=0, names=(), first_samp=0):
    raw = mne.io.RawArray(VOLTS, mne.create_info(["O1", "O2"], 250, "eeg"), first_samp=first_samp)
    return raw.set_annotations(mne.Annotations(list(onsets), durations, list(names)))


def write_edf(path, signals, *, kind):
    """Ten records of a second. A signal is its label and the bytes of each record."""
    width = 3 if path.suffix == ".bdf" else 2
    top = 2 ** (8 * width - 1)

    def fields(size, *values):
        return b"".join(str(value).ljust(size).encode() for value in values)

    count = len(signals)
    header = (b"\xffBIOSEMI" if width == 3 else fields(8, 0)) + fields(80, "X X X X", "Startdate X")
    header += fields(8, "05.01.26", "10.00.00", 256 * (count + 1)) + fields(44, kind)
    header += fields(8, 10, 1) + fields(4, count) + fields(16, *signals) + fields(80, *[""] * count)
    for value in ("uV", -top, top - 1, -top, top - 1):
        header += fields(8, *[value] * count)
    header += fields(80, *[""] * count) + fields(8, *(len(s[0]) // width for s in signals.values()))
    records = (part for record in zip(*signals.values(), strict=True) for part in record)
    path.write_bytes(header + fields(32, *[""] * count) + b"".join(records))


def records_of(values, width):
    words = np.asarray(values, "<i4").view(np.uint8).reshape(10, -1, 4)
    return [record[:, :width].tobytes() for record in words]
