// Step 1: the participant, their keyboard and the hardware. What differs from the saved state is
// marked as unsaved, and nothing can be started until it is saved or discarded.

import { $, choices, counted, h, show } from "../dom.js";
import * as fields from "../fields.js";
import { drawKeyboard } from "../keyboard.js";
import { busy, refresh, send, view } from "../server.js";
import { say } from "../wording.js";

const SIMULATOR = "simulator";
const BOARD = "board";
const NO_HARDWARE = { streams: [], screens: [], serial: [], parallel: [], boxes: [], boards: [] };
const LANGUAGES = new Intl.DisplayNames("en", { type: "language", fallback: "none" });
const LETTERS = [..."abcdefghijklmnopqrstuvwxyz"];
/** An imported board brings its own words, so it may be in any language that has a voice. */
const ALL_LANGUAGES = LETTERS.flatMap((first) => LETTERS.map((second) => first + second)).filter(
  (code) => LANGUAGES.of(code) && Intl.getCanonicalLocales(code)[0] === code,
);

/** The saved choices that the form started from. It starts anew when they change. */
let startedFrom;
/** `SIMULATOR`, `BOARD` or a stream's key, if the operator has chosen one since. */
let picked;
/** The last request to save, while it may still need an answer to a question. */
let saving;
let previewed;
/** The name that was in its field when the form was last drawn. */
let lastName;

const hardware = () => view.hardware ?? NO_HARDWARE;
const typedName = () => $("participant").value.trim().normalize();
const keyOf = (name, sourceId) => JSON.stringify([name, sourceId]);
const same = (one, other) => JSON.stringify(one ?? null) === JSON.stringify(other ?? null);

/** The settings of the person whose name is typed, as far as they are known yet. */
const shownSettings = () => (typedName() !== view.rig.participant && view.draft?.settings) || view.rig.settings;

/** The amplifier in the rig's file. Rehearsing leaves it there. */
function savedAmplifier() {
  const { saved, settings } = view.rig;
  if (settings["eeg.board"]) return BOARD;
  const [name, sourceId] = [settings["eeg.name"], settings["eeg.source_id"]];
  return saved || name || sourceId ? keyOf(name, sourceId) : undefined;
}

const savedSource = () => (view.rig.simulated ? SIMULATOR : savedAmplifier());
const source = () => picked ?? savedSource() ?? streams()[0]?.key ?? SIMULATOR;

/** Whether the form shows anything that is not in effect. */
export function unsaved() {
  const { rig } = view;
  if (!rig?.saved || !startedFrom) return !rig?.saved;
  const played = source() === SIMULATOR && $("played").value.trim() !== rig.played;
  const edited = Object.entries(fields.edits()).some(([key, value]) => !same(value, rig.settings[key]));
  return typedName() !== rig.participant || source() !== savedSource() || played || edited;
}

export function discard() {
  fields.revert();
  picked = undefined;
  $("participant").value = view.rig.participant;
  $("played").value = view.rig.played;
}

/** Follow what is saved. This runs on every step, since each must know of unsaved changes. */
export function follow(changed) {
  if (!view.rig) return;
  if (saving && view.receipt === saving.receipt) {
    if (saving.next) location.hash = saving.next;
    saving = undefined;
    discard();
  }
  const { participant, simulated, played } = view.rig;
  if (!same(startedFrom, [participant, simulated, played])) discard();
  startedFrom = [participant, simulated, played];
  if (changed.has("connected")) previewed = undefined;
}

export function render(changed, entered) {
  $("rig-fields").disabled = busy() || !view.connected;
  $("save").disabled = $("rig-fields").disabled || !view.rig;
  if (!view.rig) return;
  if (entered && !view.working.includes("hardware") && !busy() && view.hardware) search({ quietly: true });
  // What was edited for one known person does not follow to the next name.
  if (typedName() !== lastName && view.participants.includes(lastName)) fields.revert($("personal"));
  lastName = typedName();
  showChoices();
  fields.fill(shownSettings());
  showSources();
  showParticipant();
  showKeyboard();
  showScreenAndTriggers();
  showLogIn();
  $("unsaved").hidden = !unsaved();
  $("discard").hidden = !(view.rig.saved && unsaved());
  const asked = { participant: typedName(), edits: fields.edits() };
  const known = JSON.stringify([asked, view.rig]);
  if (known !== previewed && view.connected) send("preview", asked);
  previewed = known;
}

function showChoices() {
  const writes = (name) => /^(words|yesno|pinyin)/.test(name);
  const presets = Object.keys(view.presets).sort((a, b) => writes(b) - writes(a) || a.localeCompare(b, "en", { numeric: true }));
  const own = [shownSettings().extends === null && ["own", "Their own"], view.rig.own_keyboard && ["", "The rig's own"]];
  choices($("preset"), [...own.filter(Boolean), ...presets.map((name) => [name, name])]);
  const codes = $("board").value.trim() ? ALL_LANGUAGES : view.languages;
  const languages = codes.map((code) => [code, LANGUAGES.of(code) ?? code]).sort((a, b) => a[1].localeCompare(b[1]));
  choices($("language"), [["", "The layout's own"], ...languages]);
  const { screens, boxes, boards } = hardware();
  const sizes = screens.map((size, number) => [String(number), `Screen ${number + 1}: ${size.join(" × ")}`]);
  choices($("screen"), view.headless ? [[String(view.rig.settings["display.screen"]), "None (headless)"]] : sizes);
  choices($("box"), boxes.map((name) => [name, name]));
  choices($("brainflow"), [["", "Choose one"], ...boards.map((name) => [name, name])]);
}

/** Choosing a known participant applies at once, with their own settings. */
export function choose(participant) {
  const { simulated, played, saved } = view.rig;
  fields.revert($("personal"));
  $("participant").value = participant;
  // While the hardware has changes of its own to be saved, the name waits for them.
  if (!saved || source() !== savedSource() || Object.keys(fields.edits()).length) return send("dismiss"), refresh();
  request({ participant, simulated, played, edits: {}, agreed: [] });
}

function showParticipant() {
  const name = typedName();
  const chip = (each) => h("button", { type: "button", "data-key": each, "aria-pressed": String(each === name), onclick: () => choose(each) }, each);
  const known = view.participants.includes(name);
  const [alike] = (view.draft?.participant === name && view.draft.lookalikes) || [];
  const offered = (each) => known || each === alike || each.toLowerCase().includes(name.toLowerCase());
  show($("participants"), view.participants.filter(offered).map(chip));
  $("participant-hint").dataset.tone = alike ? "warn" : "none";
  const hint = known ? "Their own settings, models and words are used." : "A new name gets a folder of its own.";
  show($("participant-hint"), alike ? `This would be a new participant. Do you mean ${alike}?` : hint);
}

function showKeyboard() {
  const { keys, codes: summary, refresh: rate, error } = view.keyboard ?? {};
  $("save").disabled ||= Boolean(error);
  show($("keyboard"), error ? h("p.empty", {}, say(error)) : keys && drawKeyboard(view.keyboard));
  const codes = summary && ` ${summary.replace(" Hz", "\u00a0Hz")}, for a screen at ${rate}\u00a0Hz.`;
  show($("keyboard-about"), view.presets[$("preset").value] ?? "A keyboard from a file of your own.", codes);
}

/** A stream goes by its name alone, since source ids may change, unless another shares that. */
function streams() {
  const found = hardware().streams;
  const wanted = [...new Set([picked, savedAmplifier()])].filter((key) => key?.startsWith("["));
  const listed = found.map((each) => {
    const twins = found.filter(({ name }) => name === each.name).length > 1;
    const exact = keyOf(each.name, each.source_id);
    const about = `${counted(each.channels.length, "channel")} at ${each.sfreq} Hz, from ${each.host}`;
    return { ...each, key: twins || wanted.includes(exact) ? exact : keyOf(each.name, null), about: twins ? `${about} (${each.source_id})` : about };
  });
  const absent = view.working.includes("hardware") ? "Looking for it…" : view.hardware ? "Not streaming now. Start its connector, and search again." : "Not looked for yet";
  const missing = wanted.filter((key) => !listed.some((each) => each.key === key)).map((key) => {
    const name = JSON.parse(key).find(Boolean);
    return { key, name: name ?? "The only EEG stream", about: name ? absent : "Whichever is there when a run starts" };
  });
  return [...missing.filter(({ key }) => key === (picked ?? savedSource()) || key !== keyOf(null, null)), ...listed];
}

/** Labels, channels and a rate describe one amplifier, so they do not follow to another. */
function pick(key) {
  picked = key;
  const saved = savedAmplifier();
  const another = ![SIMULATOR, saved].includes(key) && saved && saved !== keyOf(null, null);
  (another ? fields.empty : fields.revert)($("for-stream"));
  refresh();
}

function showSources() {
  const searching = view.working.includes("hardware");
  const option = (key, name, about, disabled = false) =>
    h(
      "label.option",
      {},
      h("input", { type: "radio", name: "source", "data-key": key, checked: key === source(), disabled, onchange: () => pick(key) }),
      h("span", {}, h("b", {}, name), h("small", {}, about)),
    );
  const { boards, no_boards: reason } = hardware();
  show(
    $("sources"),
    streams().map(({ key, name, about }) => option(key, name, about)),
    !streams().length && h("p.empty", {}, searching ? "Looking for LSL streams…" : "No LSL stream was found. Start the amplifier's connector, and search again."),
    option(BOARD, "OpenBCI, Unicorn or another board", say(reason) ?? "Opened directly, through BrainFlow", !boards.length),
    option(SIMULATOR, "No hardware", "A simulated amplifier and participant, to rehearse with"),
  );
  for (const radio of $("sources").querySelectorAll("input")) radio.checked = radio.dataset.key === source();
  show($("search"), searching ? "Searching…" : "Search again");
  $("for-simulator").hidden = source() !== SIMULATOR;
  $("for-board").hidden = source() !== BOARD;
  $("brainflow").required = source() === BOARD;
  for (const part of document.querySelectorAll(".for-hardware")) part.hidden = source() === SIMULATOR;
  const { channels, labelled } = streams().find(({ key }) => key === source()) ?? {};
  show($("stream-about"), channels && (labelled ? `It calls its channels ${channels.join(", ")}.` : `Its ${channels.length} channels have no labels.`));
}

function showScreenAndTriggers() {
  const { serial, parallel } = hardware();
  show($("ports"), serial.map(({ port, about }) => h("option", { value: port }, about)), parallel.map((port) => h("option", { value: port })));
  $("screen").disabled = view.headless;
  $("box").disabled = !$("trigger").value.trim() || fields.isParallel($("trigger").value);
  show($("rig-file"), "The rig is kept in ", h("code", { title: view.rig.file }, view.rig.file.split(/[\\/]/).at(-1)), ", for every participant.");
}

/** This applies at once, so it is offered only for the participant who is chosen. */
function showLogIn() {
  const { participant, saved } = view.rig;
  const who = view.log_in;
  $("log-in-card").hidden = !saved || typedName() !== participant;
  const text = who ? "Turn off" : "Turn on";
  const onclick = () => send("log-in", { participant: view.rig.participant, on: !who });
  show($("log-in-switch"), h("button.small", { type: "button", "data-key": text, disabled: !who && unsaved(), onclick }, text));
  $("log-in-about").dataset.tone = who ? "warn" : "none";
  const off = `Off. When it is on, the speller starts by itself for ${participant}, with nobody at the keyboard.`;
  show($("log-in-about"), who ? `On for ${who}. The keys flicker at every log-in, with nobody at the keyboard.` : off);
}

function amplifierEdits() {
  if ([SIMULATOR, savedAmplifier()].includes(source())) return {};
  if (source() === BOARD) return { "eeg.name": null, "eeg.source_id": null };
  const [name, sourceId] = JSON.parse(source());
  return { "eeg.name": name, "eeg.source_id": sourceId, "eeg.board": null, "eeg.port": null };
}

function request(details, next) {
  const receipt = String(Math.random());
  saving = { details, next, receipt };
  send("save", { ...details, receipt });
}

/** Save the form, and then go to the step `next`, if one is named. */
export function save(next) {
  if (!$("rig-form").checkValidity()) return (location.hash = "rig"), setTimeout(() => $("rig-form").reportValidity(), 50);
  const edits = { ...fields.edits(), ...amplifierEdits() };
  request({ participant: typedName(), simulated: source() === SIMULATOR, played: $("played").value.trim(), edits, agreed: [] }, next);
}

/** Save after all, now that the operator has answered the server's question. */
export function agree(doubt) {
  if (!saving) return send("dismiss");
  request({ ...saving.details, agreed: [...saving.details.agreed, doubt] }, saving.next);
}

const search = ({ quietly }) => send("search", { network: $("network").checked, quietly });

$("rig-form").onsubmit = (event) => {
  event.preventDefault();
  save("electrodes");
};
$("rig-form").oninput = ({ target }) => target.type === "radio" || refresh();
// A mistake in a folded part has to be seen to be mended.
$("rig-form").addEventListener("invalid", ({ target }) => target.closest("details")?.setAttribute("open", ""), true);
$("discard").onclick = () => (discard(), refresh());
$("search").onclick = $("network").onchange = () => search({ quietly: false });
