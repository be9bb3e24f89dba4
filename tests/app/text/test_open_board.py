"""Boards in the Open Board Format."""

import json
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.errors import UsageError
from app.text import TextSettings, count_keystrokes, open_writer
from app.text.obf import MAX_PART

PNG = b"\x89PNG"


def opened(path, keys=40, **settings):
    return open_writer(TextSettings(board=str(path), **settings), [""] * keys)


def page(*buttons, **fields):
    """One row of buttons, each a label or a button's fields."""
    buttons = [{"label": each} if isinstance(each, str) else each for each in buttons]
    return {
        "grid": {"order": [list(range(len(buttons)))]},
        "buttons": [button | {"id": str(number)} for number, button in enumerate(buttons)],
    } | fields


def rows(writer):
    board = writer.board
    return [[None if key is None else board.keys[key].label for key in row] for row in board.grid]


@pytest.fixture
def obf(tmp_path):
    def save(board, encoding="utf-8"):
        (tmp_path / "board.obf").write_text(json.dumps(board, ensure_ascii=False), encoding)
        return tmp_path / "board.obf"

    return save


@pytest.fixture
def obz(tmp_path):
    def save(members, folder=""):
        with zipfile.ZipFile(tmp_path / "board.obz", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in ({"manifest.json": {"root": "a.obf"}} | members).items():
                as_json = isinstance(content, dict)
                archive.writestr(folder + name, json.dumps(content) if as_json else content)
        return tmp_path / "board.obz"

    return save


def test_every_sample_opens_with_help_and_undo(data):
    paths = sorted((data / "boards").iterdir())
    assert len(paths) >= 7
    for path in paths:
        labels = [label for row in rows(opened(path)) for label in row]
        assert (labels[-1], "undo" in labels) == ("help", True)


def test_positions_pictures_and_vocalizations_are_kept(data, select):
    writer = opened(data / "boards" / "inline_images.obf", keys=4)
    assert rows(writer) == [["kids", None, "undo"], [None, "cat", "help"]]
    assert [picture and picture[:4] for picture in writer.board.pictures] == [None, None, PNG, PNG]
    assert (select(writer, "cat").speak, writer.text) == ("feline", "feline ")


def test_links_lead_to_pages_and_home_leads_back(data, select):
    writer = opened(data / "boards" / "links.obz")
    select(writer, "colors", "blue", "green", "home", "feelings", "sad")
    assert writer.text == "blue green sad "
    assert writer.prior[writer.board.shown].sum() == pytest.approx(1, abs=1e-4)


def test_what_the_file_lacks_is_reported(data):
    writer = opened(data / "boards" / "lots_of_stuff.obz")
    assert "No way" not in [key.label for key in writer.keys]  # it is hidden
    assert any("'kitty', link to pages that the file lacks" in text for text in writer.warnings)
    assert any("none is fetched" in text for text in writer.warnings)


def test_too_many_buttons_are_refused_with_the_numbers(data):
    with pytest.raises(UsageError, match=r"needs 18 keys: 15 on the page .* only 12 keys"):
        opened(data / "boards" / "pageset.obz", keys=12)


def test_keystrokes_count_page_turns(data):
    settings = TextSettings(board=str(data / "boards" / "links.obz"))
    assert count_keystrokes(["happy sad blue"], settings, [""] * 12).selections == 6
    with pytest.raises(UsageError, match=r"Line 2: .* cannot write 'red'"):
        count_keystrokes(["sad", "happy red"], settings, [""] * 12)


def test_a_copy_avoids_a_phrase_that_leads_nowhere(obf, write):
    assert write(opened(obf(page("I", "I want", "want to go"))), "I want to go") == [
        "I",
        "want to go",
    ]


def test_actions_spell_edit_and_speak(obf, select):
    actions = ["+a", "+b", ":space", ":backspace", ":clear", ":speak", ":ext_unknown"]
    writer = opened(obf(page(*({"label": action, "action": action} for action in actions))))
    assert select(writer, "+a", ":space", "+b", "+b", ":backspace", ":speak").speak == "a b"
    select(writer, ":ext_unknown", ":clear", "keep\ntext")
    assert (writer.text, "':ext_unknown'" in writer.warnings[0]) == ("a b", True)
    select(writer, ":clear", "yes,\nclear")
    assert writer.text == ""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_labels_follow_the_language(obf, encoding):
    path = obf(page("more", strings={"es": {"more": "más"}}), encoding)
    assert rows(opened(path, keys=3, language="es")) == [["más", "deshacer", "ayuda"]]


def ending(action):
    return {"label": action, "action": action}


@pytest.mark.parametrize(
    ("buttons", "language", "text", "spoken"),
    [
        (["I", "am", "walk", ending("+ing")], "en", "I am walking", "walking"),
        (["I", "am", "cold", "."], "en", "I am cold.", None),
        (["j'", "ai", "soif"], "fr", "j'ai soif", "soif"),
        (["de", "l’", "eau", "?"], "fr", "de l’eau ?", None),
        (["¿", "agua", ending("+?")], "es", "¿agua?", None),
        (["two", "cat", "-s"], "en", "two cats", "cats"),
        (["Tom", "'s", "dogs'", "bed"], "en", "Tom's dogs' bed", "bed"),
        (["我", "要", "水", "。"], "zh", "我要水。", None),
        (["cat", {"label": "s", "vocalization": "+s"}], "en", "cats", "cats"),
        (["Go", ending(":ed"), "run", ending(":ing")], "en", "Went running", "running"),
        (["baby", ending(":plural"), "big", ending(":est")], "en", "babies biggest", "biggest"),
    ],
)
def test_endings_signs_and_elisions_close_up(obf, buttons, language, text, spoken):
    writer = opened(obf(page(*buttons)), language=language)
    effects = [writer.press(index, 0) for index in writer.board.grid[0][: len(buttons)]]
    assert (writer.text.strip(), effects[-1].speak, writer.warnings) == (text, spoken, ())


def test_a_copy_uses_the_endings(obf):
    settings = TextSettings(
        board=str(obf(page("I", "am", "walk", "j'", "ai", ".", ending("+ing"))))
    )
    assert count_keystrokes(["I am walking.", "j'ai"], settings, [""] * 40).selections == 7


@pytest.mark.parametrize("actions", [False, True], ids=["AsTeRICS Grid", "CoughDrop"])
def test_a_keyboard_page_spells(obf, select, actions):
    letters = [{"label": c, "action": f"+{c.lower()}" if actions else None} for c in "ACLOD"]
    writer = opened(obf(page("I am", *letters, " ", {"label": ""})))
    select(writer, "I am", "A", "space", *"COD")
    assert writer.text == "I am a cod"
    assert rows(writer)[0][7] is None


def test_the_file_gives_the_language_and_its_translations(obf, select):
    water = {"label": "water", "vocalization": "I want water"}
    path = obf(page(water | {"translations": {"es_MX": {"label": "agua"}}}, locale="uk_UA"))
    assert opened(path).language.code == "uk-UA"
    assert select(opened(path, language="es"), "agua").speak == "agua"
    assert opened(path, language="pt-br").language.code == "pt-BR"
    assert "Set text.language" in opened(obf(page("так", "ні", locale="en"))).warnings[0]


def link(label, path, **fields):
    return {"label": label, "load_board": {"path": path}} | fields


@pytest.mark.parametrize(
    ("manifest", "warns"),
    [(None, False), ({}, False), ({"root": "gone.obf"}, True)],
)
def test_an_archive_opens_if_its_first_page_can_be_told(tmp_path, select, manifest, warns):
    want = link("want", "boards/food.obf", ext_coughdrop_add_to_vocalization=True)
    members = {
        "boards/food.obf": page("tea", link("back", "boards/undefined.obf")),
        "boards/top.obf": page(want),
    } | ({} if manifest is None else {"manifest.json": manifest})
    with zipfile.ZipFile(tmp_path / "board.obz", "w") as archive:
        for name, content in members.items():
            archive.writestr(f"export/{name}", json.dumps(content))
    writer = opened(tmp_path / "board.obz")
    select(writer, "want", "tea", "back", "want")
    assert (writer.text, bool(writer.warnings)) == ("want tea want ", warns)


def test_pages_that_all_lead_to_each_other_need_a_manifest(obz):
    pages = {"x.obf": page(link("to y", "y.obf")), "y.obf": page(link("to x", "x.obf"))}
    listed = {"paths": {"boards": {"2": "y.obf", "1": "x.obf"}}}
    assert "to x" in rows(opened(obz(pages | {"manifest.json": listed})))[0]
    with pytest.raises(UsageError, match="which of its 2 pages"):
        opened(obz(pages | {"manifest.json": {}}))


@pytest.mark.parametrize("keys", [12, 40, 120])
def test_a_conversation_leaves_the_page_and_the_draft_alone(data, select, reach, keys):
    writer = opened(data / "boards" / "links.obz", keys=keys)
    select(writer, "colors", "blue", "green")
    before = writer.keys
    assert reach(writer, "reply", "yes")[0] == 2
    assert (writer.text, writer.keys) == ("blue green ", before)
    reach(writer, "replace", "blue")
    select(writer, "feelings", "sad", "to the\nend")
    assert writer.text == "sad green "


def test_paths_stay_inside_the_archive(obz, obf, tmp_path):
    (tmp_path / "private.png").write_bytes(PNG)
    paths = ["../private.png", str(tmp_path / "private.png"), "private.png", "./in%20side.png"]
    images = [{"id": number, "path": path} for number, path in enumerate(paths)]
    board = page(*({"label": "x", "image_id": number} for number in range(4)), images=images)
    archive = obz({"a.obf": board, "in side.png": b"inside"}, folder="repacked/")
    assert [picture for picture in opened(archive).board.pictures if picture] == [b"inside"]
    assert not any(opened(obf(board)).board.pictures)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({}, "lacks the first page"),
        ({"a.obf": b"{"}, "not JSON"),
        ({"a.obf": b"[" * 100_000}, "not JSON"),
        ({"a.obf": {}}, "no grid"),
        ({"a.obf": page()}, "no button"),
        ({"a.obf": page("x" * 501)}, "more than 500 characters"),
        ({"a.obf": page(grid={"rows": 10**9, "order": []})}, "the most is 30"),
        ({"a.obf": b" " * (MAX_PART + 1)}, "too large"),
    ],
)
def test_a_bad_file_gets_a_message(obz, members, message):
    with pytest.raises(UsageError, match=message):
        opened(obz(members))


def test_a_missing_file_gets_a_message(tmp_path):
    with pytest.raises(UsageError, match=r"Cannot read .* Check text\.board"):
        opened(tmp_path / "none.obz")


FIELDS = "id label vocalization action actions load_board image_id hidden path data".split()  # noqa: SIM905
values = st.recursive(
    st.none()
    | st.integers(0, 2)
    | st.sampled_from(["", "+\n", ":clear", ":home", "data:;base64,é", "a.obf"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(FIELDS), inner),
    max_leaves=4,
)
objects = st.lists(st.dictionaries(st.sampled_from(FIELDS), values), min_size=1, max_size=3)


@given(buttons=objects, images=objects, presses=st.lists(st.integers(0, 7), max_size=8))
def test_any_values_give_a_working_board_or_a_message(obz, buttons, images, presses):
    try:
        writer = opened(obz({"a.obf": page(*buttons, images=images)}), keys=8)
    except UsageError:
        return
    for index in presses:
        writer.press(index, 0)
        assert "ask_to_call" in [writer.keys[key].action for key in writer.board.shown]
    assert writer.text.isprintable()
