# Writing with four large keys, for weak responses and simple amplifiers.
version: 1
keyboard:
  rows: 2
  columns: 2
  freqs: [8, 10, 12, 15]
  phases: [0, 0, 0, 0]
  key_size: [520, 340]
  gap: [360, 150]
  screen: [1920, 1080]
timing: {flicker: 3, calibration_flicker: 2, gaze_shift: 0.5, reading: 0.5, latency: 0.14, design_refresh: 60}
calibration: {blocks: 6}
decoder: {name: likelihood, stop: 0.98}
text: {layout: words4}
