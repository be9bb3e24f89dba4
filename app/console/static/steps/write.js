// Step 4: the text as it is written, and how the writing goes.

import { $, NOTHING, counted, fixed, h, percent, show, tile } from "../dom.js";
import { drawKeyboard } from "../keyboard.js";
import { busy, send, view } from "../link.js";
import { signalVerdict } from "../verdicts.js";
import { usesOthers } from "./calibrate.js";

const LIST = new Intl.ListFormat("en-GB");

export function render(changed, entered) {
  const writing = { text: "", trials: [], ...view.writing };
  const running = view.state.task === "spelling";
  $("goal").disabled = $("write").disabled = busy();
  show($("write-about"), start(writing.model));
  show($("goal-shown"), heading(running && view.board?.prompt));
  $("board-shown").hidden = !(running && view.board);
  show($("board-shown"), view.board && drawKeyboard(view.board));
  show($("text"), writing.text);
  $("text").classList.toggle("running", running);
  if (entered || changed.has("writing")) $("text-box").scrollTop = $("text-box").scrollHeight;
  show($("writing-outcome"), outcome());
  show($("writing-tiles"), tiles(writing, running));
  show($("selections"), writing.trials.toReversed().map(selection), !writing.trials.length && h("li.empty", {}, "None yet."));
}

/** `prompt` is the line that the participant reads, such as a question. */
function heading(prompt) {
  if (!view.writing) return "What the person writes appears here.";
  if (prompt && prompt !== view.writing.goal) return `On the screen: ${prompt}`;
  if (view.writing.goal) return `To copy: ${view.writing.goal}`;
  if (!view.rig.simulated) return "Free writing";
  return view.headless ? "Free writing. Without a window, the simulated person looks at no key." : "Free writing. The mouse pointer in the window stands in for gaze.";
}

/** What the run that goes on started from, or else what the next one would. */
function start(model) {
  if (view.state.task === "spelling") {
    if (!model) return "Preparing the model…";
    const { decoder, calibrated, adapted, sources } = model;
    const parts = [
      calibrated && counted(calibrated, "calibration trial"),
      adapted && counted(adapted, "earlier selection"),
      sources && counted(sources, "other participant"),
    ].filter(Boolean);
    return `${calibrated ? "Decoded" : "Calibration-free,"} by ${decoder}${parts.length ? `, from ${LIST.format(parts)}` : ""}.`;
  }
  const { known, own, others, decoder, calibration_free: free } = view.head_start;
  if (!known) return busy() ? "Another run is going on." : "Looking for an earlier model…";
  const helped = usesOthers() ? `, helped by ${counted(others.length, "other participant")}` : "";
  if (own) return `With the model from ${own.began}${helped}.`;
  return free ? `Calibration-free${helped}.` : `Calibrate first: ${decoder} needs it.`;
}

function tiles({ trials, characters, seconds, selections = 0, cued, right, frames, dropped }, running) {
  const idle = view.state.activity === "resting" || trials.at(-1)?.label === null;
  const known = running && trials.length && !view.state.paused && !view.state.waiting;
  const signal = signalVerdict();
  const lost = frames ? dropped / frames : null;
  return [
    tile("Rate", fixed(seconds ? (60 * (characters ?? 0)) / seconds : null, 1), "characters a minute"),
    cued ? tile("Accuracy", percent(right / cued), `${right} of ${counted(cued, "selection")}`) : tile("Selections", selections, "keys selected"),
    known
      ? tile("Gaze", idle ? "Idle" : "Attending", idle ? "looks at no key" : "looks at the keys", idle ? "" : "good")
      : tile("Gaze", NOTHING, "idle or attending"),
    tile("Signal", signal?.word ?? NOTHING, signal?.text ?? "not measured now", signal?.tone),
    tile("Dropped frames", percent(lost, 1), frames ? `${dropped} of ${frames}` : "none shown yet", lost > 0.1 ? "bad" : lost > 0.01 ? "warn" : ""),
  ];
}

function selection({ label, style, confidence, seconds, wrong }) {
  const sure = label === null ? null : confidence;
  return h(
    "li",
    { "data-tone": wrong ? "bad" : "" },
    h(`b.${style ?? "no-key"}`, { title: label }, label ?? "no key"),
    h("i", { "--share": sure ?? 0 }),
    h("small", {}, wrong ? "wrong" : percent(sure), h("span", {}, `${seconds.toFixed(2)} s`)),
  );
}

function outcome() {
  const { result, error } = view.outcomes.spelling ?? {};
  if (error) return h("div", { "data-tone": "bad" }, h("p", {}, h("b", {}, "The writing failed."), " ", error));
  if (!result) return null;
  const rate = result.itr != null && `The information transfer rate was ${fixed(result.itr)} bits/min. `;
  const runs = h("a.button", { href: "#runs", "data-key": "runs" }, "See the runs");
  return h("div", { "data-tone": "good" }, h("p", {}, h("b", {}, "The run is saved."), " ", rate, result.advice), runs);
}

$("write-form").onsubmit = (event) => {
  event.preventDefault();
  send("write", { goal: $("goal").value, others: usesOthers() });
};
