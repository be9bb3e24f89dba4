// Step 5: the participant's earlier runs, and what can be made of each.

import { $, NOTHING, fixed, h, percent, show } from "../dom.js";
import { busy, send, view } from "../link.js";

const ACTIONS = { report: "Report", replay: "Replay", epochs: "Export epochs", bids: "Export BIDS" };
const PENDING = { report: "Writing the report…", replay: "Replaying…", epochs: "Exporting…", bids: "Exporting…" };

export function render(changed, entered) {
  if (entered || changed.has("outcomes") || !view.runs) send("runs");
  const runs = view.runs ?? [];
  const remark = busy() ? "They can be opened once the present run is over." : "A calibration's accuracy is cross-validated.";
  show($("runs-about"), `The runs of ${view.rig.participant}, newest first. ${remark}`);
  $("runs-table").hidden = !runs.length;
  $("no-runs").hidden = runs.length > 0;
  show($("runs-rows"), runs.map(rows));
}

function rows(run) {
  const outcome = run.error ? { error: run.error } : Object.hasOwn(view.actions, run.name) && view.actions[run.name];
  const unread = !(run.task || run.error) && view.working.includes("figures");
  const number = (text) => h("td.number", {}, unread ? "…" : text);
  const action = (what, text) =>
    h("button.small", { "data-key": `${what} ${run.name}`, disabled: busy(), onclick: () => send(what, { run: run.name }) }, text);
  const offered = Object.entries(ACTIONS).filter(([what]) => what !== "replay" || run.kind !== "Calibration");
  const facts = run.task && `${run.keys} keys, ${run.decoder}${run.simulated ? ", simulated amplifier" : ""}`;
  return [
    h(
      "tr",
      {},
      h("td", {}, run.began),
      h("td.about", {}, h("b", {}, run.kind), run.text && h("q", {}, run.text), h("small", {}, facts)),
      number(run.trials ?? NOTHING),
      number(percent(run.accuracy, 1)),
      number(fixed(run.itr)),
      number(fixed(run.characters_per_minute, 1)),
      h("td.actions", {}, run.unfinished && action("carry on", "Carry on"), offered.map((pair) => action(...pair))),
    ),
    outcome && h("tr.result", {}, h("td.outcome", { colspan: 7, role: "status" }, result(run, outcome))),
  ];
}

function result(run, { pending, error, text, warnings = [], file, link }) {
  const href = ["runs", view.rig.participant, run.name, file].map(encodeURIComponent).join("/");
  return h(
    "div",
    { "data-tone": pending ? "none" : error ? "bad" : "good" },
    h("p", {}, PENDING[pending] ?? error ?? text, warnings.map((warning) => h("small", {}, `Warning: ${warning}`))),
    file && h("a.button.small", { href, target: "_blank", "data-key": href }, link),
  );
}
