"""The session controller: commands in, updates out. It imports no decoder and no window."""

from app.session.control import commands, updates
from app.session.control.controller import NOTABLE, Client, Controller

__all__ = ["NOTABLE", "Client", "Controller", "commands", "updates"]
