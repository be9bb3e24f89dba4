"""Decoders that carry what was learned to other people or other frequencies."""
