# A number pad of 12 targets (Nakanishi et al. 2015).
version: 1
keyboard:
  rows: 4
  columns: 3
  # 9.25 + 2 column + 0.5 row
  freqs: [
    9.25, 11.25, 13.25,
    9.75, 11.75, 13.75,
    10.25, 12.25, 14.25,
    10.75, 12.75, 14.75,
  ]
  # 0.5 pi for every row
  phases: [
    0, 0, 0,
    0.5, 0.5, 0.5,
    1, 1, 1,
    1.5, 1.5, 1.5,
  ]
  labels: [
    1, 2, 3,
    4, 5, 6,
    7, 8, 9,
    ".", 0, backspace,
  ]
timing: {flicker: 1, gaze_shift: 0.5, latency: 0.14, design_refresh: 60}
calibration: {blocks: 4}
decoder: {name: etrca}
