// The WebSocket to the server, which holds all that the page shows.

const RETRY_MS = 1000;
/** The server ticks twice a second. After so long without a word, it hangs. */
const SILENCE_MS = 3000;
const MAX_BYTES = 64 * 1024;

/** The server's view: each message replaces some of its parts. `connected` is the page's own. */
export const view = { connected: null };

let socket;
let render;
let watchdog;

/** Draw the page again, after a change that was made on it. */
export const refresh = () => render(new Set());

export function send(what, details = {}) {
  const message = JSON.stringify({ do: what, ...details });
  if (new Blob([message]).size > MAX_BYTES) {
    view.problem = "That is too long to send. Shorten it.";
    render(new Set(["problem"]));
  } else if (reachable()) socket.send(message);
}

/** Connect, and again whenever the server is lost. `onChange` gets the names of the new parts. */
export function connect(onChange) {
  render = onChange;
  socket = new WebSocket(new URL("live", location.href.replace("http", "ws")));
  socket.onmessage = ({ data }) => {
    const parts = JSON.parse(data);
    if (!view.connected) parts.connected = true;
    Object.assign(view, parts);
    clearTimeout(watchdog);
    watchdog = setTimeout(lose, SILENCE_MS);
    if ("tick" in parts) report();
    delete parts.tick;
    if (Object.keys(parts).length) render(new Set(Object.keys(parts)));
  };
  socket.onclose = () => {
    lose();
    setTimeout(connect, RETRY_MS, onChange);
  };
}

function lose() {
  view.connected = false;
  render(new Set(["connected"]));
}

/** Whether a command can still be sent. A server that is only slow will get it. */
export const reachable = () => socket.readyState === WebSocket.OPEN;

/** Whether a check or a run is going on. */
export const busy = () => ![null, undefined, "electrodes"].includes(view.state?.task);

/**
 * Say whether someone here could stop the flicker: Escape reaches a page that has the focus, and
 * Stop is one click away under the pointer. Without a window nothing flickers, so any page will do.
 */
function report() {
  const visible = document.visibilityState === "visible";
  const attended = document.hasFocus() || document.documentElement.matches(":hover");
  send("present", {
    within_reach: Boolean(view.headless) || (visible && attended),
    traces: visible && location.hash === "#electrodes",
  });
}

for (const event of ["focus", "blur", "hashchange"]) addEventListener(event, report);
for (const event of ["mouseenter", "mouseleave"]) document.documentElement.addEventListener(event, report);
document.addEventListener("visibilitychange", report);
