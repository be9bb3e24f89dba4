// Step 3: whether a calibration is needed, its plan, and how it goes.

import { $, NOTHING, choices, clock, counted, h, percent, show, tile, verdict } from "../dom.js";
import { busy, send, view } from "../link.js";
import { drawEstimates } from "../plots.js";

const GOALS = [0.9, 0.95, 0.98];

let filledFrom;

/** Whether the operator has asked for the other participants' models. */
export const usesOthers = () => $("others").checked && view.head_start.others.length > 0;

export function render() {
  const { blocks, until, settings } = view.rig;
  const plan = JSON.stringify([blocks, until, settings.extends]);
  if (plan !== filledFrom) {
    $("blocks").value = blocks;
    const goals = [...new Set([...GOALS, until ?? GOALS[1]])].map((goal) => [String(goal), `At ${percent(goal)} accuracy`]);
    choices($("until"), [...goals, ["", "Never"]], String(until ?? GOALS[1]));
  }
  filledFrom = plan;
  for (const control of [...$("calibrate-form").elements, $("others")]) control.disabled = busy();
  const ready = view.head_start.own || view.outcomes.calibration?.result?.model;
  $("skip").hidden = view.state.task === "calibration";
  $("skip").classList.toggle("primary", Boolean(ready));
  show($("skip"), ready ? "Go on to writing" : "Skip calibration");
  showPlan();
  showHeadStart();
  showProgress();
  show($("calibration-outcome"), outcome());
}

function showPlan() {
  const length = clock(Number($("blocks").value) * view.rig.block_seconds);
  show($("plan-about"), `A block shows each key once. In all that takes ${$("until").value && "up to "}${length}\u00a0min, without breaks.`);
}

function showHeadStart() {
  const start = view.head_start;
  $("others-row").hidden = !start.others.length;
  const waiting = busy() ? "This is looked up when the run is over." : "Reading the earlier models…";
  show($("head-start"), start.known ? [ownModel(start), otherModels(start), !start.own && noModel(start)] : h("li.empty", {}, waiting));
}

function ownModel({ own }) {
  if (!own) return verdict("none", "An earlier model", "None for this keyboard.");
  const mismatch = own.simulated !== view.rig.simulated;
  const origin = own.simulated ? "It was trained on simulated EEG." : "It is a real person's. Rehearse under another name.";
  return verdict(mismatch ? "warn" : "good", "An earlier model", `Yes: ${own.decoder}, from ${own.began}.`, mismatch ? origin : "Writing starts from it.");
}

function otherModels({ others, configured, decoder, uses_others: used, others_need_calibration: later }) {
  const name = "Other participants";
  if (!used) return verdict("none", name, `Your configuration names ${decoder}, which does not use them.`);
  const always = configured ? `The ${counted(configured, "source")} of your configuration will be used. ` : "";
  if (!others.length) return verdict(configured ? "good" : "none", name, "Nobody else here has a model to lend.", always);
  const how = later ? `With ${decoder} they shorten a calibration, if you ask.` : "They are used only if you ask.";
  return verdict("good", name, `${counted(others.length, "model")} could help.`, always + how);
}

const noModel = ({ decoder, calibration_free: free }) =>
  free
    ? verdict("good", "Calibration-free", `Yes, with ${decoder}.`, "The first keys take longer, and more of them are wrong.")
    : verdict("warn", "Calibration-free", `No: your configuration names ${decoder}.`, "Calibrate, or take decoder.name out of it.");

function showProgress() {
  const calibration = view.calibration ?? {};
  const { trials, planned, block, blocks, seconds_left: left, estimates = [] } = calibration;
  const running = view.state.task === "calibration";
  const last = estimates.at(-1);
  show(
    $("calibration-tiles"),
    tile("Trials", trials ?? NOTHING, planned ? `of ${planned}${calibration.until ? " at most" : ""}` : "not begun"),
    tile("Time left", running && planned ? clock(left) : NOTHING, "without breaks"),
    tile("Accuracy", percent(last?.accuracy), last ? `estimated from ${last.trials} trials` : "no estimate yet"),
  );
  show($("calibration-block"), running && block && `Block ${block} of ${blocks}`);
  $("progress").value = planned ? trials / planned : 0;
  drawEstimates($("estimates"), calibration);
}

function outcome() {
  const { result, error } = view.outcomes.calibration ?? {};
  const say = (tone, title, ...rest) => h("div", { "data-tone": tone }, h("p", {}, h("b", {}, title), " ", rest));
  if (error) return say("bad", "The calibration failed.", error);
  if (!result) return null;
  if (!result.complete) {
    const run = result.folder.split(/[\\/]/).at(-1);
    const carryOn = h("button", { "data-key": run, onclick: () => send("carry on", { run }) }, "Carry on");
    return h("div", { "data-tone": "warn" }, h("p", {}, h("b", {}, "Stopped."), " The trials so far are kept."), carryOn);
  }
  if (!result.model) return say("bad", "No model.", result.reason);
  const accuracy =
    result.accuracy != null ? `${percent(result.accuracy, 1)} right, cross-validated.`
    : result.estimate != null ? `An estimated ${percent(result.estimate, 1)} right.`
    : result.reason;
  return say("good", "The model is ready.", `${accuracy} `, result.advice);
}

$("calibrate-form").oninput = showPlan;
$("calibrate-form").onsubmit = (event) => {
  event.preventDefault();
  send("calibrate", { blocks: Number($("blocks").value), until: Number($("until").value) || null, others: usesOthers() });
};
