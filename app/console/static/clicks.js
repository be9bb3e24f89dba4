// No click does what it was not aimed at. A button that has just appeared, moved or been enabled
// ignores clicks for a moment, and so does every button the second click of a double click.
// Those marked `data-at-once` end the flicker, and always obey.

const SETTLING_MS = 600;

/** Where each button was last seen, and since when. Buttons are rebuilt, so they go by name. */
let seen = new Map();
let timer;

const nameOf = (button) => button.id || `${button.closest("[id]").id} ${button.dataset.key ?? button.textContent}`;

/** Its place on the page, which the operator's own scrolling does not change. */
function placeOf(button) {
  const { x, y } = button.getBoundingClientRect();
  const scrolled = button.closest("#banners, #save-bar") ? 0 : (button.closest("main")?.scrollTop ?? 0);
  return [x, y + scrolled];
}

/** Mark the buttons that have not settled. It is called after every change of the page. */
export function settle() {
  const now = performance.now();
  const before = seen;
  seen = new Map();
  clearTimeout(timer);
  let unsettled = false;
  for (const button of document.querySelectorAll("button:enabled:not([data-at-once])")) {
    if (!button.offsetParent) continue;
    const [name, place] = [nameOf(button), placeOf(button)];
    const last = before.get(name);
    const still = last?.place.every((value, axis) => Math.abs(value - place[axis]) < 3);
    seen.set(name, still ? last : { place, since: now });
    const fresh = now - seen.get(name).since < SETTLING_MS;
    button.ariaDisabled = fresh ? "true" : null;
    unsettled ||= fresh;
  }
  if (unsettled) timer = setTimeout(settle, 100);
}

function ignore(event) {
  event.preventDefault();
  event.stopImmediatePropagation();
}

const guarded = (event) => event.target.closest?.("button:not([data-at-once])");

// A key acts on the button that has the focus, wherever that lies. Its click has a `detail` of 0.
addEventListener(
  "click",
  (event) => {
    const button = guarded(event);
    if (!button || !event.detail) return;
    settle();
    if (button.ariaDisabled || event.detail > 1) ignore(event);
  },
  true,
);
addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && ignore(event), true);
for (const event of ["toggle", "input"]) addEventListener(event, () => setTimeout(settle), true);
document.querySelector("main").addEventListener("scroll", settle, { passive: true });
