"""Epochs and models, and their files."""
