"""The presets, shipped as package data."""
