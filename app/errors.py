"""The error that the app raises for a user's mistake."""


class UsageError(ValueError):
    """Something the user can mend. The message names the cause and the remedy."""
