// The frame around the steps: which one is on show, the status, Pause and Stop.

import { showBanners, urgentBanner } from "./banners.js";
import { settle } from "./clicks.js";
import { $, counted, percent, show } from "./dom.js";
import { showEvents } from "./log.js";
import { followParticipant } from "./next_run.js";
import { busy, connect, reachable, send, view } from "./server.js";
import * as calibrate from "./steps/calibrate.js";
import * as electrodes from "./steps/electrodes.js";
import * as rig from "./steps/set_up.js";
import * as runs from "./steps/runs.js";
import * as study from "./steps/study.js";
import * as write from "./steps/write.js";
import { signalVerdict } from "./channels.js";

const STEPS = { rig, electrodes, calibrate, write, runs, study };
const STEP_OF_TASK = { check: "electrodes", calibration: "calibrate", spelling: "write", study: "study" };
const RUNNING = { check: "Checking the rig", calibration: "Calibrating", spelling: "Writing", study: "Running the study" };

let current;
let lastTask;

function render(changed) {
  try {
    if (view.state) showStep(changed);
  } finally {
    showBanners(current);
    settle();
  }
}

function showStep(changed) {
  const task = view.state.task;
  if (task !== lastTask && busy()) location.hash = STEP_OF_TASK[task];
  lastTask = task;
  rig.follow(changed);
  followParticipant();

  const asked = location.hash.slice(1);
  const step = view.rig?.saved && Object.hasOwn(STEPS, asked) ? asked : "rig";
  const entered = step !== current;
  current = step;
  for (const name in STEPS) $(`step-${name}`).hidden = name !== step;
  showHeader();
  STEPS[step].render(changed, entered);
  showSteps();
  showEvents($(`step-${step}`));
  if (entered) {
    showBanners(step);
    document.querySelector("main").scrollTop = 0;
    (urgentBanner() ?? $(`step-${step}`).querySelector("h1")).focus({ preventScroll: true });
  }
  if (view.rig?.saved && step !== "rig" && !task && !view.outcomes.electrodes?.error) send("electrodes");
}

function status() {
  const { task, activity, paused, waiting, prompt, stopping } = view.state;
  if (!view.connected) return ["bad", "Not connected"];
  if (!busy()) return ["none", "Ready. Nothing is being recorded."];
  if (stopping) return ["warn", "Stopping…"];
  if (prompt) return ["warn", "Waiting for an answer"];
  if (paused || waiting) return ["warn", paused ? "Paused" : waiting.split("\n")[0]];
  if (task !== "check" && activity === "preparing") return ["live", "Preparing…"];
  return ["live", { training: "Training the model…", resting: "Resting" }[activity] ?? RUNNING[task]];
}

function showHeader() {
  const [tone, text] = status();
  $("status").dataset.tone = tone;
  show($("status"), text);
  const signal = signalVerdict();
  $("signal").hidden = !signal;
  $("signal").dataset.tone = signal?.tone;
  show($("signal"), signal?.text);
  $("simulated").hidden = !(view.rig?.saved && (view.rig.simulated || view.simulated));
  $("who").hidden = !view.rig?.saved;
  show($("who"), view.rig?.participant);
  const stoppable = reachable() && busy();
  $("stop").disabled = !stoppable;
  $("pause").disabled = !stoppable || view.state.task === "check" || Boolean(view.state.paused);
}

/** Say under each step's name what it has come to. */
function showSteps() {
  const { outcomes, head_start: start, runs } = view;
  const { saved, participant, settings } = view.rig ?? {};
  const check = outcomes.check?.result;
  const calibration = outcomes.calibration?.result;
  const accuracy = calibration?.model && (calibration.accuracy ?? calibration.estimate);
  const summaries = {
    rig: [!rig.unsaved(), !saved ? "Begin here" : rig.unsaved() ? "Not saved" : `${participant}, ${settings.extends || "own keyboard"}`],
    electrodes: [check?.ok, check ? (check.ok ? "Check passed" : "Check failed") : "Signal and timing"],
    calibrate: [start?.own || accuracy, accuracy ? `${percent(accuracy)} right` : start?.own ? "Has a model" : "Or skip it"],
    write: [outcomes.spelling?.result?.text && !outcomes.spelling.result.rest, "Freely, or a copy"],
    runs: [false, runs?.length ? counted(runs.length, "run") : "Reports and export"],
    study: [view.study?.complete, view.study?.name ?? "In place of 3 and 4"],
  };
  for (const link of document.querySelectorAll("nav a")) {
    const name = link.hash.slice(1);
    const [done, summary] = summaries[name];
    link.ariaCurrent = name === current ? "step" : null;
    link.inert = name !== "rig" && !saved;
    link.classList.toggle("done", Boolean(done));
    show(link.querySelector("small"), summary);
  }
  $("quit").disabled = busy() || !view.connected;
}

$("pause").onclick = () => send("pause");
$("stop").onclick = () => send("stop");
$("quit").onclick = () => {
  view.quit = true;
  send("quit");
};

/** People press Escape to leave a field. There it ends the flicker just as fast, but not the run. */
function escape({ key, repeat, target }) {
  if (key !== "Escape" || repeat || !busy()) return;
  const typing = target.matches(".note input");
  send(typing ? "pause" : "stop");
}

addEventListener("keydown", escape, true);
for (const event of ["hashchange", "resize"]) addEventListener(event, () => render(new Set([event])));
connect(render);
