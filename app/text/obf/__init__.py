"""Reads the Open Board Format: one page as JSON (.obf), or a zip archive of linked ones (.obz).

Only the one file is ever opened. Addresses are not fetched, and a path is just a name in the
archive. Real files bend the specification, so whatever can be understood is taken.
"""

from app.text.obf.archive import MAX_PART
from app.text.obf.buttons import Buttons, is_keyboard
from app.text.obf.pages import Button, Page, read_boards, read_locale

__all__ = ["MAX_PART", "Button", "Buttons", "Page", "is_keyboard", "read_boards", "read_locale"]
