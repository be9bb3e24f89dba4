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

import decoding
from acquisition.lsl import TextOutlet

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(monkeypatch, capsys):
    def printed_by(script, *arguments):
        monkeypatch.syspath_prepend(EXAMPLES)  # as Python does for a script
        monkeypatch.setattr(sys, "argv", [script, *map(str, arguments)])
        runpy.run_path(str(EXAMPLES / script), run_name="__main__")
        return capsys.readouterr().out

    return printed_by


@pytest.fixture
def accuracies(data, run):
    return lambda script, epochs: percentages(run(script, data / "epochs" / epochs))


def percentages(printed):
    return [float(figure) for figure in re.findall(r"([\d.]+)%", printed)]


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


@pytest.mark.parametrize("script", ["decode_epochs.py", "compare_decoders.py"])
def test_without_a_file_the_eeg_is_simulated(run, script):
    printed = run(script)
    assert "simulated" in printed
    assert max(percentages(printed)) > 70


def test_simulated_files_make_a_group(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("simulated_eeg.py")
    people = [decoding.load_epochs(path).participant for path in sorted(tmp_path.glob("*/*.npz"))]
    assert people == ["S01", "S02", "S03", "S04"]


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
