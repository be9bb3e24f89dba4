"""What ``import app`` offers."""

from pathlib import Path

from app.config import Config, load_config
from app.errors import UsageError
from app.offline.cutting import read_epochs
from app.offline.replay import replay_run
from app.offline.stored import open_run
from app.results import Result

__all__ = ["UsageError", "load_config", "read_epochs", "replay"]


def replay(
    recording: str | Path,
    *,
    model: str | Path | None = None,
    decoder: str | None = None,
    config: Config | None = None,
) -> Result:
    """Decode a run's folder or any recording again, as ``speller replay`` does."""
    run = open_run(Path(recording), config)
    return replay_run(run, model=Path(model) if model else None, decoder=decoder)[0]
