// Building the page. Text only ever becomes text nodes, so no name, label or note can be markup.

export const $ = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name.startsWith("--")) node.style.setProperty(name, value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...present(children));
  return node;
}

const present = (children) => children.flat(3).filter((child) => child || child === 0);

/** Make an element, such as h("p.hint", {}, "Some text"). Children that are false are left out. */
export function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElement(tag), { class: classes.join(" ") || null, ...attributes }, children);
}

/** Make an SVG element. */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS($("head").namespaceURI, tag), attributes, children);
}

/**
 * Replace a node's children if they differ. The keyboard's focus stays on the same `data-key`.
 * Children that look the same keep their old handlers, so a handler reads the view when it runs.
 */
export function show(node, ...children) {
  const draft = node.cloneNode(false);
  draft.append(...present(children));
  // `settle` marks buttons after they are drawn, which is no reason to draw them again.
  const drawn = node.querySelector("[aria-disabled]") ? node.cloneNode(true) : node;
  if (drawn !== node) for (const button of drawn.querySelectorAll("[aria-disabled]")) button.ariaDisabled = null;
  if (draft.isEqualNode(drawn)) return;
  const key = node.contains(document.activeElement) && document.activeElement.dataset.key;
  node.replaceChildren(...draft.childNodes);
  if (key) [...node.querySelectorAll("[data-key]")].find((each) => each.dataset.key === key)?.focus();
}

/** Give a select its [value, text] pairs. A value that they lack is added, not lost. */
export function choices(select, pairs, value = select.value) {
  const all = !value || pairs.some(([each]) => each === value) ? pairs : [...pairs, [value, value]];
  show(select, all.map(([each, text]) => h("option", { value: each }, text)));
  select.value = value;
}

/** A figure with its name above and a remark below. `tone` is good, warn, bad or nothing. */
export const tile = (name, value, remark, tone = "") =>
  h("div.tile", { "data-tone": tone }, h("span", {}, name), h("b", {}, value), h("small", {}, remark));

/** A row of a list of verdicts. The mark differs in shape as well as in colour. */
export const verdict = (tone, name, text, remedy) =>
  h(
    "li",
    { "data-tone": tone },
    h("i.mark", { "aria-hidden": "true" }, MARKS[tone]),
    h("b", {}, name),
    h("span", {}, text, remedy && h("small", {}, remedy)),
  );

const MARKS = { good: "✓", warn: "!", bad: "✕", none: "–" };
export const NOTHING = "–";
export const percent = (share, digits = 0) => (share == null ? NOTHING : `${(100 * share).toFixed(digits)} %`);
export const fixed = (value, digits = 0) => (value == null ? NOTHING : value.toFixed(digits));
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
export const capital = (text) => text[0].toUpperCase() + text.slice(1);

export function clock(seconds) {
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}
