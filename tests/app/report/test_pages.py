import html
import os
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from app.analysis.report import write_report
from app.analysis.report.evidence import RunEvidence
from app.analysis.report.performance import Performance
from app.analysis.report.sections import accuracy
from app.config import load_config

LABELS = ["<script>alert(1)</script>", "=1+1", r"$\frac{$", "你好{{7*7}}"]


def unavailable(page):
    """The sections that only say why they are empty: {title: reason}."""
    found = re.findall(r'<section class="unavailable">\s*<h2>(.*?)</h2>\s*<p>(.*?)</p>', page)
    return {title: html.unescape(reason) for title, reason in found}


def report(folder):
    path, figures = write_report(folder)
    return path.read_text(encoding="utf-8"), figures


def browse(page, tmp_path):
    """The page as Chromium holds it after loading, and what it wrote to its console."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs a browser: install Chromium")
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        *("--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path / 'profile'}"),
        *("--enable-logging=stderr", "--dump-dom"),
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    ran = subprocess.run(
        [chromium, *flags, page.as_uri()], capture_output=True, encoding="utf-8", check=True
    )
    return ran.stdout, [line for line in ran.stderr.splitlines() if ":CONSOLE" in line]


def test_chromium_shows_odd_text_as_typed_with_no_error_or_request(studio, tiny, tmp_path):
    config = tiny.changed(keyboard={"labels": LABELS})
    folder = studio.spelling(studio.calibration(config), [0, 1, 2, 3])
    path, _ = write_report(folder.path)
    page, console = browse(path, tmp_path)
    assert console == []
    assert "<script" not in page
    assert all(f"<b>{html.escape(label, quote=False)}</b>" in page for label in LABELS)
    assert page.count("<svg") == 5
    addresses = re.findall(r'(?:href="|src="|url\()([^")]*)', page)
    assert addresses
    assert all(address.startswith(("#", "data:")) for address in addresses)

    # Any request would be refused and show on the console, so the silence above means none.
    path.write_text(page.replace("<main>", '<main><img src="logo.png">'), encoding="utf-8")
    assert "Content Security Policy" in browse(path, tmp_path)[1][0]


def test_a_copy_leads_with_the_figures_of_its_replay(speller, studio, calibration):
    folder = studio.spelling(calibration, [2, 0, 1])
    result, _ = speller("report", folder.path, "--json")
    replayed, _ = speller("replay", folder.path, "--json")
    for name in ("accuracy", "itr", "characters_per_minute"):
        assert result[name] == replayed[name] > 0

    page = (folder.path / "report.html").read_text(encoding="utf-8")
    assert page.index("Simulated amplifier") < page.index("<h1>") < page.index("100.0 %")
    assert "<dd>cab</dd>" in page
    assert list(unavailable(page)) == ["Trigger jitter"]


def test_errors_are_drawn_on_their_keys(studio, tiny, calibration):
    folder = studio.spelling(calibration, [0, 1, 1])
    evidence = RunEvidence(folder)
    evidence.trials[2] = replace(evidence.trials[2], selected=2)
    performance = Performance(evidence)
    tiles = accuracy.per_key(evidence, performance).board.tiles
    assert [(tile.value, tile.shade) for tile in tiles[:2]] == [("1/1", "perfect"), ("1/2", "fair")]
    assert tiles[2].shade == "unused"
    assert accuracy.confusions(evidence, performance).table.rows == [
        ("b (11 Hz)", "c (13 Hz)", "1")
    ]


def test_free_spelling_has_a_speed_but_no_accuracy(studio, calibration):
    page, figures = report(studio.spelling(calibration, [2, 0, 1], cued=False).path)
    assert figures["accuracy"] is figures["itr"] is None
    assert figures["characters_per_minute"] == pytest.approx(60 / 0.85)
    assert "how often each key was selected" in page
    assert "no cues" in unavailable(page)["Accuracy and ITR against window"]


def test_a_single_square_is_tested_on_its_own_codes(studio):
    config = load_config("single16").changed(timing={"flicker": 1.0})
    page, figures = report(studio.calibration(config, blocks=2).path)
    assert figures["accuracy"] > 0.5
    assert page.count('class="key ') == 16
    assert "<b>15.5 Hz</b>" in page


def test_too_few_blocks_are_explained_and_leave_the_baseline(studio, tiny):
    config = tiny.changed(decoder={"name": "etrca"})
    page, figures = report(studio.calibration(config, blocks=2).path)
    assert figures["accuracy"] is None
    assert "cannot be cross-validated on 2 blocks" in unavailable(page)["Accuracy per key"]
    assert '<th class="number">fbcca</th>' in page


@pytest.mark.parametrize(("kept", "trials"), [(0.03, 0), (0.08, 0), (0.5, 5)])
def test_a_killed_run_is_reported_as_far_as_it_goes(calibration, tmp_path, kept, trials):
    recording = calibration.recordings[0].read_bytes()
    (tmp_path / "recording.xdf").write_bytes(recording[: int(kept * len(recording))])
    shutil.copy(calibration.config, tmp_path)
    page, figures = report(tmp_path)
    assert figures["trials"] == trials
    assert "cut off" in figures["warnings"][0]
    assert "--resume" in page
    assert ("Spectra" in unavailable(page)) == (trials == 0)


def test_a_subject_shows_each_run_and_survives_a_broken_one(studio, tiny):
    calibration = studio.calibration(tiny)
    studio.spelling(calibration, [0, 1])
    studio.spelling(calibration, [2, 1], cued=False)
    (studio.home / "broken").mkdir()
    (studio.home / "broken" / "recording.xdf").write_bytes(b"")
    page, figures = report(studio.home)
    assert sorted(run["accuracy"] is None for run in figures["runs"]) == [False, False, True]
    assert "Progress: S01" in page
    assert "broken is left out" in page
    assert not unavailable(page)


def test_where_the_report_goes(speller, calibration, tmp_path):
    home = calibration.path.parent
    for out, expected in (("a/b", "a/b/report.html"), ("c/mine.html", "c/mine.html")):
        assert Path(speller("report", home, "--out", out, "--json")[0]["report"]) == Path(expected)
        assert (tmp_path / expected).is_file()
    assert "is not a report" in speller("report", home, "--out", calibration.model, status=2)[1]
    assert "There is no folder nowhere" in speller("report", "nowhere", status=2)[1]
    assert "neither a run's folder" in speller("report", "c", status=2)[1]


def test_a_key_is_named_by_what_it_showed_when_it_was_cued(studio, tiny):
    evidence = RunEvidence(studio.spelling(studio.calibration(tiny), [0, 1, 1, 2]))
    for number, keys in evidence.boards.items():
        if number:  # the first key is cued in the first trial, and is "help" in all the others
            evidence.boards[number] = [replace(keys[0], label="help"), *keys[1:]]
    assert evidence.labels[0] == "help"
    first = accuracy.per_key(evidence, Performance(evidence)).board.tiles[0]
    assert (first.label, first.value) == ("a", "1/1")
