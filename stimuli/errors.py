"""The one exception that this package raises for a user's mistake."""


class StimulusError(ValueError):
    """A keyboard, screen or trigger port cannot be used. The message gives cause and remedy."""
