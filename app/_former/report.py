"""The former name of ``app.analysis.report``."""

from app.analysis.report import *  # noqa: F403
