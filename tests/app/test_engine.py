from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from acquisition.simulator.stand_in import Simulation
from acquisition.streams import EVENTS, MARKERS, Chunk, Header
from app.engine.engine import Plan
from app.engine.events import Erased
from decoding import load_model

TARGETS = [2, 0, 3, 3, 1, 0]
EEG = 1


@pytest.fixture(scope="module")
def model(module_studio, tiny):
    return load_model(module_studio.calibration(tiny).model)


@pytest.fixture(scope="module")
def packets(module_studio, tiny):
    return module_studio.packets(tiny, "spelling", TARGETS)


@pytest.fixture(scope="module", params=["fixed window", "early stopping"])
def plan(request, tiny, model):
    if request.param == "fixed window":
        return Plan(tiny, "spelling", model)
    # These tests allow no wrong selection, and at 0.95 one in twenty may be.
    config = tiny.changed(decoder={"stop": 0.99})
    return Plan(config, "spelling", replace(model, decoder="likelihood"))


def stream_id(packets, name):
    return next(p.stream for p in packets if isinstance(p, Header) and p.info.name == name)


def is_chunk(packet, stream=EEG):
    return isinstance(packet, Chunk) and packet.stream == stream


def with_eeg(packets, change=lambda stamps, values: None, sizes=(10_000,)):
    """The same run with all EEG last, edited in place by `change` and cut into `sizes`."""
    stamps = np.concatenate([p.stamps for p in packets if is_chunk(p)])
    values = np.concatenate([p.values for p in packets if is_chunk(p)])
    stamps, values = change(stamps, values) or (stamps, values)
    cuts = np.cumsum(np.resize(sizes, len(stamps)))
    cuts = cuts[cuts < len(stamps)]
    chunks = zip(np.split(stamps, cuts), np.split(values, cuts), strict=True)
    return [p for p in packets if not is_chunk(p)] + [Chunk(EEG, *chunk) for chunk in chunks]


def selections(decisions):
    return [decision.selected for decision in decisions]


def test_it_selects_what_was_watched(module_studio, packets, plan):
    _, decisions = module_studio.play(packets, plan)
    assert selections(decisions) == TARGETS
    assert [decision.code for decision in decisions] == [target + 1 for target in TARGETS]


@settings(max_examples=5, phases=[Phase.generate])
@given(sizes=st.lists(st.integers(1, 700), min_size=1, max_size=12))
def test_decisions_do_not_depend_on_chunk_sizes(module_studio, packets, plan, sizes):
    _, live = module_studio.play(packets, plan)
    assert module_studio.play(with_eeg(packets, sizes=sizes), plan)[1] == live


@settings(max_examples=5, phases=[Phase.generate])
@given(codes=st.lists(st.sampled_from([1, 2, 3, 4, 250]), min_size=6, max_size=6))
def test_scrambling_the_cues_changes_no_selection(module_studio, packets, plan, codes):
    markers, scrambled = stream_id(packets, MARKERS), iter(codes)
    changed = [
        replace(p, values=np.array([[str(next(scrambled))]], object)) if is_chunk(p, markers) else p
        for p in packets
    ]
    _, decisions = module_studio.play(changed, plan)
    assert [decision.code for decision in decisions] == codes
    assert selections(decisions) == TARGETS


def test_no_sample_after_the_window_is_read(module_studio, packets, plan):
    _, decisions = module_studio.play(packets, plan)

    def blank_the_rest(stamps, values):
        read = np.zeros(len(values), bool)
        for decision in decisions:
            read[decision.sample : decision.sample + round(decision.seconds * 250)] = True
        values[~read] = np.nan

    assert module_studio.play(with_eeg(packets, blank_the_rest), plan)[1] == decisions


def test_markers_that_arrive_late_change_nothing(module_studio, packets, plan):
    for name in (MARKERS, EVENTS):
        late = stream_id(packets, name)
        places = [i + 100 * is_chunk(p, late) for i, p in enumerate(packets)]  # 0.8 s
        reordered = [packets[i] for i in np.argsort(places, kind="stable")]
        assert module_studio.play(reordered, plan)[1] == module_studio.play(packets, plan)[1]


@pytest.mark.parametrize("start", [3.0, 3.2], ids=["over the onset", "after it"])
@pytest.mark.parametrize("size", [8, 10_000])
def test_a_gap_costs_only_its_own_trial(module_studio, packets, tiny, model, start, size):
    def lose_samples(stamps, values):
        kept = (stamps < start) | (stamps > 3.9)
        return stamps[kept], values[kept]

    broken = with_eeg(packets, lose_samples, sizes=[size])
    _, decisions = module_studio.play(broken, Plan(tiny, "spelling", model))
    assert [decision.fault for decision in decisions] == [None, "gap", None, None, None, None]
    assert selections(decisions) == [2, None, 3, 3, 1, 0]


def test_a_marker_does_not_stand_in_for_one_missing_edge(module_studio, tiny):
    packets = module_studio.packets(tiny, "calibration", TARGETS, simulation=Simulation("biosemi"))

    def pull_the_cable(stamps, values):
        values[(stamps > 3) & (stamps < 4), 0] = values[0, 0]

    plan = Plan(tiny.changed(triggers={"serial": "COM3"}), "calibration")
    _, decisions = module_studio.play(with_eeg(packets, pull_the_cable), plan)
    assert [decision.fault for decision in decisions] == [None, "no onset", None, None, None, None]


def test_a_trial_without_its_marker_does_not_take_the_next_ones(module_studio, packets, plan):
    markers = [p for p in packets if is_chunk(p, stream_id(packets, MARKERS))]
    _, decisions = module_studio.play([p for p in packets if p is not markers[1]], plan)
    assert decisions[1].fault == "no onset"
    assert selections(decisions) == [2, None, 3, 3, 1, 0]


@pytest.mark.parametrize("value", [0.0, np.nan, 187_500.0])
def test_a_channel_that_dies_is_named_and_left_out(module_studio, packets, plan, value):
    def kill(stamps, values):
        values[stamps > 4, 2] = value

    engine, decisions = module_studio.play(with_eeg(packets, kill), plan)
    dead = plan.model.channels[2]
    assert [decision.lost for decision in decisions] == [(), (), (dead,), (), (), ()]
    assert dead not in engine.alive
    assert engine.model.channels == plan.model.channels
    assert selections(decisions) == TARGETS


def test_a_channel_is_taken_back_when_it_recovers(module_studio, packets, plan):
    def unplug(stamps, values):
        values[(stamps > 4) & (stamps < 6.2), 2] = np.nan

    _, decisions = module_studio.play(with_eeg(packets, unplug), plan)
    assert [len(decision.left_out) for decision in decisions] == [0, 0, 1, 1, 0, 0]
    assert selections(decisions) == TARGETS


@pytest.mark.parametrize("value", [0.0, np.nan, None], ids=["zeros", "NaN", "left out"])
def test_lost_packets_cost_no_trial_and_no_channel(module_studio, packets, plan, value):
    def lose(stamps, values):
        lost = (np.arange(len(stamps)) % 110 < 6) & (stamps > 1)
        if value is None:
            return stamps[~lost], values[~lost]
        values[lost] = value
        return stamps, values

    engine, decisions = module_studio.play(with_eeg(packets, lose), plan)
    assert selections(decisions) == TARGETS
    assert engine.alive == list(engine.channels)
    assert "Packets are being lost" in engine.warnings()[0]


def test_calibration_gives_a_channel_a_second_chance(module_studio, tiny):
    def loosen(stamps, values):
        values[(stamps > 3) & (stamps < 4), 0] = np.nan
        values[stamps > 5, 1] = 0

    packets = with_eeg(module_studio.packets(tiny, "calibration", TARGETS), loosen)
    _, decisions = module_studio.play(packets, Plan(tiny, "calibration"))
    assert [bool(decision.fault) for decision in decisions] == [0, 1, 0, 1, 0, 0]
    assert [decision.lost for decision in decisions] == [(), (), (), (), ("PO5",), ()]


@pytest.mark.parametrize("count", [8, 9])
def test_a_cough_loses_no_channel_for_good(module_studio, packets, plan, count):
    def silence(stamps, values):
        values[(stamps > 3) & (stamps < 4), :count] = 0

    engine, decisions = module_studio.play(with_eeg(packets, silence), plan)
    assert decisions[1].fault == "no signal"
    assert engine.model.channels == plan.model.channels


def test_volts_an_offset_and_another_channel_order_change_nothing(module_studio, packets, plan):
    def rewire(stamps, values):
        return stamps, (values[:, ::-1].astype(float) + 20_000) * 1e-6

    header, *rest = with_eeg(packets, rewire)
    labels = tuple(label.upper() for label in reversed(header.info.channels))
    rewired = [Header(replace(header.info, channels=labels)), *rest]
    assert selections(module_studio.play(rewired, plan)[1]) == TARGETS


def test_an_erased_selection_is_unlearned(module_studio, tiny, model):
    plan = Plan(tiny, "spelling", replace(model, decoder="ms-lst-oa"))
    erased = {3: [Erased(trials=(2,))]}
    engine, _ = module_studio.play(
        module_studio.packets(tiny, "spelling", TARGETS, extra=erased), plan
    )
    assert [target for _, target in engine.model.adapted] == [2, 0, 3, 1, 0]


def test_a_recording_without_events_has_a_trial_for_each_onset(module_studio, tiny, model):
    packets = module_studio.packets(tiny, "spelling", TARGETS)
    foreign = [p for p in packets if p.stream != stream_id(packets, EVENTS)]
    assert selections(module_studio.play(foreign, Plan(tiny, "spelling", model))[1]) == TARGETS
