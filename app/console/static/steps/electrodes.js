// Step 2: the live EEG, a verdict on each channel, and the check of the whole rig.

import { $, capital, counted, h, show, verdict } from "../dom.js";
import { drawHead } from "../head.js";
import { busy, send, view } from "../server.js";
import { drawSpectrum, drawTraces } from "../plots.js";
import { currentQuality, toneFor, wordFor } from "../channels.js";
import { mayStart } from "../next_run.js";
import { found, remedyFor } from "../remedies.js";
import { say } from "../wording.js";

const TONES = { pass: "good", warn: "warn", fail: "bad" };
const WORDS = { pass: "passed", warn: "warning", fail: "failed" };
const ORDER = ["bad", "warn", "good"];

let checking = false;

export function render(changed, entered) {
  showChannels();
  showCheck();
  show($("traces-cover"), cover());
  const { plot } = view;
  const unit = plot?.unit.replace(/^(microvolts?|uv)$/i, "µV") || "units";
  show($("traces-about"), plot && `2 to 40 Hz. Rows are ${Number(plot.scale.toPrecision(1))} ${unit} apart.`);
  const stale = (part) => entered || changed.has(part) || changed.has("resize");
  if (stale("plot")) drawTraces($("traces"), plot, view.quality);
  if (stale("spectrum")) drawSpectrum($("spectrum"), view.spectrum, view.rig.band);
}

/** Say why the traces do not move, if they do not. */
function cover() {
  const error = view.outcomes.electrodes?.error;
  const notice = (title, text, button) => h("div", {}, h("b", {}, title), h("p", {}, text), button);
  if (!view.connected) return notice("Not connected", "These traces are old.");
  if (view.state.task === "check") return notice("Checking the rig…", "This takes about 20 seconds. Nothing flickers.");
  if (view.signal === "stalled") return notice("No EEG arrives", "Check the amplifier's cable and its program. The traces go on when it is back.");
  if (busy() && view.signal !== "live") return notice("Frozen during flicker", "Pause the run to see the traces.");
  if (error && !busy()) return notice("No EEG", say(error), h("button", { "data-key": "again", onclick: () => send("electrodes") }, "Try again"));
  return !view.plot && notice("Connecting…", "The traces appear in a few seconds.");
}

function showChannels() {
  const quality = currentQuality() ?? [];
  const head = view.positions && drawHead(quality, view.positions);
  $("head").toggleAttribute("hidden", !head);
  show($("head"), head?.parts);
  show($("head-about"), head?.view);
  const rank = ({ status }) => ORDER.indexOf(toneFor(status));
  const mostlyBad = quality.length > 2 && quality.filter(({ status }) => status !== "good").length > quality.length / 2;
  show(
    $("channels"),
    mostlyBad && verdict("bad", "Most", "Most channels are poor", "That points to the ground or the reference."),
    quality.toSorted((a, b) => rank(a) - rank(b)).map(({ label, status }) => verdict(toneFor(status), label, wordFor(status), remedyFor(status))),
    !quality.length && h("li.empty", {}, "Each channel gets a verdict once EEG arrives."),
  );
}

function showCheck() {
  const { result, error } = view.outcomes.check ?? {};
  $("check").disabled = !mayStart();
  $("check-card").hidden = !(result || error);
  const findings = result?.checks ?? [{ name: "check", status: "fail", detail: error }];
  const count = (status) => findings.filter((each) => each.status === status).length;
  const [failed, warned] = [count("fail"), count("warn")];
  $("check-verdict").dataset.tone = failed ? "bad" : warned ? "warn" : "good";
  show($("check-verdict"), failed ? counted(failed, "failure") : warned ? `Passed, with ${counted(warned, "warning")}` : "Passed");
  const rank = ({ status }) => ORDER.indexOf(TONES[status]);
  const worthSaying = ({ name, status }) => status !== "pass" || !name.startsWith("channel ");
  show(
    $("findings"),
    findings.filter(worthSaying).sort((a, b) => rank(a) - rank(b))
      .map((each) => verdict(TONES[each.status], `${capital(each.name)}: ${WORDS[each.status]}`, found(each), each.status !== "pass" && remedyFor(each.cause, each.facts))),
  );
  if (checking && !$("check-card").hidden) $("check-card").focus();
  checking = view.state.task === "check";
}

$("check").onclick = () => send("check");
