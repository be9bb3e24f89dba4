"""The speller itself: the command line, and what scripts may call in its place."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from app.api import load_config, read_epochs, replay
    from app.errors import UsageError

__all__ = ["UsageError", "load_config", "read_epochs", "replay"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line's help need not wait for NumPy."""
    if name not in __all__:
        raise AttributeError(f"module 'app' has no attribute {name!r}")
    return getattr(import_module("app.api"), name)
