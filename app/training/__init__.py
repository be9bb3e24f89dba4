"""From recordings to a model: cutting trials, and choosing, fitting and finding models."""
