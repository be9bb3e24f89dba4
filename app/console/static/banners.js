// What must not be missed, above every step: calls, questions, pauses and errors.
// None is modal, so Pause and Stop always work.

import { $, h, show } from "./dom.js";
import { send, view } from "./link.js";
import { save } from "./steps/rig.js";

const PAUSES = {
  paused: "The flicker has ended. The recording goes on.",
  "no stop":
    "Nobody could have stopped the flicker: neither this page nor the participant's window had the focus.",
  decoder: "The decoder failed. The recording goes on, with every sample.",
};
const TITLE = document.title;

let lastQuestion;

const button = (selector, key, text, onclick) => h(selector, { "data-key": key, onclick }, text);

const banner = (tone, title, text, ...buttons) =>
  h("div.banner", { "data-tone": tone, "data-key": title, tabindex: -1 }, h("div", {}, h("b", {}, title), h("p", {}, text)), buttons);

function* banners() {
  if (view.connected === false) {
    yield view.quit
      ? banner("none", "The console has ended", "You can close this page.")
      : banner("bad", "The console does not answer", "Reconnecting… This page cannot stop a run meanwhile, so a run pauses unless the participant's window has the focus. If the console was started anew, open its new address.");
    return;
  }
  const { calling, prompt, paused, waiting } = view.state;
  if (calling) {
    const acknowledge = button("button.primary", "acknowledge", "Acknowledge", () => send("acknowledge"));
    yield banner("call", "Call for help", "The participant is calling. Go to them.", acknowledge);
  }
  if (prompt) {
    const [title, ...lines] = prompt.text.split("\n");
    const answers = prompt.choices.map((text, choice) =>
      button(choice ? "button" : "button.primary", `${prompt.number}.${choice}`, text, () =>
        send("answer", { prompt: prompt.number, choice }),
      ),
    );
    yield banner("warn", title, lines.join(" "), answers);
  } else if (paused) {
    yield banner("warn", "Paused", PAUSES[paused], button("button.primary", "resume", "Resume", () => send("resume")));
  } else if (waiting) {
    const [title, ...lines] = waiting.split("\n");
    yield banner("warn", title, lines.join(" "));
  }
  const dismiss = (text) => button("button", text, text, () => send("dismiss"));
  if (view.question) {
    const agree = button("button.primary", "overwrite", "Change the file", () => save({ overwrite: true }));
    yield banner("warn", "Change your file?", view.question, agree, dismiss("Leave it"));
  }
  if (view.problem) yield banner("bad", "That did not work", view.problem, dismiss("Dismiss"));
}

/** The banner that waits for the operator, if there is one. */
export const urgentBanner = () => $("banners").querySelector("[data-tone=call], [data-tone=warn]");

export function showBanners() {
  show($("banners"), [...banners()]);
  document.title = view.state?.calling ? `Call for help – ${TITLE}` : TITLE;
  // The banner takes the focus, not its button: a key that is still held must not give consent.
  const question = view.state?.calling ? "call" : (view.state?.prompt?.number ?? view.question);
  const typing = document.activeElement.closest(".note") && document.activeElement.value;
  if (question && question !== lastQuestion && !typing) urgentBanner()?.focus();
  lastQuestion = question;
}
