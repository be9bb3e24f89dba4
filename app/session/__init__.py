"""Live runs: the tasks of the display process, and the acquisition process beside it."""
