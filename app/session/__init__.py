"""Live runs: calibration and spelling, behind the controller in ``control``."""
