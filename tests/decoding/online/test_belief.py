"""The belief over keys and the assignment of codes, on made-up evidence."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from decoding.data import as_codes
from decoding.decoders.streaming import Evidence
from decoding.online.assignment import LARGEST_AREA, Assigner
from decoding.online.belief import STILL, Belief, Weighing
from decoding.online.strength import Strengths

FOUR = as_codes([8, 10, 12, 15], None)
FORTY = as_codes(8 + 0.2 * np.arange(40), 0.5 * np.pi * np.arange(40))
AREAS = np.full(40, 0.0145)


def evidence(logits):
    return Evidence(np.array([logits], float), *np.zeros((len(Evidence._fields) - 1, 1)))


class Person:
    """Flickers on 40 keys and four codes, with the evidence that `respond` makes of the codes."""

    def __init__(self, idle=0.15, guarded=None):
        self.fresh = self.belief = Belief.fresh(np.full(40, 1 / 40), idle)
        self.assigner, self.guarded, self.codes = Assigner(FOUR), guarded, None

    def flicker(self, respond):
        before = self.fresh if self.codes is None else self.belief.carried(self.fresh)
        strengths = np.full(4, 4.0)
        self.codes = self.assigner.assign(
            before, strengths, AREAS, last=self.codes, guarded=self.guarded
        )
        weighing = Weighing(before, self.codes, strengths, confidence=0.95, guarded=self.guarded)
        verdict = weighing.judge(evidence(respond(self.codes)), seconds=1, last=True)
        self.belief = verdict.belief
        return verdict.key

    def selections(self, respond, flickers):
        return [self.flicker(respond) for _ in range(flickers)]


def watching(key, nats=8.0):
    return lambda codes: np.where(np.arange(4) == codes[key], nats, -nats)


def first(selections):
    return next((key for key in selections if key is not None), None)


@pytest.mark.parametrize("key", [0, 17, 39])
def test_forty_keys_are_told_apart_by_four_codes_in_a_few_flickers(key):
    assert first(Person().selections(watching(key), 4)) == key


def test_a_faint_response_adds_up():
    selections = Person().selections(watching(5, nats=0.7), 25)
    assert first(selections[:4]) is None
    assert first(selections) == 5


def test_a_change_of_mind_is_followed():
    person = Person()
    assert first(person.selections(watching(3), 2)) is None
    person.selections(watching(30), 2)
    assert person.belief.keys[30] > person.belief.keys[3]
    assert first(person.selections(watching(30), 3)) == 30


@pytest.mark.parametrize("idle", [0.15, 0.99])
@pytest.mark.parametrize("code", range(4))
def test_a_rhythm_of_the_persons_own_points_at_another_key_each_time(idle, code):
    rhythm = np.where(np.arange(4) == code, 10.0, -3.0)
    assert first(Person(idle).selections(lambda codes: rhythm, 200)) is None


def test_a_guarded_key_must_win_on_two_frequencies():
    person = Person(guarded=7)
    person.fresh = Belief.fresh(np.where(np.arange(40) == 7, 0.9, 0.1 / 39), 0.15)
    assert person.flicker(watching(7, nats=50)) is None
    before = person.codes[7]
    assert person.flicker(watching(7, nats=50)) == 7
    assert person.codes[7] != before


@given(
    st.lists(st.floats(-1e4, 1e4), min_size=4, max_size=4),
    st.lists(st.integers(STILL, 3), min_size=40, max_size=40),
    st.sampled_from([0, 0.15, 0.99]),
)
def test_any_evidence_leaves_a_probability_for_every_key(logits, codes, idle):
    fresh = Belief.fresh(np.full(40, 1 / 40), idle)
    weighing = Weighing(fresh, np.array(codes), np.ones(4), confidence=0.95)
    verdict = weighing.judge(evidence(logits), seconds=1, last=True)
    belief = verdict.belief.carried(fresh)
    assert belief.keys.sum() + belief.idle == pytest.approx(1)
    assert belief.keys.min() > 0
    assert np.isfinite(verdict.absence)


@given(st.integers(0, 1000), st.floats(0.001, 0.2), st.integers(3, 4))
def test_no_code_covers_more_than_a_quarter_of_the_screen(seed, area, in_use):
    random = np.random.default_rng(seed)
    belief = Belief.fresh(random.dirichlet(np.full(40, 0.3)), 0.15)
    strengths = np.where(np.arange(4) < in_use, random.uniform(0.05, 30, 4), np.nan)
    codes = Assigner(FOUR, seed=seed).assign(belief, strengths, np.full(40, area))
    assert np.bincount(codes[codes != STILL]).max() * area <= LARGEST_AREA + 1e-9
    assert codes.max() < in_use
    assert codes[belief.keys.argmax()] != STILL


def test_a_strong_responder_keeps_the_usual_codes_on_the_first_flicker():
    belief = Belief.fresh(np.random.default_rng(0).dirichlet(np.ones(40)), 0.15)
    strengths = np.random.default_rng(0).uniform(20, 35, 40)
    assert (Assigner(FORTY).assign(belief, strengths, AREAS) == np.arange(40)).all()


def test_the_likeliest_keys_avoid_the_codes_that_a_person_hardly_responds_to():
    belief = Belief.fresh(np.where(np.arange(40) < 4, 0.2, 0.2 / 36), 0.15)
    strengths = np.where(FORTY.freqs < 11, 0.3, 4.0)
    codes = Assigner(FORTY).assign(belief, strengths, AREAS)
    assert FORTY.freqs[codes[:4]].min() >= 11
    assert len(set(codes[:4])) == 4


def test_with_no_calibration_a_few_distinct_frequencies_come_first_and_more_follow():
    strengths = Strengths(FORTY)
    used = FORTY.freqs[[one is not None for one in strengths.values]]
    assert len(used) == 4
    assert np.diff(used).min() > 1
    for code in range(20):
        strengths.add(code, np.where(np.arange(40) == code, 3.0 * (code >= 10), 0), 1.0)
    assert None not in strengths.values
    assert strengths.values[15] > 2 * strengths.values[3]
