"""The speller itself: the command line, and what scripts may call in its place."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from app.analysis.export import to_mne_epochs
    from app.analysis.replay import replay
    from app.config import load_config
    from app.errors import UsageError
    from app.training.cutting import read_epochs

__all__ = ["UsageError", "load_config", "read_epochs", "replay", "to_mne_epochs"]

# Released programs import app.evaluation, app.export and app.report, which are found here.
__path__.append(f"{__path__[0]}/_former")

_HOMES = {
    "UsageError": "app.errors",
    "load_config": "app.config",
    "read_epochs": "app.training.cutting",
    "replay": "app.analysis.replay",
    "to_mne_epochs": "app.analysis.export",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line's help need not wait for NumPy."""
    if name not in _HOMES:
        raise AttributeError(f"module 'app' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
