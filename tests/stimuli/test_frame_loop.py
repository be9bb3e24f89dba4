"""Frame timing, on model screens whose clock is scripted."""

import gc
import math
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stimuli import Display, DisplaySettings, Keyboard, Scene, StimulusError, open_display
from stimuli.surface import Headless

KEYBOARD = Keyboard()


class Screen(Headless):
    """A screen at a fixed rate, which notes when each frame appears. Stamps come a little late."""

    problem = None

    def __init__(self, rate=60.0, *, jitter=0.0005, drops=0.0, seed=0):
        self.period, self.jitter, self.drops = 1 / rate, jitter, drops
        self.random = np.random.default_rng(seed)
        self.now = 1000.0
        self.stalls = {}
        self.shown = []
        self.scenes = []

    def sleep(self, seconds):
        assert seconds > 0
        self.now += seconds

    def compose(self, scene):
        self.scenes.append(scene)

    def draw(self, levels):
        self.frame = None if levels is None else round(levels[0] * 1000)
        self.now += 0.0003 + self.stalls.pop(self.frame, 0)
        if self.random.random() < self.drops:
            self.now += self.period

    def flip(self):
        self.now = self.next_refresh()
        self.shown.append((self.now, self.frame))
        self.wake()

    def wake(self):
        self.now += self.random.uniform(0, self.jitter)

    def next_refresh(self):
        return math.ceil(self.now / self.period) * self.period

    def open(self, rate=60.0):
        display = Display(self, KEYBOARD, clock=lambda: self.now, rate=rate, sleep=self.sleep)
        self.shown.clear()
        return display


class NoVsync(Screen):
    """Each flip takes one period, whenever it is asked for."""

    def next_refresh(self):
        return self.now + self.period


class VariableRefresh(Screen):
    """Refreshes as soon as a frame is ready, though no faster than its top rate."""

    def next_refresh(self):
        return max(self.now, self.shown[-1][0] + self.period) if self.shown else self.now


class Queued(Screen):
    """A driver that takes up to three frames, and blocks only until one of them has been shown."""

    buffers = 3

    def __init__(self, *args, **options):
        super().__init__(*args, **options)
        self.queue = [0.0] * self.buffers

    def flip(self):
        appears = max(self.next_refresh(), self.queue[-1] + self.period)
        self.shown.append((appears, self.frame))
        self.queue.append(appears)
        self.now = max(self.now, self.queue.pop(0))
        self.wake()


class QueuedVariableRefresh(Queued):
    def next_refresh(self):
        return self.now


class DisplayLink(Screen):
    """As on macOS: a flip waits for the next tick, unless one has come since the last flip."""

    tick = 0

    def flip(self):
        self.shown.append((self.next_refresh(), self.frame))
        self.tick = max(self.tick + 1, math.floor(self.now / self.period))
        self.now = max(self.now, self.tick * self.period)
        self.wake()


class Busy(Screen):
    """A computer that wakes late by the jitter on average, and now and then by much more."""

    def wake(self):
        self.now += self.random.exponential(self.jitter)


def numbered(frames):
    """A table from whose rows a Screen can tell the frame's number."""
    return np.arange(frames)[:, np.newaxis] / 1000


def ignore(onset):
    pass


@pytest.mark.parametrize("rate", [59.94, 60, 75, 100, 119.88, 120, 144, 240])
def test_the_real_refresh_rate_is_measured_whatever_was_expected(rate):
    display = Screen(rate).open(rate=120)
    assert display.refresh == pytest.approx(rate, rel=2e-4)
    assert (display.vsync, display.problem, display.dropped_fraction) == (True, None, 0)


@pytest.mark.parametrize("rate", [59.94, 165, 360])
@pytest.mark.parametrize(("kind", "queued"), [(Screen, 0), (Queued, 3), (DisplayLink, 1)])
def test_a_good_screen_passes_twenty_times_through_a_millisecond_of_jitter(kind, queued, rate):
    for seed in range(20):
        display = kind(rate, jitter=0.001, seed=seed).open()
        assert (display.problem, display.doubt, display.queued_frames) == (None, None, queued)
        assert display.refresh == pytest.approx(rate, rel=3e-4)
        assert display.dropped_fraction < 0.01


@pytest.mark.parametrize("rate", [60, 360])
@pytest.mark.parametrize("jitter", [0, 0.001])
@pytest.mark.parametrize("kind", [NoVsync, VariableRefresh, QueuedVariableRefresh])
def test_a_screen_without_a_fixed_refresh_fails_twenty_times(kind, jitter, rate):
    assert not any(kind(rate, jitter=jitter, seed=seed).open().vsync for seed in range(20))


def test_a_measurement_in_doubt_is_used_with_a_warning():
    display = Busy(360, jitter=0.001).open()
    assert display.refresh == pytest.approx(360, rel=3e-4)
    assert "uncertain" in display.doubt


@pytest.mark.parametrize(("nominal", "doubted"), [(59, False), (144, True)])
def test_the_rate_that_the_system_reports_is_a_second_opinion(nominal, doubted):
    screen = Screen(59.94)
    screen.nominal_refresh = nominal
    assert ("another monitor" in (screen.open().doubt or "")) == doubted


def test_drawing_that_misses_every_second_refresh_is_not_taken_for_a_slower_screen():
    assert "Every second refresh" in Screen(120, drops=1).open().problem


@pytest.mark.parametrize("kind", [Queued, DisplayLink])
@given(idle=st.floats(0, 0.1), stall=st.floats(0, 6))
def test_with_a_queue_the_onset_has_a_constant_delay_and_a_stall_no_lasting_one(kind, idle, stall):
    screen = kind(60, jitter=0.001)
    display = screen.open()
    screen.now += idle
    screen.stalls = {20: stall / 60}
    flicker = display.flicker(numbered(60), on_onset=ignore)

    shown = [(when, frame) for when, frame in screen.shown if frame is not None]
    onset = shown[0][0]
    assert onset - flicker.onset == pytest.approx(3 / 60 if kind is Queued else 0, abs=0.0011)
    wrong = [frame for when, frame in shown if round((when - onset) * 60) != frame]
    assert all(20 <= frame < 32 for frame in wrong)
    assert flicker.dropped or len(wrong) <= 1


def test_dropped_frames_are_counted_and_do_not_bias_the_rate():
    display = Screen(59.94, drops=0.2).open()
    assert display.refresh == pytest.approx(59.94, abs=0.015)
    assert display.dropped_fraction == pytest.approx(0.2 / 1.2, abs=0.06)


@pytest.mark.parametrize(
    ("screen", "remedy"),
    [
        pytest.param(NoVsync(5000, jitter=0), "Turn on vertical sync", id="thousands of flips"),
        pytest.param(NoVsync(62), "Turn on vertical sync", id="drawing as slow as a screen"),
        pytest.param(VariableRefresh(144), "Turn off G-Sync", id="variable refresh"),
        pytest.param(NoVsync(200, jitter=0.04), "unevenly", id="uneven"),
        pytest.param(Screen(1), "keep the window in front", id="hidden window"),
    ],
)
def test_a_screen_that_cannot_be_trusted_gets_a_remedy_and_the_clock(screen, remedy):
    display = screen.open(rate=75)
    assert remedy in display.problem
    assert (display.vsync, display.refresh) == (False, 75)


@pytest.mark.parametrize("rate", [59.94, 120, 144])
def test_flicker_shows_every_frame_and_then_the_still_board(rate):
    screen, onsets = Screen(rate), []
    flicker = screen.open().flicker(
        numbered(90), on_onset=lambda onset: onsets.append((onset, len(screen.shown)))
    )
    assert [frame for _, frame in screen.shown] == [*range(90), None]
    assert onsets == [(flicker.onset, 1)]
    assert flicker.onset == pytest.approx(screen.shown[0][0], abs=screen.jitter)
    assert (flicker.frames, flicker.dropped, len(flicker.intervals)) == (90, 0, 90)
    assert flicker.seconds == pytest.approx(90 / rate, abs=screen.jitter)


@given(st.dictionaries(st.integers(1, 50), st.integers(1, 5), max_size=6))
def test_a_dropped_frame_does_not_shift_the_frames_after_it(stalls):
    screen = Screen()
    display = screen.open()
    screen.stalls = {frame: refreshes / 60 for frame, refreshes in stalls.items()}
    flicker = display.flicker(numbered(60), on_onset=ignore)

    onset = screen.shown[0][0]
    lags = {frame: round((when - onset) * 60) - frame for when, frame in screen.shown[:-1]}
    assert lags == {frame: stalls.get(frame, 0) for frame in lags}
    assert flicker.dropped == sum(lags.values())
    assert flicker.frames + flicker.dropped == 60
    assert flicker.missed == tuple(sorted(set(range(60)) - set(lags)))


@pytest.mark.parametrize("late", [0.1, 0.4, 0.8])
def test_an_onset_that_is_stamped_late_does_not_shift_the_trial(late):
    screen = Screen(120, jitter=0)
    display = screen.open()
    flip = screen.flip

    def flip_and_wake_late():
        flip()
        screen.now += late / 120
        screen.flip = flip

    screen.flip, screen.stalls = flip_and_wake_late, {20: 1 / 120}
    display.flicker(numbered(60), on_onset=ignore)

    onset = screen.shown[0][0]
    lags = {frame: round((when - onset) * 120) - frame for when, frame in screen.shown[:-1]}
    assert {frame: lag for frame, lag in lags.items() if lag} == {20: 1}


def test_without_vsync_the_clock_paces_the_frames_and_keeps_their_phase():
    screen = NoVsync(150, jitter=0)
    display = screen.open(rate=120)
    screen.stalls = {10: 3 / 120}
    flicker = display.flicker(numbered(120), on_onset=ignore)

    late = {frame: when - flicker.onset - frame / 120 for when, frame in screen.shown[:-1]}
    assert late.pop(10) > 2 / 120
    assert max(map(abs, late.values())) < 0.6 / 120
    assert flicker.dropped == 120 - flicker.frames > 0
    assert flicker.seconds == pytest.approx(1)


def test_flicker_stops_on_the_frame_after_it_is_told_to():
    screen = Screen()
    flicker = screen.open().flicker(
        numbered(60), on_onset=ignore, until=lambda: len(screen.shown) == 20
    )
    assert [frame for _, frame in screen.shown] == [*range(20), None]
    assert flicker.seconds == pytest.approx(20 / 60, abs=0.001)


def test_garbage_is_not_collected_in_flicker_and_an_interruption_leaves_the_board_still():
    screen, collecting = Screen(), []

    def interrupt():
        collecting.append(gc.isenabled())
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        screen.open().flicker(numbered(60), on_onset=ignore, until=interrupt)
    assert collecting == [False]
    assert gc.isenabled()
    assert screen.shown[-1][1] is None


@pytest.mark.parametrize("kind", [Screen, Queued, NoVsync])
def test_a_hold_lasts_until_the_next_onset(kind):
    screen = kind(2000 if kind is NoVsync else 60)
    display = screen.open()
    start = screen.now
    display.hold(0.5)
    onset = display.flicker(numbered(2), on_onset=ignore).onset
    assert onset - start == pytest.approx(0.5, abs=0.5 / 60)


def test_an_endless_hold_ends_on_request():
    screen = Screen()
    screen.open().hold(None, until=lambda: len(screen.shown) == 500)
    assert [frame for _, frame in screen.shown] == [None] * 500


def test_a_scene_is_laid_out_once_and_never_in_flicker():
    screen = Screen()
    display = screen.open()
    for _ in range(3):
        display.show(Scene(("new",)))
        display.flicker(numbered(5), on_onset=ignore)
    assert [scene.labels for scene in screen.scenes] == [("1",), ("new",)]


def test_headless_flicker_takes_real_time_but_sleeps_through_it(tmp_path):
    with open_display(
        KEYBOARD, DisplaySettings(), headless=True, clock=time.perf_counter, rate=120
    ) as display:
        frozen = gc.get_freeze_count()
        start, spent = time.perf_counter(), time.thread_time()
        display.flicker(numbered(60), on_onset=ignore)
        assert time.thread_time() - spent < 0.1
        assert time.perf_counter() - start > 0.48
        assert (display.vsync, display.keys(), display.pointer()) == (False, [], None)
        with pytest.raises(StimulusError, match="no window"):
            display.screenshot(tmp_path / "board.png")
    assert gc.get_freeze_count() < frozen
