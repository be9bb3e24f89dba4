"""The configuration: presets, users' YAML files and what they may hold."""

from app.config.loading import (
    PLAIN_PRESET,
    chosen_decoder,
    dump_config,
    load_config,
    parse_config,
)
from app.config.schema import Config

__all__ = [
    "PLAIN_PRESET",
    "Config",
    "chosen_decoder",
    "dump_config",
    "load_config",
    "parse_config",
]
