"""Fixtures for writing on the boards."""

import pytest

from app.text import TextSettings, open_writer
from app.text.registry import LAYOUTS


@pytest.fixture
def new_writer():
    def make(layout, *, words_file=None, draft_file=None, **settings):
        labels = [""] * LAYOUTS[layout].keys
        files = {"words_file": words_file, "draft_file": draft_file}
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
