"""The sections of a run's report. Each function gives a `Body`, or raises with the reason."""
