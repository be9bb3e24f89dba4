// A picture of the participant's keyboard. It never flickers.

import { h } from "./dom.js";

/** `keys` are in reading order, with null for an empty cell. */
export function drawKeyboard({ keys, columns }) {
  const key = (each) => (each ? h(`span.${each.style}`, {}, h("span", {}, each.label)) : h("i"));
  return h("div", { "--columns": columns, "--rows": Math.ceil(keys.length / columns) }, keys.map(key));
}
