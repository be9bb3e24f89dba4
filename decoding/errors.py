"""The error for a mistake that the caller can mend."""


class DecodingError(ValueError):
    """Data, options or a file that cannot be decoded. The message gives cause and remedy."""
