# Calibration on one square, which yields a model for the 40-key boards (Lin et al. 2021).
version: 1
keyboard:
  rows: 1
  columns: 1
  freqs: [
    8, 8.5, 9, 9.5, 10, 10.5, 11, 11.5,
    12, 12.5, 13, 13.5, 14, 14.5, 15, 15.5,
  ]
  phases: [
    0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5,
    0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5,
  ]
  key_size: [250, 250]
  screen: [1920, 1080]
timing: {flicker: 2, gaze_shift: 1, latency: 0.14, design_refresh: 60}
calibration: {blocks: 4, keyboard: jfpm40}
decoder: {name: t-ecca}
