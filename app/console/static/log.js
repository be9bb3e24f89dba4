// The card of warnings and notes, which each step that records has.

import { $, h, show } from "./dom.js";
import { send, view } from "./server.js";
import { say } from "./wording.js";

const KINDS = { warning: "Warning: ", note: "Note: " };

for (const card of document.querySelectorAll("[data-events]")) {
  card.append($("events").content.cloneNode(true));
  card.querySelector("[type=checkbox]").onchange = () => showEvents(card.parentElement);
  card.querySelector("form").onsubmit = (event) => {
    event.preventDefault();
    send("note", { text: event.target.querySelector("input").value });
    event.target.reset();
  };
}

export function showEvents(section) {
  const card = section.querySelector("[data-events]");
  if (!card) return;
  // A note is in the whole log as the recording took it.
  const hidden = card.querySelector("[type=checkbox]").checked ? "note" : "info";
  const lines = view.log.filter(({ kind }) => kind !== hidden).reverse();
  show(
    card.querySelector(".log"),
    lines.map(({ time, kind, text }) =>
      h(`li.${kind}`, {}, h("time", {}, time), h("span", {}, KINDS[kind] && h("b", {}, KINDS[kind]), kind === "note" ? text : say(text))),
    ),
    !lines.length && h("li.empty", {}, "Nothing so far."),
  );
  for (const control of card.querySelector("form").elements) control.disabled = !(view.state.folder && view.connected);
}
