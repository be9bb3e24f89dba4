// The channels on a schematic head: from behind if all are at the back, and otherwise from above.

import { svg } from "./dom.js";
import { toneFor, wordFor } from "./channels.js";

const RADIUS = 96;
const EARS = "M-95-14c-16-12-18 34 1 30M95-14c16-12 18 34-1 30";
const NOSE = "M-11-95 0-109 11-95";
const NECK = "M-40 87q2 14-6 24M40 87q-2 14 6 24";

/** Return the drawing and the name of the view, or nothing if no label is a 10-05 position. */
export function drawHead(quality, positions) {
  const direction = (label) => {
    const name = label.toLowerCase().replace(/^eeg[ -]?|-\w+$/g, "");
    return Object.hasOwn(positions, name) && positions[name];
  };
  const placed = quality.filter(({ label }) => direction(label));
  if (!placed.length) return null;
  const behind = placed.every(({ label }) => direction(label)[1] < -0.3);
  const flat = placed.map(({ label }) => project(direction(label), behind ? positions.poz : [0, 0, 1]));
  const reach = Math.max(...flat.map((point) => Math.hypot(...point)), behind ? 0.5 : 1.4);
  const points = flat.map(([x, y]) => [(0.82 * RADIUS * x) / reach, (-0.82 * RADIUS * y) / reach]);
  const gaps = points.flatMap((a, i) => points.slice(0, i).map((b) => Math.hypot(a[0] - b[0], a[1] - b[1])));
  const size = Math.max(Math.min(13, ...gaps.map((gap) => gap / 2 - 0.5)), 4);

  const electrodes = placed.map(({ label, status }, i) =>
    svg(
      "g",
      { "data-tone": toneFor(status), transform: `translate(${points[i].map((value) => value.toFixed(1))})` },
      svg("title", {}, `${label}: ${wordFor(status)}`),
      status === "good"
        ? svg("circle", { r: size })
        : svg("rect", { x: -size, y: -size, width: 2 * size, height: 2 * size, rx: 2 }),
      svg("text", { "font-size": 0.78 * size }, label.slice(0, 4)),
    ),
  );
  const sides = [["L", -119], ["R", 119]].map(([side, x]) => svg("text", { class: "side", x }, side));
  const outline = [svg("circle", { class: "skull", r: RADIUS }), svg("path", { d: EARS + (behind ? NECK : NOSE) })];
  return { view: behind ? "Seen from behind" : "Seen from above", parts: [...outline, ...sides, ...electrodes] };
}

/** The azimuthal equidistant projection about a point of the midline, in radians. */
function project([x, y, z], [, front, up]) {
  const angle = Math.acos(Math.min(y * front + z * up, 1));
  const forward = y * up - z * front;
  const length = Math.hypot(x, forward);
  return length < 0.01 ? [0, 0] : [(angle * x) / length, (angle * forward) / length];
}
