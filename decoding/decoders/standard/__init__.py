"""Decoders that learn from the user alone, or from nobody."""
