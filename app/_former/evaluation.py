"""The former name of ``app.analysis.evaluation``."""

from app.analysis.evaluation import *  # noqa: F403
