// In place of steps 3 and 4: a study file's conditions, in this participant's order.

import { $, clock, counted, h, show, verdict } from "../dom.js";
import { mayStart, sendFor } from "../next_run.js";
import { busy, view } from "../server.js";
import { say } from "../wording.js";

const STORE = "study";

const chosen = () => ({ file: $("study-file").value.trim(), session: Number($("study-session").value) });

/** The steps that were looked up, unless another study has been typed since. */
function opened() {
  const { file, session } = chosen();
  return view.study?.file === file && view.study.session === session ? view.study : null;
}

export function render(changed, entered) {
  const running = view.state.task === "study";
  if (view.study && (running || !chosen().file)) fillIn(view.study);
  if (entered && chosen().file && !view.study && !busy()) sendFor("open study", chosen());
  const study = opened();
  for (const control of $("study-form").elements) control.disabled = busy();
  $("run-study").disabled = !mayStart() || !study || study.complete;
  show($("run-study"), study?.steps.some((step) => step.done) ? "Carry on" : "Start the study");
  show($("study-about"), about(study));
  show($("study-steps"), study?.steps.map((step, index) => row(step, index + 1, running && view.study_step?.number)));
  const { trials, planned, block, blocks, seconds_left: left } = (running && view.study_step) || {};
  $("study-progress").hidden = !planned;
  $("study-progress").value = planned ? trials / planned : 0;
  show($("study-block"), planned ? `Block ${block} of ${blocks}. ${clock(left)}\u00a0min left in this step, without breaks.` : null);
  show($("study-outcome"), outcome(study));
}

function about(study) {
  if (view.working.includes("study")) return "Reading the study…";
  if (!study) return "Open a study file to see this participant's steps.";
  return `${study.name}: ${study.participant} takes ${study.order.join(", then ")}. ${counted(study.begun.length, "participant")} so far.`;
}

function row({ step, done }, number, current) {
  const over = done || number < current;
  return verdict(over ? "good" : "none", `Step ${number}`, step, number === current && "Running now.");
}

function outcome(study) {
  const { result, error } = view.outcomes.study ?? {};
  const notice = (tone, title, text) => h("div", { "data-tone": tone }, h("p", {}, h("b", {}, title), " ", text));
  if (error) return notice("bad", "The study was interrupted.", say(error));
  if (study?.complete) return notice("good", "All steps are done.", `The runs are in ${study.folder}. For the group's results, give that folder to speller report.`);
  return result && !result.complete && notice("warn", "Stopped.", "The trials so far are kept.");
}

function fillIn({ file = "", session = 1 }) {
  $("study-file").value = file;
  $("study-session").value = session;
}

fillIn(JSON.parse(sessionStorage.getItem(STORE)) ?? {});
$("study-form").oninput = () => render();
$("study-form").onsubmit = (event) => {
  event.preventDefault();
  sessionStorage.setItem(STORE, JSON.stringify(chosen()));
  sendFor("open study", chosen());
};
$("run-study").onclick = () => sendFor("run study", chosen());
