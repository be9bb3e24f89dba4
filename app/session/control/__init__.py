"""The session controller: commands in, updates out. It imports no decoder and no window."""

from app.session.control import commands, updates
from app.session.control.controller import Client, Controller

__all__ = ["Client", "Controller", "commands", "updates"]
