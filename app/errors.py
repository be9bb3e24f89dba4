"""The errors that the command line reports without a traceback of its own."""


class UsageError(ValueError):
    """Something the user can mend. The message names the cause and the remedy."""


class Crash(RuntimeError):
    """Another of the speller's processes failed, through no mistake of the user's."""
