"""A board in the idle state or in a pause: waking it, and calling for help from it."""

import pytest

LAYOUTS = ["yesno", "words4", "words12", "words40", "words120", "pinyin120"]


def place(standby, action):
    return [key.action for key in standby.board.keys].index(action)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("paused_at", [None, 1, 2])
def test_help_is_called_without_waking_or_writing(new_writer, layout, paused_at):
    writer = new_writer(layout)
    standby = writer.standby(paused_at)
    help_key = place(standby, "ask_to_call")
    assert not standby.select(help_key).call
    assert not standby.select(help_key).call
    assert standby.alert
    assert standby.select(place(standby, "call")).call
    assert (standby.awake, standby.alert, writer.text) == (False, False, "")


def test_an_unanswered_question_lapses(new_writer):
    standby = new_writer("words4").standby()
    assert not any(standby.select(key).call for key in (2, None, None, 0, 2, 1, 0))


def test_the_question_of_a_writing_board_lapses_when_it_rests(new_writer, select):
    writer = new_writer("words12")
    select(writer, "help")
    assert not writer.standby().board.asks
    assert not writer.board.asks


@pytest.mark.parametrize("paused_at", [None, 1, 2])
def test_the_way_out_wakes_the_board_even_from_a_question(new_writer, paused_at):
    standby = new_writer("words4").standby(paused_at)
    standby.select(2)
    assert not any(standby.select(standby.way_out).call for _ in range(3))
    assert standby.awake


def test_a_selection_that_could_be_chance_must_be_repeated_to_wake(new_writer):
    standby = new_writer("words12").standby(wake_at=5)
    for key in (3, 3, 5, None, 5, 4, 5):
        standby.select(key)
        assert not standby.awake
    standby.select(5)
    assert standby.awake


def test_a_sure_selection_of_the_marked_key_wakes_at_once(new_writer):
    standby = new_writer("words12").standby()
    assert [standby.board.keys[key].label for key in standby.flickering] == ["go on", "help"]
    standby.select(standby.marked, sure=True)
    assert standby.awake


def test_in_a_pause_only_its_key_and_help_flicker_and_count(new_writer):
    standby = new_writer("words120").standby(119)
    assert [standby.board.keys[key].label for key in standby.flickering] == ["pause", "help"]
    for key in (8, 8, 119):
        standby.select(key)
        assert not standby.awake
    standby.select(119)
    assert standby.awake
