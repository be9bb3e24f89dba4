"""Live runs: the display process's tasks, and the processes that work beside it."""
