// The channels' quality in words.

import { counted } from "./dom.js";
import { view } from "./server.js";

const WORDS = { good: "Good", flat: "Flat", railed: "Railed", nan: "No data", counting: "Not EEG", mains: "Mains hum", noisy: "Noisy" };

export const wordFor = (status) => WORDS[status] ?? status;
export const toneFor = (status) => (status === "good" ? "good" : ["mains", "noisy"].includes(status) ? "warn" : "bad");

/** The channels' verdicts, while they are fresh. */
export const currentQuality = () => (view.connected ? view.quality : null);

/** Sum up all channels, or return nothing while no EEG is expected. */
export function signalVerdict() {
  if (!view.connected) return null;
  if (view.signal === "stalled") return { tone: "bad", word: "Stalled", text: "No EEG arrives" };
  if (!view.quality) return null;
  const poor = view.quality.filter(({ status }) => status !== "good");
  const total = view.quality.length;
  if (!poor.length) return { tone: "good", word: "Good", text: `${counted(total, "channel")} good` };
  const named = poor.length > 2 ? `${poor.length} of ${total} channels` : poor.map(({ label }) => label).join(" and ");
  return { tone: poor.length === total ? "bad" : "warn", word: `${poor.length} poor`, text: `Check ${named}` };
}
