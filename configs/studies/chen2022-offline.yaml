# The offline experiment of Chen et al. 2022: 120 targets, six blocks of 4 s trials, no feedback.
version: 1
extends: sjfpm120
timing: {cue: 1, calibration_flicker: 2, rest: 1}
calibration: {pause: 300}
blocks:
  - calibration: 6
