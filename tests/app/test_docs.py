"""The manual's commands, code and configurations work as written."""

import re
import runpy
import shlex
import shutil
import textwrap
from pathlib import Path

import pytest
import typer.main

from app.cli import cli
from app.config import load_config

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FIRST_RUN = ROOT / "docs" / "first-run.md"

QUICKER = {"bad cab": "cab", "0.95": "0.7"}

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    found = re.findall(rf"^ *```{language}\n(.*?)^ *```", page.read_text("utf-8"), re.M | re.S)
    return [textwrap.dedent(block) for block in found]


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("speller ")]


def expand(arguments, folder):
    """What a shell does with a star."""
    return [
        path
        for argument in arguments
        for path in (sorted(folder.glob(argument)) if "*" in argument else [argument])
    ]


def test_the_references_are_current():
    for name, page in runpy.run_path(str(ROOT / "docs" / "make_references.py"))["PAGES"].items():
        assert (ROOT / "docs" / name).read_text("utf-8") == page(), "Run docs/make_references.py."


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8").partition("## Manual")[2]
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@every_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@every_page
def test_every_command_that_is_mentioned_has_those_flags(page):
    known = typer.main.get_command(cli).commands
    for name, rest in re.findall(
        r"(?:^|`|run )speller ([a-z]+)([^`\n]*)", page.read_text("utf-8"), re.M
    ):
        flags = {flag for parameter in known[name].params for flag in parameter.opts}
        assert set(re.findall(r"--[a-z-]+", rest)) <= flags


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "yaml")], ids=lambda p: p.name)
def test_configurations_load(page, tmp_path):
    for block in blocks(page, "yaml"):
        (tmp_path / "rig.yaml").write_text(block, encoding="utf-8")
        assert load_config(tmp_path / "rig.yaml").decoder.name


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if p != FIRST_RUN and (commands(p) or blocks(p, "python"))],
    ids=lambda page: page.name,
)
def test_examples_run(page, data, studio, tiny, speller, tmp_path, monkeypatch, capfd):
    for file in (*(data / "epochs").iterdir(), data / "phrases.txt"):
        shutil.copy(file, tmp_path)  # Windows lets few users make a link
    calibration = studio.calibration(tiny)
    studio.spelling(calibration, [2, 0, 1]).path.rename(studio.home / "20260105-101500-spelling")
    calibration.path.rename(studio.home / "20260105-100000-calibration")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")

    for arguments in commands(page):
        assert speller(*expand(arguments, tmp_path))[0]
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), names)


@pytest.mark.slow
def test_a_first_run_goes_as_described(terminal, speller):
    """Live, against the simulator. The keyboard and the goals are smaller, to save time."""
    terminal.config(eeg={"photodiode_channel": "Photodiode"}).rename(terminal.folder / "rig.yaml")
    said = {}
    for name, *arguments in commands(FIRST_RUN):
        arguments = [QUICKER.get(argument, argument) for argument in arguments]
        if name == "simulate":
            terminal.simulate("--amplifier", "gusbamp", "--config", "rig.yaml")
        elif name in ("check", "calibrate", "spell"):
            said[name] = terminal.json(name, *arguments, "--headless")
        else:
            said[name], _ = speller(name, *expand(arguments, terminal.folder), "--json")

    statuses = {check["name"]: check["status"] for check in said["check"]["checks"]}
    assert statuses["refresh rate"] == "warn"
    for name in ("streams", "markers", "triggers", "channel Oz"):
        assert statuses[name] == "pass"
    assert "The light follows the onset by 1" in said["check"]["checks"][-1]["detail"]
    assert said["calibrate"]["trials"] < 40, "--until ended it before the tenth block"
    assert said["spell"]["text"] == said["replay"]["text"] == "cab"
    assert list(terminal.folder.glob("recordings/S01/*-spelling/report.html"))
