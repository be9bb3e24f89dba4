// What must not be missed, above every step: calls, questions, pauses and errors.
// None is modal, so Pause and Stop always work.

import { $, h, show } from "./dom.js";
import { busy, refresh, send, view } from "./server.js";
import { agree, choose, discard, save, unsaved } from "./steps/set_up.js";
import { say } from "./wording.js";

const PAUSES = {
  paused: "The flicker has ended. The recording goes on.",
  "no stop":
    "Nobody could have stopped the flicker: neither this page nor the participant's window had the focus.",
  decoder: "The decoder failed. The recording goes on, with every sample.",
};
const TITLE = document.title;

let lastQuestion;

const button = (selector, key, text, onclick) => h(selector, { "data-key": key, disabled: !view.connected, onclick }, text);

const banner = (tone, title, text, ...buttons) =>
  h("div.banner", { "data-tone": tone, "data-key": title, tabindex: -1 }, h("div", {}, h("b", {}, title), h("p", {}, text)), buttons);

function* banners(step) {
  // A call or an alarm comes first, and stays while the server is away.
  const { calling, alarm } = view.state ?? {};
  const acknowledge = (key) => button("button.primary", key, "Acknowledge", () => send("acknowledge"));
  if (calling) yield banner("call", "Call for help", "The participant is calling. Go to them.", acknowledge("call"));
  if (alarm) yield banner("call", "Alarm", ["The participant cannot call for help. ", say(alarm)], acknowledge("alarm"));
  if (view.connected === false) {
    yield view.quit
      ? banner("none", "The console has ended", "You can close this page.")
      : banner("bad", "The console does not answer", "Reconnecting… This page cannot stop a run meanwhile, so a run pauses unless the participant's window has the focus. If the console was started anew, open its new address.");
    return;
  }
  const { prompt, paused, waiting } = view.state ?? {};
  if (prompt) {
    const [title, ...lines] = prompt.text.split("\n");
    const answers = prompt.choices.map((text, choice) =>
      button(choice ? "button" : "button.primary", `${prompt.number}.${choice}`, text, () =>
        send("answer", { prompt: prompt.number, choice }),
      ),
    );
    yield banner("warn", title, say(lines.join(" ")), answers);
  } else if (paused) {
    yield banner("warn", "Paused", PAUSES[paused], button("button.primary", "resume", "Resume", () => send("resume")));
  } else if (waiting) {
    const [title, ...lines] = waiting.split("\n");
    yield banner("warn", title, say(lines.join(" ")));
  }
  const dismiss = (text) => button("button", text, text, () => send("dismiss"));
  const { doubt, text, instead } = view.question ?? {};
  const agreeing = (label) => button("button", doubt, label, () => agree(doubt));
  if (doubt === "file") yield banner("warn", "Change your file?", text, agreeing("Change the file"), dismiss("Leave it"));
  if (doubt === "name") {
    const known = button("button.primary", "instead", `Choose ${instead}`, () => choose(instead));
    yield banner("warn", "Is this someone new?", text, known, agreeing("Add them"), dismiss("Cancel"));
  }
  if (doubt === "log-in") {
    const { participant } = view.rig;
    const turnOn = button("button", doubt, "Start it at log-in", () => send("log-in", { participant, on: true, agreed: true }));
    yield banner("warn", `Let the keys flicker for ${participant} with nobody there?`, text, turnOn, dismiss("Cancel"));
  }
  if (view.problem) yield banner("bad", "That did not work", say(view.problem), dismiss("Dismiss"));
  if (step !== "rig" && !busy() && unsaved()) {
    const why = `The changes in the first step are not in effect, and ${view.rig.participant} is still the participant. Nothing can be started until you decide.`;
    yield banner("none", "Not saved", why, button("button.primary", "save", "Save them", () => save()), button("button", "discard", "Discard them", () => (discard(), refresh())));
  }
}

/** The banner that waits for the operator, if there is one. */
export const urgentBanner = () => $("banners").querySelector("[data-tone=call], [data-tone=warn]");

export function showBanners(step) {
  const urgent = view.state?.calling ? "Call for help" : view.state?.alarm && "Alarm";
  document.title = urgent ? `${urgent} – ${TITLE}` : TITLE;
  const shown = [];
  try {
    for (const each of banners(step)) shown.push(each);
  } finally {
    show($("banners"), shown);
  }
  // The banner takes the focus, not its button: a key that is still held must not give consent.
  const question = urgent || (view.state?.prompt?.number ?? view.question?.text);
  const typing = document.activeElement.closest(".note") && document.activeElement.value;
  if (question && question !== lastQuestion && !typing) urgentBanner()?.focus();
  lastQuestion = question;
}
