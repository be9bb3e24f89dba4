"""Fixtures for writing on the boards."""

import pytest

from app.text import TextSettings, open_writer
from app.text.editor import apply
from app.text.registry import LAYOUTS


@pytest.fixture
def new_writer():
    def make(layout, **settings):
        labels = [""] * LAYOUTS[layout].keys
        files = {name: settings.pop(name) for name in list(settings) if name.endswith("_file")}
        return open_writer(TextSettings(layout, **settings), labels, **files)

    return make


@pytest.fixture
def write():
    """Follow the cues for a text, and return the labels selected."""

    def follow(writer, goal):
        copy, labels = writer.copy(goal), []
        while (key := copy.next_key()) is not None:
            labels.append(writer.keys[key].label)
            writer.press(key, len(labels))
        return labels

    return follow


@pytest.fixture
def select():
    """Select keys by their labels, and return the last effect."""

    def press(writer, *labels):
        for trial, label in enumerate(labels):
            effect = writer.press([key.label for key in writer.keys].index(label), trial)
        return effect

    return press


@pytest.fixture
def reach():
    """Take the shortest way through pages and menus to a key, and select it.

    Returns the number of selections, and the last effect.
    """

    def go(writer, action, text=None, *, through=("menu", "page")):
        ways, seen = [(writer._transcript.state, ())], set()
        for state, way in ways:
            for index, key in enumerate(writer._board(state).keys):
                if key.action == action and text in (None, key.text):
                    effects = [writer.press(each, 0) for each in (*way, index)]
                    return len(effects), effects[-1]
                is_syllable = key.action == "page" and key.style == "plain"
                if key.action in through and not is_syllable and key.text not in seen:
                    seen.add(key.text)
                    ways.append((apply(state, key), (*way, index)))
        raise LookupError(f"no key for {action} {text}")

    return go
