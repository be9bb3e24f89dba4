# The online experiment of Chen et al. 2022: 0.7 s of flicker and 1 s to shift the gaze.
# A beep follows each right selection. The paper gives no length for the breaks, so a key ends each.
version: 1
extends: sjfpm120
blocks:
  - calibration: 7
  - test: 2
