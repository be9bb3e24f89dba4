// Step 5: the participant's earlier runs, and what can be made of each.

import { $, NOTHING, fixed, h, percent, show } from "../dom.js";
import { carryOnCopying, mayStart, sendFor } from "../next_run.js";
import { busy, send, view } from "../server.js";
import { say } from "../wording.js";

const PENDING = { report: "Writing the report…", replay: "Replaying…" };

/** The run that the form for moving is about. */
let moving;

export function render(changed, entered) {
  if (entered || changed.has("outcomes") || !view.runs) send("runs");
  const runs = view.runs ?? [];
  const remark = busy() ? "They can be opened once the present run is over." : "A calibration's accuracy is cross-validated.";
  show($("runs-about"), `The runs of ${view.rig.participant}, newest first. ${remark}`);
  $("runs-table").hidden = !runs.length;
  $("no-runs").hidden = runs.length > 0;
  show($("runs-rows"), runs.map(rows));
  show($("move-names"), view.participants.filter((name) => name !== view.rig.participant).map((name) => h("option", { value: name })));
  $("move-form").hidden ||= !runs.some(({ name }) => name === moving);
  show($("moved"), view.moved && result(null, view.moved));
}

function rows(run) {
  const outcome = run.error ? { error: run.error } : Object.hasOwn(view.actions, run.name) && view.actions[run.name];
  const unread = !(run.task || run.error) && view.working.includes("figures");
  const number = (text, unit) => h("td.number", { "data-unit": unit }, unread ? "…" : text);
  const button = (text, onclick, disabled = busy() || !view.connected) => h("button.small", { "data-key": `${text} ${run.name}`, disabled, onclick }, text);
  const ask = (what) => () => sendFor(what, { run: run.name });
  const actions = [
    run.unfinished && button("Carry on", ask("carry on"), !mayStart()),
    run.rest && button("Carry on", () => carryOnCopying(run.rest), !mayStart()),
    button("Report", ask("report")),
    run.kind !== "Calibration" && run.trials > 0 && button("Replay", ask("replay")),
    run.cued && button("Export epochs", ask("epochs")),
    run.trials > 0 && button("Export BIDS", () => ask($("include-text").checked ? "bids with text" : "bids")()),
    button("Move", () => offerToMove(run)),
  ];
  const facts = run.task && `${run.keys} keys, ${run.decoder}${run.simulated ? ", simulated amplifier" : ""}`;
  return [
    h(
      "tr",
      {},
      h("td", {}, run.began),
      h("td.about", {}, h("b", {}, run.kind, (run.unfinished || run.rest) && ", unfinished"), run.text && h("q", {}, run.text), h("small", {}, facts)),
      number(run.trials ?? NOTHING, "trials"),
      number(percent(run.accuracy, 1), "right"),
      number(fixed(run.itr), "bits/min"),
      number(fixed(run.characters_per_minute, 1), "char./min"),
      h("td.actions", {}, h("div", {}, actions)),
    ),
    outcome && h("tr.result", {}, h("td.outcome", { colspan: 7, role: "status" }, result(run, outcome))),
  ];
}

function result(run, { pending, error, text, warnings = [], file, link }) {
  const href = file && ["runs", view.rig.participant, run.name, file].map(encodeURIComponent).join("/");
  const said = pending ? (PENDING[pending] ?? "Exporting…") : (say(error) ?? text);
  return h(
    "div",
    { "data-tone": pending ? "none" : error ? "bad" : warnings.length ? "warn" : "good" },
    h("p", {}, said, warnings.map((warning) => h("small", {}, say(warning)))),
    file && h("a.button.small", { href, target: "_blank", "data-key": href }, link),
  );
}

function offerToMove(run) {
  moving = run.name;
  show($("move-about"), `Whose is the ${run.kind.toLowerCase()} of ${run.began}?`);
  $("move-form").hidden = false;
  $("move-to").focus();
}

$("move-form").onsubmit = (event) => {
  event.preventDefault();
  sendFor("move", { run: moving, to: $("move-to").value });
};
$("move-cancel").onclick = () => ($("move-form").hidden = true);
