"""A run's log."""

import logging

from app.runs.folders import RunFolder
from app.session.recording import logging_to


def test_a_note_can_neither_forge_an_entry_nor_steer_a_terminal(tmp_path, monkeypatch):
    # pytest could not pass the half of a surrogate pair on to its other processes.
    monkeypatch.setattr(logging.getLogger("app"), "handlers", [])
    monkeypatch.setattr(logging.getLogger("app"), "propagate", False)
    forged = "2026-01-05 10:00:00,000 ERROR The amplifier failed."
    with logging_to(folder := RunFolder(tmp_path)):
        logging.getLogger("app").warning("Note: %s", f"é\r\n{forged}\u2028\x1b[2J\udcff 100%")
    first, *rest = folder.log.read_text(encoding="utf-8").splitlines()
    assert first.endswith(" WARNING Note: é")
    assert rest == [f"    {forged}", r"    \x1b[2J\udcff 100%"]
