# 40 targets under joint frequency and phase modulation (Chen et al. 2015).
version: 1
keyboard:
  rows: 5
  columns: 8
  # 8 + column + 0.2 row
  freqs: [
    8, 9, 10, 11, 12, 13, 14, 15,
    8.2, 9.2, 10.2, 11.2, 12.2, 13.2, 14.2, 15.2,
    8.4, 9.4, 10.4, 11.4, 12.4, 13.4, 14.4, 15.4,
    8.6, 9.6, 10.6, 11.6, 12.6, 13.6, 14.6, 15.6,
    8.8, 9.8, 10.8, 11.8, 12.8, 13.8, 14.8, 15.8,
  ]
  # 0.5 pi for every 0.2 Hz
  phases: [
    0, 0.5, 1, 1.5, 0, 0.5, 1, 1.5,
    0.5, 1, 1.5, 0, 0.5, 1, 1.5, 0,
    1, 1.5, 0, 0.5, 1, 1.5, 0, 0.5,
    1.5, 0, 0.5, 1, 1.5, 0, 0.5, 1,
    0, 0.5, 1, 1.5, 0, 0.5, 1, 1.5,
  ]
  labels: [
    a, b, c, d, e, f, g, h,
    i, j, k, l, m, n, o, p,
    q, r, s, t, u, v, w, x,
    y, z, 0, 1, 2, 3, 4, 5,
    6, 7, 8, 9, space, ",", ".", backspace,
  ]
timing: {flicker: 0.5, gaze_shift: 0.5, latency: 0.14, design_refresh: 60}
calibration: {blocks: 4}
decoder: {name: etrca}
