"""The former name of ``app.analysis.export``."""

from app.analysis.export import *  # noqa: F403
