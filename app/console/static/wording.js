// The speller's messages are written for a terminal. Here a setting becomes a link to its control,
// and what only a terminal can use, such as a flag or an error number, is offered as a detail.

import { $, h } from "./dom.js";
import { view } from "./server.js";

const SETTING = /(\b[a-z]+\.[a-z_]+\b|--include-text|'speller check')(?:: true)?/;
const FOR_TERMINALS = /(^|[\s'`(])--[a-z]|['`:] ?speller [a-z]|\bDISPLAY\b/;
const NUMBERS = /\[(Errno|WinError) -?\d+\] ?| ?\([A-Z_]+:\d+[^)]*\)/g;
const ASIDES = / or `speller simulate`|,? or use --[a-z]+( [a-z]+)?|; [a-z, ]+ --headless/g;
const CLOSING_COMMAND = /: speller [a-z]+ --.*$/;

/** The details that the operator has opened, which a redrawn page keeps open. */
const opened = new Set();

const controlOf = (key) => [...document.querySelectorAll("[data-setting]")].find(({ dataset }) => dataset.setting.split(" ").includes(key));
const nameOf = (control) => control.dataset.name ?? control.labels[0].textContent.trim().replace(/[,(].*/s, "").trim();

/** A link that opens a control's step and puts the focus on it. */
export function linkTo(control, text = nameOf(control)) {
  const step = control.closest("section").id.replace("step-", "");
  const go = () =>
    setTimeout(() => {
      control.closest("details")?.setAttribute("open", "");
      (control.querySelector(":checked") ?? control).focus();
      control.scrollIntoView({ block: "center" });
    }, 50);
  return h("a", { href: `#${step}`, "data-key": `link ${control.id}`, onclick: go }, text);
}

/** Fold text away, under the word "Details". */
export function detail(text) {
  const ontoggle = ({ target }) => (target.open ? opened.add(text) : opened.delete(text));
  return h("details.detail", { open: opened.has(text), ontoggle }, h("summary", { "data-key": text }, "Details"), text);
}

/** One sentence's nodes. `spoiled` says that it needs a terminal or a text editor. */
function reword(sentence) {
  let spoiled = false;
  const nodes = sentence.split(SETTING).map((part, index) => {
    const control = index % 2 && (part === "'speller check'" ? $("check") : controlOf(part));
    if (control) return linkTo(control);
    const isKey = view.keys?.includes(part);
    spoiled ||= isKey || FOR_TERMINALS.test(part);
    return isKey ? `${index === 1 && sentence.startsWith(part) ? "The" : "the"} ${part.replace(/[._]/g, " ")}` : part;
  });
  return { nodes, spoiled, usable: !nodes.some((node) => typeof node === "string" && FOR_TERMINALS.test(node)) };
}

/** The nodes for a message from the speller. Never use it for what a person wrote. */
export function say(message) {
  if (!message) return null;
  const plain = message.replace(NUMBERS, "").replace(ASIDES, "").replace(CLOSING_COMMAND, ".");
  const sentences = plain.split(/(?<=[.?]\s)(?=[A-Z'"]|[a-z]+\.[a-z])/).map(reword);
  // The first sentence is the cause, which is worth keeping even if it names a setting.
  const kept = sentences.filter(({ spoiled, usable }, index) => !spoiled || (usable && !index));
  const whole = plain === message && !sentences.some(({ spoiled }) => spoiled);
  return h("span", {}, kept.map(({ nodes }) => nodes), !whole && detail(message));
}
