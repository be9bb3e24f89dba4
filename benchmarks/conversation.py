"""What a conversation takes in selections, and what a long memory costs in time.

Run as ``python benchmarks/conversation.py [selections] [memory]`` with SPELLER_DATA set.
"""

import gc
import os
import random
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import wordfreq

from app.analysis.evaluation.writing import open_playback
from app.config import load_config
from app.text import Effect, Key, Writer, open_writer
from app.text.editor import EditorState, apply
from app.text.keys import Action
from app.writing.playback import Playback
from decoding import load_epochs

DATA = Path(os.environ["SPELLER_DATA"])
DRAFT = "tell Bob that I will be home at about seven this evening "  # "Bob" ends 48 characters back
ADDRESSES = ("jo.smith@nhs.net", "12 high street", "07700 900123")
WORDS, MESSAGES = 20_000, 10_000
#: The keys that only lead to other keys.
TURNS = (Action.MENU, Action.PAGE, Action.GROUP)


class Person:
    """Looks at one key after another through the writing loop, and counts what is selected."""

    def __init__(self, playback: Playback) -> None:
        text, labels = playback.config.text, playback.config.keyboard.labels
        self.writer = open_writer(text, labels)
        self._playback, self._loop = playback, playback.open(self.writer)
        self.wrong = 0

    def write(self, text: str) -> int:
        """The selections that a text takes."""
        copy, count = self.writer.copy(text, ignore_case=True), 0
        while (key := copy.next_key()) is not None:
            self._select(key)
            count += 1
        return count

    def reach(self, action: Action, text: str | None = None) -> tuple[int, Effect]:
        """The selections on the shortest way to a key, that one included, and its effect."""
        way = self._way(lambda key: key.action == action and text in (None, key.text))
        return len(way), [self._select(key) for key in way][-1]

    def _way(self, is_wanted: Callable[[Key], bool]) -> tuple[int, ...]:
        ways: list[tuple[EditorState, tuple[int, ...]]] = [(self.writer._transcript.state, ())]
        seen = set()
        for state, way in ways:
            for index, key in enumerate(self.writer._board(state).keys):
                if is_wanted(key):
                    return *way, index
                if key.action in TURNS and key.text not in seen:
                    seen.add(key.text)
                    ways.append((apply(state, key), (*way, index)))
        raise LookupError("no key does that")

    def _select(self, key: int) -> Effect:
        while (played := self._playback.flicker(self._loop, key)).trial.selected is None:
            pass
        self.wrong += played.trial.selected != key
        return played.outcome.effect or Effect()


def selections() -> None:
    """Real EEG of one person answers each flicker, after three blocks of calibration."""
    epochs = load_epochs(DATA / "epochs" / "jfpm40.npz")
    for board in ("words40", "words12", "words4"):
        # A high threshold keeps errors, and so their mending, out of the counts.
        config = load_config(board).changed(timing={"flicker": 2}, decoder={"stop": 0.9999})
        person, counts = Person(open_playback(epochs, config, 3)), {}
        for message in ("my back hurts. ", "not now. "):
            person.write(message)
            counts["speak"], _ = person.reach(Action.SPEAK)
        person.write(DRAFT)
        draft = person.writer.text
        for name, text in (("yes", "yes"), ("the message before last", "My back hurts.")):
            counts[name], effect = person.reach(Action.REPLY, text)
            assert (effect.speak, person.writer.text) == (text, draft)

        old = draft.split()[-11]
        there, _ = person.reach(Action.REPLACE, old)
        counts["replace, and back to the end"] = there + person.reach(Action.TO_END)[0]
        for address in ADDRESSES:
            person.write(f"try {address} first. or else ")
            counts[address] = person.write(f"{address} ")
        counts["pause"], _ = person.reach(Action.PAUSE)
        print(f"{board}, {person.wrong} wrong:", ", ".join(f"{k} {n}" for k, n in counts.items()))


def memory() -> None:
    """From a key's press until the next board stands and the files are saved, in CPU time."""
    english = (DATA / "phrases.txt").read_text(encoding="utf-8").splitlines()[:40]
    chinese = Path(__file__).with_name("sentences-zh.txt").read_text(encoding="utf-8").splitlines()
    for board in ("words4", "words12", "words40", "words120", "pinyin120"):
        config, lines = load_config(board), chinese if board == "pinyin120" else english
        with tempfile.TemporaryDirectory() as none, tempfile.TemporaryDirectory() as much:
            _remember(Path(much), config.text.resolved_language.code)
            writers = [
                open_writer(
                    config.text,
                    config.keyboard.labels,
                    **{
                        f"{name}_file": Path(folder, name) for name in ("words", "draft", "history")
                    },
                )
                for folder in (none, much)
            ]
            gc.freeze()  # as an open display does
            times: tuple[list[float], list[float]] = ([], [])
            for line in lines:  # in turns, so that both meet the same load
                for writer, spent in zip(writers, times, strict=True):
                    spent += _say(writer, line)
        without, with_all = (1000 * np.mean(each) for each in times)
        print(
            f"{board}: {without:.1f} ms with nothing, {with_all:.1f} ms with {WORDS} words and "
            f"{MESSAGES} messages: {with_all / without:.2f} times; "
            f"longest {1000 * max(times[1]):.0f} ms"
        )


def _remember(folder: Path, language: str) -> None:
    """Made-up messages of common words, and as many pairs as words. A tenth of those are names."""
    rng = random.Random(0)
    common = [word for word in wordfreq.top_n_list(language, 2 * WORDS) if word.isalpha()]
    frequencies = np.cumsum([1 / rank for rank in range(1, len(common) + 1)]).tolist()
    glue = "" if language == "zh" else " "
    messages = (
        glue.join(rng.choices(common, cum_weights=frequencies, k=7)) for _ in range(MESSAGES)
    )
    (folder / "history").write_text("\n".join(messages), encoding="utf-8")
    names = ["".join(rng.choices("bdklmnrstaeiou", k=7)).title() for _ in range(WORDS // 10)]
    words = [*common[: WORDS - len(names)], *names]
    tokens = common if glue else [word for word in common if len(word) == 1]
    pairs = (rng.choices(tokens, cum_weights=frequencies[: len(tokens)], k=2) for _ in words)
    lines = [f"{1 + 500 // rank}\t{word}" for rank, word in enumerate(words, start=1)]
    lines += [f"1\t{first} {second}" for first, second in pairs]
    (folder / "words").write_text("\n".join(lines), encoding="utf-8")


def _say(writer: Writer, line: str) -> list[float]:
    """Write a line and have it spoken. Returns each selection's seconds."""
    keys, before = [], writer._transcript.state
    copy = writer.copy(line + " ", ignore_case=True)
    while (key := copy.next_key()) is not None:
        keys.append(writer.keys[key])
        writer.press(key, 0)
    # Finding the keys has tried many boards, so they are pressed again with none at hand.
    writer._transcript.state = before
    writer._board.cache_clear()
    seconds = []
    for key in [*keys, Key("", Action.SPEAK)]:
        start = time.process_time()
        writer._transcript.press(key, 0)
        _ = writer.keys, writer.prior
        writer.save_words()
        seconds.append(time.process_time() - start)
    return seconds


if __name__ == "__main__":
    parts = {part.__name__: part for part in (selections, memory)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part {unknown.pop()!r}. Choose from {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        parts[name]()
