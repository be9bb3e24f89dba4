// Step 4: the text as it is written, and how the writing goes.

import { $, NOTHING, counted, fixed, h, percent, show, tile } from "../dom.js";
import { drawKeyboard } from "../keyboard.js";
import { carryOnCopying, mayStart, sendFor, usesOthers } from "../next_run.js";
import { showStrengths } from "../plots.js";
import { busy, view } from "../server.js";
import { signalVerdict } from "../channels.js";
import { say } from "../wording.js";

const LIST = new Intl.ListFormat("en-GB");

export function render(changed, entered) {
  const writing = { text: "", trials: [], ...view.writing };
  const running = view.state.task === "spelling";
  $("goal").disabled = busy();
  $("write").disabled = !mayStart();
  show($("write-about"), start(writing.model));
  show($("goal-shown"), heading(running && view.board?.prompt));
  $("board-shown").hidden = !(running && view.board);
  show($("board-shown"), view.board && drawKeyboard(view.board));
  show($("text"), writing.text);
  $("text").classList.toggle("running", running);
  if (entered || changed.has("writing")) $("text-box").scrollTop = $("text-box").scrollHeight;
  show($("writing-outcome"), outcome());
  show($("writing-tiles"), tiles(writing, running));
  showStrengths($("writing-strengths"), writing.strengths);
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

function makings({ calibrated, adapted, sources }) {
  const parts = [
    calibrated && counted(calibrated, "calibration trial"),
    adapted && counted(adapted, "earlier selection"),
    sources && counted(sources, "other participant"),
  ].filter(Boolean);
  return parts.length ? `, from ${LIST.format(parts)}` : "";
}

/** What the run that goes on started from, or else what the next one would. */
function start(model) {
  if (view.state.task === "spelling") {
    if (!model) return "Preparing the model…";
    return `${model.calibrated ? "Decoded" : "Calibration-free,"} by ${model.decoder}${makings(model)}.`;
  }
  const { known, own, misfit, others, decoder, calibration_free: free } = view.head_start;
  if (!known) return busy() ? "Another run is going on." : "Looking for an earlier model…";
  const helped = usesOthers() ? `, helped by ${counted(others.length, "other participant")}` : "";
  if (own) return `With the model of ${own.began}${makings(own)}${helped}.`;
  return `${misfit ? "No earlier model fits. " : ""}${free ? `Calibration-free${helped}.` : `Calibrate first: ${decoder} needs it.`}`;
}

/** Only free writing, with a decoder that detects the idle state, tells where the person looks. */
function gaze({ goal, model, flickers, idle }, running) {
  if (goal) return tile("Gaze", NOTHING, "not judged in a copy");
  if (model && !model.detects_rest) return tile("Gaze", NOTHING, "this decoder cannot tell");
  const { activity, paused, waiting } = view.state;
  if (!(running && view.connected && flickers) || paused || waiting) return tile("Gaze", NOTHING, "idle or attending");
  if (activity === "resting" || idle) return tile("Gaze", "Idle", "looks at no key");
  return tile("Gaze", "Attending", "looks at the keys", "good");
}

function tiles(writing, running) {
  const { characters, seconds, flickers, selections = 0, cued, right, frames, dropped } = writing;
  const signal = signalVerdict();
  const lost = frames ? dropped / frames : null;
  return [
    tile("Rate", fixed(seconds ? (60 * (characters ?? 0)) / seconds : null, 1), "characters a minute"),
    tile("Flickers", fixed(selections ? flickers / selections : null, 1), "a selection"),
    cued ? tile("Accuracy", percent(right / cued), `${right} of ${counted(cued, "selection")}`) : tile("Selections", selections, "keys selected"),
    gaze(writing, running),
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
  const notice = (tone, title, text, ...buttons) => h("div", { "data-tone": tone }, h("p", {}, h("b", {}, title), " ", text), buttons);
  if (error) return notice("bad", "The writing failed.", say(error));
  if (!result) return null;
  const runs = h("a.button", { href: "#runs", "data-key": "runs" }, "See the runs");
  if (result.rest) {
    const carryOn = h("button", { "data-key": "carry on", disabled: !mayStart(), onclick: () => carryOnCopying(result.rest) }, "Carry on");
    const kept = "Its recording is saved, and the next run starts with whatever the model has learned in it.";
    if (result.stopped) return notice("warn", "The copy was stopped before its end.", kept, carryOn, runs);
    return notice("bad", "The copy was given up.", `There were too many errors. ${kept} Calibrate again to start afresh.`, carryOn, runs);
  }
  if (!result.text) return notice("none", "Nothing was written.", "The recording is saved.", runs);
  const rate = result.itr != null && `The information transfer rate was ${fixed(result.itr)} bits/min. `;
  return notice("good", "The run is saved.", [rate, say(result.advice)], runs);
}

$("write-form").onsubmit = (event) => {
  event.preventDefault();
  sendFor("write", { goal: $("goal").value, others: usesOthers() });
};
