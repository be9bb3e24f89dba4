// Step 3: whether a calibration is needed, its plan, and how it goes.

import { $, NOTHING, choices, clock, counted, h, percent, show, tile, verdict } from "../dom.js";
import { mayStart, sendFor, usesOthers } from "../next_run.js";
import { busy, view } from "../server.js";
import { say } from "../wording.js";
import { drawEstimates, showStrengths } from "../plots.js";

const GOALS = [0.9, 0.95, 0.98];

let filledFrom;

export function render() {
  const { participant, blocks, until, settings } = view.rig;
  const plan = JSON.stringify([participant, blocks, until, settings.extends]);
  if (plan !== filledFrom) {
    $("blocks").value = blocks;
    const goals = [...new Set([...GOALS, until ?? GOALS[1]])].map((goal) => [String(goal), `At ${percent(goal)} accuracy`]);
    choices($("until"), [...goals, ["", "Never"]], String(until ?? GOALS[1]));
  }
  filledFrom = plan;
  for (const control of [...$("calibrate-form").elements, $("others")]) control.disabled = busy();
  $("calibrate").disabled = !mayStart();
  const ready = view.head_start.own || view.outcomes.calibration?.result?.model;
  $("skip").hidden = view.state.task === "calibration";
  $("skip").classList.toggle("primary", Boolean(ready));
  show($("skip"), ready ? "Go on to writing" : "Skip calibration");
  showPlan();
  showHeadStart();
  show($("calibration-outcome"), outcome());
  showProgress();
}

function showPlan() {
  const length = clock(Number($("blocks").value) * view.rig.block_seconds);
  show($("plan-about"), `A block shows each code once. In all that takes ${$("until").value && "up to "}${length}\u00a0min, without breaks.`);
}

function showHeadStart() {
  const start = view.head_start;
  $("others-row").hidden = !start.others.length;
  const waiting = busy() ? "This is looked up when the run is over." : "Reading the earlier models…";
  show($("head-start"), start.known ? [ownModel(start), otherModels(start), !start.own && noModel(start)] : h("li.empty", {}, waiting));
}

function ownModel({ own, misfit }) {
  const name = "An earlier model";
  if (!own) return misfit ? verdict("warn", name, "None fits.", say(misfit)) : verdict("none", name, "None for this keyboard.");
  const doubt =
    !own.simulated && (view.simulated ?? view.rig.simulated) ? "It is a real person's. Rehearse under another name."
    : own.depth !== view.rig.settings["display.depth"] ? say(`It was calibrated at a depth of ${own.depth}. Restore that under display.depth, or calibrate again.`)
    : null;
  return verdict(doubt ? "warn" : "good", name, `Yes: ${own.decoder}, from ${own.began}.`, doubt ?? "Writing starts from it.");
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
    : verdict("warn", "Calibration-free", `No: your configuration names ${decoder}.`, "That decoder needs a calibration.");

function showProgress() {
  const calibration = view.calibration ?? {};
  const { trials, planned, block, blocks, seconds_left: left, estimates = [] } = calibration;
  const running = view.state.task === "calibration";
  const last = estimates.at(-1);
  const { result } = view.outcomes.calibration ?? {};
  const final = result?.model ? (result.accuracy ?? result.estimate) : null;
  show(
    $("calibration-tiles"),
    tile("Trials", trials ?? NOTHING, planned ? `of ${planned}${calibration.until ? " at most" : ""}` : "not begun"),
    tile("Time left", running && planned ? clock(left) : NOTHING, "without breaks"),
    final != null
      ? tile("Accuracy", percent(final), `${result.accuracy != null ? "cross-validated on" : "estimated from"} ${result.trials} trials`)
      : tile("Accuracy", percent(last?.accuracy), last ? `estimated from ${last.trials} trials` : "no estimate yet"),
  );
  show($("calibration-block"), running && block && `Block ${block} of ${blocks}`);
  $("progress").value = planned ? trials / planned : 0;
  showStrengths($("calibration-strengths"), calibration.strengths);
  // The final figure takes the place of the last estimate, so that the page gives only one.
  const points = final == null ? estimates : [...estimates.filter((each) => each.trials < result.trials), { trials: result.trials, accuracy: final }];
  drawEstimates($("estimates"), { ...calibration, estimates: points });
}

function outcome() {
  const { result, error } = view.outcomes.calibration ?? {};
  const notice = (tone, title, text, button) => h("div", { "data-tone": tone }, h("p", {}, h("b", {}, title), " ", text), button);
  const carryOn = (run) => h("button", { "data-key": run, disabled: !mayStart(), onclick: () => sendFor("carry on", { run }) }, "Carry on");
  if (error) return notice("bad", "No calibration.", say(error));
  if (!result) {
    const { unfinished } = view.state.task === "calibration" ? {} : view.head_start;
    return unfinished && notice("warn", "Unfinished.", `The calibration of ${unfinished.began} has left no model yet. Its trials are kept.`, carryOn(unfinished.name));
  }
  if (!result.complete) return notice("warn", "Stopped.", "The trials so far are kept.", carryOn(result.folder.split(/[\\/]/).at(-1)));
  if (!result.model) return notice("bad", "No model.", say(result.reason));
  const accuracy =
    result.accuracy != null ? `${percent(result.accuracy)} right, cross-validated.`
    : result.estimate != null ? `An estimated ${percent(result.estimate)} right.`
    : result.reason;
  return notice("good", "The model is ready.", [say(accuracy), " ", say(result.advice)]);
}

$("calibrate-form").oninput = showPlan;
$("calibrate-form").onsubmit = (event) => {
  event.preventDefault();
  sendFor("calibrate", { blocks: Number($("blocks").value), until: Number($("until").value) || null, others: usesOthers() });
};
