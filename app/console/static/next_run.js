// What the operator has chosen for the next run. It outlasts a reload, but not the participant.

import { $ } from "./dom.js";
import { busy, send, view } from "./server.js";
import { unsaved } from "./steps/set_up.js";

const STORE = "choices";
let participant;

/** Whether a check or a run may be started now. */
export const mayStart = () => Boolean(view.connected) && !busy() && !unsaved();

/** Whether the operator has asked for the other participants' models. */
export const usesOthers = () => $("others").checked && view.head_start.others.length > 0;

/** Ask for something that concerns the participant who is on show. */
export const sendFor = (what, details) => send(what, { participant: view.rig.participant, ...details });

function remember() {
  const choices = { participant, goal: $("goal").value, others: $("others").checked };
  sessionStorage.setItem(STORE, JSON.stringify(choices));
}

export function followParticipant() {
  if (!view.rig || view.rig.participant === participant) return;
  participant = view.rig.participant;
  const stored = JSON.parse(sessionStorage.getItem(STORE));
  const theirs = stored?.participant === participant ? stored : {};
  for (const form of document.querySelectorAll("form.note, #move-form")) form.reset();
  $("goal").value = theirs.goal ?? "";
  $("others").checked = Boolean(theirs.others);
  $("include-text").checked = false;
  $("move-form").hidden = true;
  remember();
}

/** Go on copying what is left of a text, in a new run. */
export function carryOnCopying(goal) {
  $("goal").value = goal;
  remember();
  sendFor("write", { goal, others: usesOthers() });
}

for (const id of ["goal", "others"]) $(id).addEventListener("input", remember);
