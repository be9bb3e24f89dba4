"""JSON values, taken as the type that is wanted whatever type they have."""

import unicodedata
from typing import Any

Json = dict[str, Any]


def mapping(value: Any) -> Json:
    """An object, or an empty one for anything else."""
    return value if isinstance(value, dict) else {}


def by_id(items: Any) -> dict[str, Json]:
    """A list's objects by their ids, which may be numbers in one place and text in another."""
    items = map(mapping, items if isinstance(items, list) else ())
    return {line(item.get("id")): item for item in items}


def line(value: Any) -> str:
    """One line of text, or an empty one for anything that is neither text nor a number."""
    return " ".join(printable(str(value)).split()) if type(value) in (str, int, float) else ""


def printable(text: str) -> str:
    """Control characters would act as keys in another program, and lone surrogates are no text."""
    text = unicodedata.normalize("NFC", text)
    return "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
