# The number pad of jfpm12 above 30 Hz, where flicker is less visible, for a screen at 120 Hz.
# The response is weaker there, so trials are longer. It has not been measured on real EEG.
version: 1
extends: jfpm12
keyboard:
  # 31 + 2 column + 0.5 row; no second harmonic falls on 60 Hz mains
  freqs: [
    31, 33, 35,
    31.5, 33.5, 35.5,
    32, 34, 36,
    32.5, 34.5, 36.5,
  ]
timing: {flicker: 2, design_refresh: 120}
