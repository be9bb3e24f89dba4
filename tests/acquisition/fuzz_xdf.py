"""Fuzz the XDF reader and the timeline behind it, which may raise only their own errors.

Needs atheris: `python tests/acquisition/fuzz_xdf.py FOLDER_OF_SMALL_XDF_FILES -max_total_time=120`
"""

import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["acquisition"]):
    from acquisition import AcquisitionError, EegSettings, Gap, Timeline, open_recording
    from acquisition.files.summary import describe


def read(path):
    describe(path)
    recording = open_recording(path, EegSettings())
    timeline = Timeline(recording.eeg, EegSettings())
    for packet in recording.packets():
        timeline.add(packet)
    timeline.finish()
    for onset in timeline.onsets():
        with suppress(Gap):
            timeline.cut(onset.sample, onset.sample + 20)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:

        def try_one(content):
            (path := Path(folder, "fuzzed.xdf")).write_bytes(content)
            with suppress(AcquisitionError):
                read(path)

        atheris.Setup(sys.argv, try_one)
        atheris.Fuzz()
