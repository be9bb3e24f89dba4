version: 1
keyboard:
  rows: 2
  columns: 2
  freqs: [9.0, 11.0, 13.0, 14.5]
  phases: [0.0, 0.5, 1.0, 1.5]
  labels: [a, b, c, backspace]
  key_size: null
  gap: null
  screen: null
timing: {flicker: 0.6, calibration_flicker: null, gaze_shift: 0.25, reading: 0.0,
  latency: 0.14, design_refresh: 60.0}
calibration: {blocks: 1, targets: null, until: null, pause: 1.0, keyboard: null}
decoder:
  name: ms-lst-oa
  stop: null
  adapt: true
  rest: true
  sources: []
  options: {}
text: {layout: plain, suggestions: true, prior: true, learn: true, phrases: null,
  speech: true}
display: {screen: 0, size: null, refresh: null, gamma: null, font: null, photodiode: false,
  beep: true}
triggers: {lsl: true, serial: null, box: triggerbox, baud: null, parallel: null, pulse: 0.01}
eeg:
  amplifier: null
  name: null
  source_id: null
  host: null
  channels: [POz, O1, Oz]
  labels: null
  mains: auto
  trigger_channel: null
  marker_stream: null
  markers: {}
  onset_marker: null
  photodiode_channel: null
lsl:
  network: false
  session: 6b99fe77a24b46108595842ab691f3f3
  peers: []
