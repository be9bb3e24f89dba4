"""Study files, the orders that they give, and a participant taken through one."""

import json
import re
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import decoding
from app.config.loading import Layers
from app.engine.trials import trials_of
from app.errors import UsageError
from app.runs.folders import runs_under
from app.runs.stored import open_run
from app.study.orders import williams_design
from app.study.protocol import load_study
from app.study.records import Study
from app.study.running import check_steps

PAGE = Path(__file__).parents[2] / "docs" / "studies.md"
STUDY = """\
extends: jfpm40
keyboard: {rows: 2, columns: 2, freqs: [9, 11, 13, 14.5], phases: [0, 0.5, 1, 1.5]}
timing: {flicker: 0.6, cue: 0.2, rest: 0.3}
calibration: {pause: 0}
decoder: {name: ms-ecca}
order: counterbalanced
blocks:
  - calibration: 1
  - test: 2
conditions:
  trained:
  no-model:
    decoder: {name: fbcca}
    timing: {flicker: 1}
    blocks: [test: 1]
"""


@pytest.fixture
def study(tmp_path):
    def load(text=STUDY, rig=None):
        (tmp_path / "pilot.yaml").write_text(text, encoding="utf-8")
        return Study(load_study(tmp_path / "pilot.yaml", rig), tmp_path / "recordings")

    return load


def begin(study, name, session=1, order=()):
    """Enrol someone, and leave a recording as their first run would."""
    study.enrol(place := study.place_of(name, session, order))
    (run := study.steps(place)[0].home / "run").mkdir(parents=True)
    (run / "recording.xdf").touch()
    return place.order


@given(st.integers(1, 9))
def test_a_williams_design_balances_places_and_neighbours(count):
    rows = williams_design(count)
    assert all(sorted(row) == list(range(count)) for row in rows)
    places = Counter(pair for row in rows for pair in enumerate(row))
    follows = Counter(pair for row in rows for pair in pairwise(row))
    assert (len(places), len({*places.values()})) == (count**2, 1)
    assert len(follows) == count * (count - 1)
    assert len({*follows.values()}) <= 1


def test_orders_alternate_and_are_kept(study):
    pilot, forth = study(), ["trained", "no-model"]
    pilot.enrol(pilot.place_of("a slip", 1))  # who never has a run
    assert [begin(pilot, name) for name in "ABC"] == [forth, forth[::-1], forth]
    assert begin(pilot, "D", order=forth) == forth
    assert [begin(pilot, name) for name in "EF"] == [forth[::-1]] * 2
    assert (pilot.place_of("b", 1).participant, pilot.place_of("b", 1).order) == ("B", forth[::-1])
    with pytest.raises(UsageError, match="began in the order"):
        pilot.place_of("B", 1, forth)
    assert len(study(STUDY + "# A comment.\n").enrolled()) == 6
    with pytest.raises(UsageError, match="has changed since A began"):
        study(STUDY.replace("test: 2", "test: 3")).enrolled()


def test_a_seeded_order_depends_on_the_seed_and_the_name_alone(study):
    def orders(seed):
        pilot = study(STUDY.replace("counterbalanced", f"seeded\nseed: {seed}"))
        return [pilot.place_of(f"P{number}", 1).order[0] for number in range(12)]

    assert orders(1) == orders(1) != orders(2)
    assert len({*orders(1)}) == 2


def test_only_the_hardware_comes_from_the_rigs_file(study, tmp_path):
    rig = "extends: words4\neeg: {mains: 50}\ntiming: {latency: 0.2}\ndecoder: {stop: 0.9}"
    (tmp_path / "rig.yaml").write_text(rig, encoding="utf-8")
    for text in (STUDY, "blocks: [calibration: 1]"):
        pilot, plain = study(text, Layers.read(tmp_path / "rig.yaml")), study(text)
        config, expected = (each.steps(each.place_of("A", 1))[0].config for each in (pilot, plain))
        assert config == expected.changed(eeg={"mains": 50})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{flicker: 1}", "{flicker: 100}", "line 14: timing.flicker should be less"),
        ("{flicker: 1}", "{fliker: 1}", "line 14: .* Did you mean 'flicker'"),
        ("- test: 2", "- tests: 2", "line 9: .* Did you mean 'test'"),
        ("- test: 2", "  test: 2", "line 7: Each entry of blocks is one of"),
        ("- test: 2", "- test: 0", "line 9: .* greater than or equal to 1"),
        ("counterbalanced", "random", "line 6: order should be 'fixed', 'seeded' or"),
        ("trained:", "../up:", "line 11: .* cannot name a folder"),
        ("trained:", "No-Model:", "line 12: .* only in case"),
        ("trained:", "trained: 3", "line 11: a condition holds keys"),
        ("fbcca", "etrca", "'no-model: 1 test block': etrca needs calibration blocks first"),
        ("ms-ecca", "etrca", "'trained: 1 calibration block': etrca needs at least 2"),
        ("[test: 1]", "[spell: ß]", "In the step 'no-model: copying"),
        ("order:", "codes: {freqs: [8, 9, 10]}\norder:", "one code for each key"),
        ("order:", "version: 2\norder:", "Upgrade"),
    ],
)
def test_a_mistake_is_refused_before_anyone_sits_down(study, old, new, message):
    with pytest.raises(UsageError, match=message):  # noqa: PT012
        pilot = study(STUDY.replace(old, new))
        check_steps(pilot.steps(pilot.place_of("A", 1)), headless=True)


@given(st.data())
def test_any_edit_is_read_or_refused(study, data):
    lines = STUDY.splitlines()
    values = st.sampled_from(["", " []", " {}", " 0", " x", " [x]", " {x: 1}", " [[]]", " null"])
    place = data.draw(st.integers(0, len(lines) - 1))
    lines[place] = lines[place].partition(":")[0] + ":" + data.draw(values)
    try:
        assert study(
            "\n".join(lines[: data.draw(st.integers(place + 1, len(lines)))])
        ).protocol.name
    except UsageError as error:
        assert "pilot.yaml" in str(error) or "preset" in str(error)  # noqa: PT017


def test_the_manuals_study_and_the_papers_experiments(study, speller, tmp_path):
    study(re.search(r"```study\n(.*?)```", PAGE.read_text("utf-8"), re.S)[1])
    assert [*speller("study", "pilot.yaml", "--json")[0]["conditions"]] == ["short", "long", "cold"]
    assert "7 calibration blocks, 2 test blocks" in speller("study", "chen2022-online")[0]
    offline = Study(load_study("chen2022-offline"), tmp_path)
    (step,) = offline.steps(offline.place_of("A", 1))
    timing = step.config.timing
    assert (step.config.keyboard.n_keys, step.config.calibration.blocks) == (120, 6)
    assert timing.calibration_window + timing.between_cued == 4


def test_a_study_of_version_1_carries_on(study):
    stored = Path(__file__).parent / "stored" / "study-1"
    begin(pilot := study((stored / "pilot.yaml").read_text("utf-8")), "A")
    (pilot.folder / "study.json").write_bytes((stored / "study.json").read_bytes())
    assert pilot.place_of("A", 1).order == ["no-model", "trained"]


def test_a_study_is_stopped_resumed_and_reported(terminal, speller, tmp_path):
    (terminal.folder / "pilot.yaml").write_text(STUDY, encoding="utf-8")
    command = "study", "pilot.yaml", "--subject", "P01", "--simulate", "--headless", "--json"
    process = terminal.start(*command)
    terminal.read_until(process, "Block 1 of 2 done")
    terminal.interrupt(process)
    stopped = json.loads(terminal.finish(process, status=130)[0])
    assert [step["done"] for step in stopped["steps"]] == [True, False, False]
    assert json.loads(terminal.run(*command)[0])["complete"]

    folder = terminal.folder / "recordings" / "pilot-simulated"
    cold, calibration, *tests = map(open_run, (run.path for run in runs_under(folder)))
    assert decoding.load_model(cold.folder.start_model).calibration is None
    assert [run.config.study.step for run in (calibration, *tests, cold)] == [1, 2, 2, 3]
    cued = [trial.cued for run in tests for trial in trials_of(run.events) if trial.counts]
    assert sorted(cued[:4]) == sorted(cued[4:]) == [0, 1, 2, 3]
    for run in (calibration, tests[0]):
        onsets = [trial.decision.sample for trial in trials_of(run.events)[:4]]
        assert min(np.diff(onsets)) / run.parts[0].recording.eeg.sfreq > 0.6 + 0.3 + 0.2 - 0.03
    assert speller("replay", tests[1].path, "--json")[0]["differences"] == 0

    rows = speller("report", folder, "--json")[0]["results"]
    assert [(row["condition"], row["trials"]) for row in rows] == [("no-model", 4), ("trained", 8)]
    assert rows[1]["itr"] == pytest.approx(decoding.itr(4, rows[1]["accuracy"], 1.1), rel=0.05)
    assert rows[1]["accuracy"] > 0.7
    speller("export", calibration.path, "--epochs", "out.npz")
    epochs = decoding.load_epochs(tmp_path / "out.npz")
    assert (epochs.participant, epochs.session, epochs.condition) == ("P01", "1", "trained")
    files = speller("export", folder, "--bids", "bids", "--json")[0]["files"]
    assert Path(files[1]).name == "sub-P01_ses-1_task-calibration_acq-trained_run-02_eeg.vhdr"
    assert (
        yaml.safe_load(Path(files[0]).with_suffix(".json").read_text())["StudyCondition"]
        == "no-model"
    )
