// The first step's controls for settings. Each names its keys in `data-setting`, and shows the
// value in effect until the operator edits it.

import { choices } from "./dom.js";

const PARALLEL_PORT = /parport|^(0x)?[0-9a-f]{3,4}$/i;

const unquoted = (text) => text.trim().replace(/^"(.*)"$/, "$1") || null;
const listed = (items) => (items.length ? items : null);
const split = (text, separator) => text.split(separator).map((item) => item.trim()).filter(Boolean);

function numbers(text, control) {
  const values = split(text, /[\s,;]+/).map(Number);
  const decimalComma = /\d,\d/.test(text) && /[\s;]/.test(text.trim());
  control.setCustomValidity(decimalComma || !values.every(Number.isFinite) ? "Type numbers such as 8, 10.5, 12." : "");
  return listed(values.filter(Number.isFinite));
}

/** For each `data-kind`, how its text is read, and how a value is written. */
const KINDS = {
  text: [unquoted, (value) => value ?? ""],
  choice: [(text) => text, (value) => value ?? "own"],
  number: [(text) => (text === "" ? null : Number(text)), (value) => String(value ?? "")],
  numbers: [numbers, (values) => values?.join(", ") ?? ""],
  labels: [(text) => listed(split(text, /[,;]/.test(text) ? /[,;]/ : /\s/)), (values) => values?.join(", ") ?? ""],
  lines: [(text) => listed(split(text, "\n")), (values) => values?.join("\n") ?? ""],
};

const edited = new Set();
export const controls = [...document.querySelectorAll("#rig-form :is(input, select, textarea)[data-setting]")];
for (const control of controls) control.addEventListener("input", () => edited.add(control));

export const isParallel = (port) => PARALLEL_PORT.test(port.trim());

function read(control) {
  const [key, parallel] = control.dataset.setting.split(" ");
  if (control.type === "checkbox") return { [key]: control.checked };
  const value = KINDS[control.dataset.kind ?? "text"][0](control.value, control);
  if (key === "extends" && value === "own") return {};
  if (!parallel) return { [key]: value };
  return isParallel(control.value) ? { [key]: null, [parallel]: value } : { [key]: value, [parallel]: null };
}

function write(control, value) {
  if (control.type === "checkbox") return (control.checked = value);
  const text = KINDS[control.dataset.kind ?? "text"][1](value);
  if (control.tagName === "SELECT") choices(control, [...control.options].map((each) => [each.value, each.text]), text);
  else if (control.value !== text) control.value = text;
  control.setCustomValidity("");
}

/** Show these settings in every control that has not been edited. */
export function fill(settings) {
  for (const control of controls.filter((each) => !edited.has(each))) {
    const [key, other] = control.dataset.setting.split(" ");
    write(control, settings[key] ?? settings[other]);
  }
}

/** The keys that were edited, with their values. A control that is out of use has no say. */
export const edits = () => Object.assign({}, ...[...edited].filter((control) => !control.closest(".fields[hidden], fieldset[hidden]")).map(read));

/** Take back the edits, of all controls or of those inside a node. */
export function revert(node = document) {
  for (const control of edited) if (node.contains(control)) edited.delete(control);
}

/** Empty the controls inside a node, as an edit. */
export function empty(node) {
  for (const control of controls.filter((each) => node.contains(each))) {
    control.value = "";
    edited.add(control);
  }
}
