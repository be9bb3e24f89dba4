"""A natural voice from Piper.

It runs in a process of its own at low priority, since loading and synthesis take seconds of the
processor. The process reads one JSON string a line, speaks it, and answers with a JSON string that
says what went wrong, or is empty. Its first answer is about the loading.
"""

import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

#: The process has hung if an answer takes this many seconds, and so many more for each character.
PATIENCE, PATIENCE_PER_CHARACTER = 20.0, 0.3
#: The same for the loading. A sentence waits only `PATIENCE` for it.
LOADING_PATIENCE = 180.0


class PiperVoice:
    """Starts loading a voice, and returns at once.

    Parameters
    ----------
    file
        The voice's ``.onnx`` file, with its ``.onnx.json`` beside it.
    language
        The code of the language that is written, such as "de".
    rate, volume
        Factors of the voice's usual speed and loudness.

    Attributes
    ----------
    problem
        Why the system's voice stands in, or why this one may be hard to understand; or None.
    """

    def __init__(self, file: Path, language: str, *, rate: float = 1, volume: float = 1) -> None:
        self.problem: str | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._loaded = threading.Event()
        self._closed = self._failed = False
        if not find_spec("piper"):
            self._fail("Piper is not installed. Run: python run_speller.py install voice")
        elif missing := [each for each in (file, Path(f"{file}.json")) if not os.path.isfile(each)]:  # noqa: PTH113
            self._fail(f"There is no file {missing[0]}. Check outputs.voice.")
        else:
            self.problem = _other_language(file, language)
            self._process = subprocess.Popen(
                [sys.executable, "-m", __name__, str(file.absolute()), str(rate), str(volume)],
                cwd=Path(__file__).parents[2],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                bufsize=0,
                creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
            )
            threading.Thread(target=self._load, name="piper", daemon=True).start()

    def speak(self, text: str) -> bool:
        """Speak a text to its end, after any loading that is left. Returns whether that worked."""
        if self._process is None or not self._loaded.wait(PATIENCE):
            return False
        return self._exchange(text, PATIENCE + PATIENCE_PER_CHARACTER * len(text)) or self._closed

    def close(self) -> None:
        """Fall silent and end the process."""
        self._closed = True
        if self._process:
            with self._process:
                self._process.kill()

    def _load(self) -> None:
        self._exchange(None, LOADING_PATIENCE)
        self._loaded.set()

    def _exchange(self, text: str | None, patience: float) -> bool:
        process = self._process
        assert process and process.stdin and process.stdout  # noqa: PT018
        watchdog = threading.Timer(patience, process.kill)
        watchdog.daemon = True
        watchdog.start()
        try:
            if text is not None:
                process.stdin.write(json.dumps(text).encode() + b"\n")
            failure = json.loads(process.stdout.readline())
        except (OSError, ValueError):
            if not (self._closed or self._failed):
                self._fail("Piper ended or did not answer.")
            return False
        finally:
            watchdog.cancel()
        if failure:
            self._fail(failure)
        return not failure

    def _fail(self, reason: str) -> None:
        self._failed = True
        self.problem = f"The system's voice stands in for the natural one. {reason}"


def _other_language(file: Path, language: str) -> str | None:
    """A warning if the voice says that it speaks another language."""
    with suppress(OSError, ValueError, LookupError, TypeError):  # Piper reports a damaged file
        spoken = json.loads(Path(f"{file}.json").read_bytes())["language"]["family"]
        if spoken != language.partition("-")[0]:
            return (
                f"The voice {file.name} speaks {spoken!r}, but the board writes {language!r}. "
                "Name a voice of that language in outputs.voice."
            )
    return None


def _serve(file: str, rate: float, volume: float) -> None:
    """The process. It ends when its input does, however the speller ends."""
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # what the libraries print must not get among the answers
    if sys.platform != "win32":
        os.nice(3)
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # Piper's ONNX Runtime would report to its maker

    def answer(failure: str = "") -> None:
        print(json.dumps(failure), file=answers)

    try:
        import onnxruntime
        import piper

        from stimuli import play_sound

        # By default it would take every core, and on a busy computer wait for the slowest.
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        voice = piper.PiperVoice(
            onnxruntime.InferenceSession(file, options, ["CPUExecutionProvider"]),
            piper.PiperConfig.from_dict(json.loads(Path(f"{file}.json").read_bytes())),
        )
        manner = piper.SynthesisConfig(length_scale=voice.config.length_scale / rate, volume=volume)
        list(voice.synthesize("a"))  # the first synthesis is slow, and shows a broken voice
    except Exception as error:  # onnxruntime's have no common base
        answer(f"Piper cannot load {file} ({str(error)[:200]}). Download the voice again.")
        return
    answer()
    for line in sys.stdin:
        try:
            for chunk in voice.synthesize(json.loads(line), manner):
                play_sound(chunk.audio_float_array, chunk.sample_rate)
        except Exception as error:
            answer(str(error) or type(error).__name__)
        else:
            answer()


if __name__ == "__main__":
    with suppress(KeyboardInterrupt, BrokenPipeError):
        _serve(sys.argv[1], *map(float, sys.argv[2:]))
