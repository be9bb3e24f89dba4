// The plots, each drawn whole on a canvas.

import { toneFor } from "./channels.js";

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

const LOST = -128;

/** Split signed bytes in Base64 into rows of a given length, or into so many rows. */
function unpack(text, { length, rows }) {
  const bytes = Int8Array.from(atob(text), (character) => character.charCodeAt(0));
  length ??= bytes.length / rows;
  return Array.from({ length: bytes.length / length }, (_, row) => [...bytes.subarray(row * length, (row + 1) * length)]);
}

/** Clear a canvas, and return tools that draw in a frame from (0, 0) to (1, 1), upwards. */
function frame(canvas, { left, top = 8, right = 14, bottom = 22 }) {
  const { clientWidth, clientHeight } = canvas;
  canvas.width = clientWidth * devicePixelRatio;
  canvas.height = clientHeight * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const { fontSize, fontFamily } = getComputedStyle(canvas);
  const zoom = parseFloat(fontSize) / 12;
  Object.assign(pen, { font: `${fontSize} ${fontFamily}`, textBaseline: "middle", lineJoin: "round" });
  const [width, height] = [clientWidth - zoom * (left + right), clientHeight - zoom * (top + bottom)];
  const at = (x, y) => [zoom * left + x * width, zoom * top + (1 - y) * height];

  const tools = {
    height: height / zoom,
    width: width / zoom,
    /** A point of null lifts the pen. */
    line(points, name, lineWidth = 1, dash = []) {
      Object.assign(pen, { strokeStyle: colour(name), lineWidth }).setLineDash(dash);
      pen.beginPath();
      points.forEach((point, i) => point && pen[points[i - 1] ? "lineTo" : "moveTo"](...at(...point)));
      pen.stroke();
    },
    text(text, [x, y], { align = "center", dx = 0, dy = 0, name = "muted", room } = {}) {
      Object.assign(pen, { fillStyle: colour(name), textAlign: align });
      const [px, py] = at(x, y);
      pen.fillText(text, px + zoom * dx, py + zoom * dy, room && zoom * room);
    },
    band(from, to, name) {
      pen.fillStyle = colour(name);
      pen.fillRect(...at(from, 1), (to - from) * width, height);
    },
    bar(from, to, top, name) {
      pen.fillStyle = colour(name);
      pen.fillRect(...at(from, top), (to - from) * width, top * height);
    },
    dot(point, name) {
      pen.fillStyle = colour(name);
      pen.beginPath();
      pen.arc(...at(...point), 4 * zoom, 0, 2 * Math.PI);
      pen.fill();
    },
    xTick(x, text) {
      tools.line([[x, 0], [x, 1]], "grid");
      tools.text(text, [x, 0], { dy: 14, align: x === 1 ? "right" : "center" });
    },
    yTick(y, text) {
      tools.line([[0, y], [1, y]], "grid");
      tools.text(text, [0, y], { align: "right", dx: -8 });
    },
  };
  return tools;
}

export function drawTraces(canvas, plot, quality) {
  const draw = frame(canvas, { left: 46, right: 2 });
  if (!plot) return;
  const { channels, seconds, rate } = plot;
  const traces = unpack(plot.traces, { rows: channels.length });
  for (let second = 0; second <= seconds; second++) draw.xTick(1 - second / seconds, second ? `−${second} s` : "now");
  const row = 1 / channels.length;
  const labelEvery = Math.ceil(12 / (row * draw.height));
  traces.forEach((values, channel) => {
    const middle = 1 - (channel + 0.5) * row;
    const tone = toneFor(quality?.[channel]?.status ?? "good");
    const x = (i) => 1 - (values.length - 1 - i) / (seconds * rate);
    const points = values.map((value, i) => (value === LOST ? null : [x(i), middle + (value / 100) * row]));
    draw.line(points, tone === "good" ? "trace" : tone);
    if (channel % labelEvery) return;
    draw.text(channels[channel], [0, middle], { align: "right", dx: -8, room: 38, name: tone === "good" ? "ink" : tone });
  });
}

/** Each channel thinly, and their mean boldly, over the 50 dB below the highest peak. */
export function drawSpectrum(canvas, spectrum, band) {
  const draw = frame(canvas, { left: 46, right: 2 });
  if (!spectrum) return;
  const { freqs } = spectrum;
  const spectra = unpack(spectrum.spectra, { length: freqs.length });
  const x = (freq) => freq / freqs.at(-1);
  const curve = (values) => values.map((value, i) => [x(freqs[i]), Math.max(1 + value / 50, 0)]);
  draw.band(x(band[0]), x(band[1]), "wash");
  draw.text("Keys", [x((band[0] + band[1]) / 2), 0], { dy: -9, name: "accent" });
  for (let freq = 10; freq < freqs.at(-1); freq += 10) draw.xTick(x(freq), `${freq} Hz`);
  for (const fall of [0, 20, 40]) draw.yTick(1 - fall / 50, fall ? `−${fall}` : "0 dB");
  for (const values of spectra) draw.line(curve(values), "faint");
  const power = (i) => spectra.reduce((sum, values) => sum + 10 ** (values[i] / 10), 0) / spectra.length;
  draw.line(curve(freqs.map((_, i) => 10 * Math.log10(power(i)))), "accent", 2);
}

export function drawEstimates(canvas, { estimates = [], planned, blocks, until }) {
  const draw = frame(canvas, { left: 46, top: 22, right: 24 });
  for (const share of [0, 0.25, 0.5, 0.75, 1]) draw.yTick(share, `${100 * share} %`);
  if (!estimates.length) draw.text("An estimate appears after each block.", [0.5, 0.625]);
  if (!planned) return;
  for (let block = blocks; block > 0; block -= Math.ceil(blocks / 8)) {
    draw.xTick(block / blocks, `${(planned * block) / blocks}${block === blocks ? " trials" : ""}`);
  }
  if (until) {
    draw.line([[0, until], [1, until]], "good", 1, [5, 4]);
    draw.text("Goal", [0, until], { align: "left", dx: 4, dy: 10, name: "good" });
  }
  const points = estimates.map(({ trials, accuracy }) => [trials / planned, accuracy]);
  draw.line(points, "accent", 2);
  for (const point of points) draw.dot(point, "accent");
  if (points.length) draw.text(`${Math.round(100 * points.at(-1)[1])} %`, points.at(-1), { dy: -14, name: "ink" });
}

/** A bar for each code. One whose strength is not known yet has none. */
function drawStrengths(canvas, strengths) {
  const draw = frame(canvas, { left: 30, right: 16 });
  const top = 5 * Math.ceil(Math.max(1, ...strengths.map(({ value }) => value ?? 0)) / 5);
  for (const share of [0, 1]) draw.yTick(share, top * share);
  const slot = 1 / strengths.length;
  const labelEvery = Math.ceil(56 / (slot * draw.width));
  strengths.forEach(({ name, value }, i) => {
    if (value > 0) draw.bar((i + 0.15) * slot, (i + 0.85) * slot, value / top, "accent");
    if (i % labelEvery === 0) draw.text(name, [(i + 0.5) * slot, 0], { dy: 14 });
  });
  canvas.ariaLabel = strengths.map(({ name, value }) => `${name}: ${value?.toFixed(1) ?? "unknown"}`).join(", ");
}

/** Show the card of strengths that a step has, if there are any. */
export function showStrengths(card, strengths = []) {
  card.hidden = !strengths.length;
  if (!card.hidden) drawStrengths(card.querySelector("canvas"), strengths);
}
