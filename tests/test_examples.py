"""Every script in examples/ runs and prints what it promises."""

import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path
from threading import Event, Thread

import pytest

from acquisition.lsl import TextOutlet

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def accuracies(data, monkeypatch, capsys):
    def run(script, epochs):
        monkeypatch.setattr(sys, "argv", [script, str(data / "epochs" / epochs)])
        runpy.run_path(str(EXAMPLES / script), run_name="__main__")
        return [float(figure) for figure in re.findall(r"([\d.]+)%", capsys.readouterr().out)]

    return run


@contextmanager
def running(script, *arguments, repeating, **variables):
    """A script's process. It cannot say when it listens, so its input is repeated."""
    done = Event()

    def repeat():
        while not done.wait(0.3):
            repeating()

    thread = Thread(target=repeat)
    command = [sys.executable, EXAMPLES / script, *arguments]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | variables
    ) as process:
        thread.start()
        try:
            yield process
        finally:
            done.set()
            thread.join()
            process.kill()


def test_every_example_is_tested_and_listed():
    listing = (EXAMPLES.parent / "docs" / "python-api.md").read_text("utf-8")
    for script in EXAMPLES.glob("*.py"):
        assert f'"{script.name}"' in Path(__file__).read_text("utf-8")
        assert f"examples/{script.name}" in listing


def test_decoding_epochs(accuracies):
    (accuracy,) = accuracies("decode_epochs.py", "jfpm40.npz")
    assert accuracy > 90


def test_comparing_decoders(accuracies):
    fbcca, ecca, etrca = accuracies("compare_decoders.py", "ucsd12-s08.npz")
    assert 100 / 12 < fbcca < min(ecca, etrca)


def test_a_decoder_of_ones_own(accuracies):
    own, fbcca = accuracies("own_decoder.py", "ucsd12-s08.npz")
    assert min(own, fbcca) > 3 * 100 / 12


def test_flicker_in_a_psychopy_script(xvfb):
    if not shutil.which("xdotool"):
        pytest.skip("needs xdotool to press keys")

    def press_space():
        command = ["xdotool", "mousemove", "960", "540", "key", "space"]
        subprocess.run(command, env=os.environ | {"DISPLAY": xvfb}, capture_output=True)

    with running("psychopy_flicker.py", "loop://", repeating=press_space, DISPLAY=xvfb) as script:
        assert re.search(r"^(\d+) of \1 frames", script.communicate(timeout=60)[0], re.M)


def test_acting_on_the_text_stream(lsl):
    with closing(TextOutlet("ssvep-speller-text", "example")) as outlet:

        def write():
            for text in ("Light o", "Light on ", "Light on.", "Light on. Light off."):
                outlet.send(json.dumps({"version": 1, "text": text}))

        with running("text_stream.py", lsl.session, repeating=write) as script:
            said = [script.stdout.readline().strip() for _ in range(3)]
    assert said[1:] == ["The lamp is on.", "The lamp is off."]
