"""A run on disk: its folder, its tables, its result, and reading it back."""
