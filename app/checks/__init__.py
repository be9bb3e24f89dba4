"""Testing a rig: all of it by ``speller check``, and the quick part before every run."""
