"""The layouts that ``text.layout`` can name. A new one is a file in ``layouts/`` and a line here.

Classes are named, not imported, so that checking a configuration loads no language model.
"""

from typing import NamedTuple


class LayoutEntry(NamedTuple):
    """What is known of a layout without loading it."""

    #: Its module in ``app.text.layouts``, and its subclass of ``Layout`` there.
    path: str
    #: How many keys it needs. None: any number.
    keys: int | None = None
    #: Its selections per character of English, if the advice on boards is to consider it.
    selections: float | None = None
    #: Its language, unless ``text.language`` names another.
    language: str = "en"


LAYOUTS = {
    "plain": LayoutEntry("plain.Plain"),
    "yesno": LayoutEntry("yesno.YesNo", keys=4),
    "words4": LayoutEntry("words4.Words4", keys=4, selections=1.20),
    "words12": LayoutEntry("words12.Words12", keys=12, selections=0.53),
    "words40": LayoutEntry("words.Words40", keys=40, selections=0.40),
    "words120": LayoutEntry("words.Words120", keys=120, selections=0.34),
    "pinyin120": LayoutEntry("pinyin.Pinyin", keys=120, language="zh"),
}
#: What ``text.board`` puts in the place of the layout.
OWN_BOARD = LayoutEntry("open_board.OpenBoard")
