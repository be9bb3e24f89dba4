"""Writing a file that another program has open, which Windows refuses."""

import sys
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pytest

from app.errors import explain_mistake
from app.textfiles import write_text


def test_the_message_names_the_file_and_the_cause_and_nothing_is_lost(tmp_path, monkeypatch):
    write_text(table := tmp_path / "trials.csv", "old")
    if sys.platform != "win32":
        refusal = PermissionError(13, "Access is denied", ".trials.csv.draft")
        monkeypatch.setattr(Path, "replace", mock.Mock(side_effect=refusal))
        monkeypatch.setattr("app.errors.sys", SimpleNamespace(platform="win32"))
    with table.open(), pytest.raises(PermissionError) as refusal:
        write_text(table, "new")
    assert explain_mistake(refusal.value).startswith(f"{table} is open in another program")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_file_that_is_open_only_for_a_moment_is_replaced(tmp_path, monkeypatch):
    replace, refusals = Path.replace, [PermissionError(13, "Access is denied")] * 2

    def replace_at_last(draft, path):
        if refusals:
            raise refusals.pop()
        return replace(draft, path)

    monkeypatch.setattr(Path, "replace", replace_at_last)
    write_text(tmp_path / "text.txt", "new")
    assert (tmp_path / "text.txt").read_text() == "new"
