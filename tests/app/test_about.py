"""What a bug report gets, and what it must not."""

import getpass
import json
import re
import socket
from importlib.metadata import version
from pathlib import Path


def test_a_bug_report_gets_the_versions_and_nothing_personal(speller, monkeypatch, tmp_path):
    facts, _ = speller("about", "--json")
    assert facts["speller"].startswith(version("ssvep-speller"))
    assert facts["packages"]["numpy"] == version("numpy")
    assert re.fullmatch(r"1\.\d+", facts["liblsl"])

    (broken := tmp_path / "Zoe Miller.dll").write_text("no library")
    monkeypatch.setenv("PYLSL_LIB", str(broken))
    said, _ = speller("about")
    assert re.search(r"^liblsl +not available", said, re.M)
    for personal in ("Miller", getpass.getuser(), socket.gethostname(), str(Path.home())):
        assert not re.search(
            rf"(?<![\w.-]){re.escape(personal)}(?![\w.-])", said + json.dumps(facts)
        )
