// Step 1: the participant, the keyboard and the hardware.

import { $, choices, counted, h, show } from "../dom.js";
import { drawKeyboard } from "../keyboard.js";
import { busy, send, view } from "../link.js";

const SIMULATOR = "simulator";
const BOARD = "board";
const NO_HARDWARE = { streams: [], screens: [], serial: [], parallel: [], boxes: [], boards: [] };
const PARALLEL_PORT = /parport|^(0x)?[0-9a-f]{3,4}$/i;
const LANGUAGES = new Intl.DisplayNames("en", { type: "language" });

/** The rig that the fields were filled from. They are the operator's until that changes. */
let filledFrom;
/** `SIMULATOR`, `BOARD`, a stream's key, or nothing while the operator has not chosen. */
let source;
let savesBefore;

const hardware = () => view.hardware ?? NO_HARDWARE;
const typed = (id) => $(id).value.trim().replace(/^"(.*)"$/, "$1") || null;
const keyOf = (name, sourceId) => JSON.stringify([name, sourceId]);

export function render() {
  $("save").disabled = busy() || !view.rig;
  if (!view.rig) return;
  if (view.saves > savesBefore) location.hash = "electrodes";
  if (view.saves > savesBefore || view.problem) savesBefore = undefined;
  const rig = JSON.stringify(view.rig);
  if (rig !== filledFrom) fill(view.rig);
  filledFrom = rig;
  showParticipant();
  showKeyboard();
  showSources();
  showScreenAndTriggers();
}

function fill({ participant, simulated, played, saved, settings }) {
  const own = settings.extends ? [] : [["", "Your own"]];
  const writingFirst = (a, b) => /^(words|yesno|pinyin)/.test(b) - /^(words|yesno|pinyin)/.test(a) || a.localeCompare(b, "en", { numeric: true });
  const presets = Object.keys(view.presets).sort(writingFirst);
  choices($("preset"), [...own, ...presets.map((name) => [name, name])], settings.extends ?? "");
  const languages = view.languages.map((code) => [code, LANGUAGES.of(code)]);
  choices($("language"), [["", "The layout's own"], ...languages], settings["text.language"] ?? "");
  choices($("screen"), [], String(settings["display.screen"]));
  choices($("box"), [], settings["triggers.box"]);
  choices($("brainflow"), [], settings["eeg.board"] ?? "cyton");
  $("participant").value = participant;
  $("played").value = played;
  $("board").value = settings["text.board"] ?? "";
  $("port").value = settings["eeg.port"] ?? "";
  $("labels").value = settings["eeg.labels"]?.join(", ") ?? "";
  $("trigger").value = settings["triggers.serial"] ?? settings["triggers.parallel"] ?? "";
  $("network").checked = settings["lsl.network"];
  const named = saved || settings["eeg.name"] || settings["eeg.source_id"];
  const stream = named ? keyOf(settings["eeg.name"], settings["eeg.source_id"]) : undefined;
  source = simulated ? SIMULATOR : settings["eeg.board"] ? BOARD : stream;
  preview();
}

const keyboardSettings = () => ({ extends: typed("preset"), "text.language": typed("language"), "text.board": typed("board") });
const preview = () => send("preview", { settings: keyboardSettings() });

function showParticipant() {
  const name = $("participant").value.trim();
  const choose = (each) => {
    $("participant").value = each;
    showParticipant();
  };
  const chip = (each) =>
    h("button", { type: "button", "data-key": each, "aria-pressed": String(each === name), onclick: () => choose(each) }, each);
  const known = view.participants.includes(name);
  show($("participants"), view.participants.filter((each) => known || each.toLowerCase().includes(name.toLowerCase())).map(chip));
  show($("participant-hint"), known ? "Their earlier runs and models are used." : "A new name gets a folder of its own.");
}

function showKeyboard() {
  const { keys, targets, band, refresh, error } = view.keyboard ?? {};
  const loading = view.working.includes("keyboard");
  $("save").disabled ||= Boolean(error) && !loading;
  $("keyboard").ariaBusy = loading;
  show($("keyboard"), error ? h("p.empty", {}, error) : keys && drawKeyboard(view.keyboard));
  const codes = band && !loading && ` ${counted(targets, "code")} from ${band.join(" to ")}\u00a0Hz, for a screen at ${refresh}\u00a0Hz.`;
  show($("keyboard-about"), view.presets[$("preset").value] ?? "The keyboard of your configuration.", codes);
}

/** A stream goes by its name alone, since source ids may change, unless another shares that. */
function streams() {
  const found = hardware().streams;
  const listed = found.map((each) => {
    const twins = found.filter(({ name }) => name === each.name).length > 1;
    const exact = keyOf(each.name, each.source_id);
    const about = `${counted(each.channels, "channel")} at ${each.sfreq} Hz, from ${each.host}`;
    return { ...each, key: twins || source === exact ? exact : keyOf(each.name, null), about: twins ? `${about} (${each.source_id})` : about };
  });
  if (!source?.startsWith("[") || listed.some(({ key }) => key === source)) return listed;
  const name = JSON.parse(source).find(Boolean);
  const about = name ? "Not streaming now. Start its connector, and search again." : "Whichever is there when a run starts";
  return [{ key: source, name: name ?? "The only EEG stream", about, labelled: true }, ...listed];
}

const chosen = () => source ?? streams()[0]?.key ?? SIMULATOR;

function showSources() {
  const searching = view.working.includes("hardware");
  const choose = (key) => {
    source = key;
    render();
  };
  const option = (key, name, about, disabled = false) =>
    h(
      "label.option",
      {},
      h("input", { type: "radio", name: "source", "data-key": key, checked: key === chosen(), disabled, onchange: () => choose(key) }),
      h("span", {}, h("b", {}, name), h("small", {}, about)),
    );
  const { boards, no_boards: reason } = hardware();
  show(
    $("sources"),
    streams().map(({ key, name, about }) => option(key, name, about)),
    !streams().length && h("p.empty", {}, searching ? "Looking for LSL streams…" : "No LSL stream was found. Start the amplifier's connector, and search again."),
    option(BOARD, "OpenBCI, Unicorn or another board", reason ?? "Opened directly, through BrainFlow", !boards.length),
    option(SIMULATOR, "No hardware", "A simulated amplifier and participant, to rehearse with"),
  );
  choices($("brainflow"), boards.map((name) => [name, name]));
  show($("search"), searching ? "Searching…" : "Search again");
  $("for-simulator").hidden = chosen() !== SIMULATOR;
  $("for-board").hidden = chosen() !== BOARD;
  const labelled = streams().find(({ key }) => key === chosen())?.labelled;
  $("for-labels").hidden = chosen() === SIMULATOR || Boolean(labelled && !view.rig.settings["eeg.labels"]);
}

function showScreenAndTriggers() {
  const { screens, serial, parallel, boxes } = hardware();
  const sizes = screens.map((size, number) => [String(number), `Screen ${number + 1}: ${size.join(" × ")}`]);
  choices($("screen"), view.headless ? [[$("screen").value, "None (headless)"]] : sizes);
  choices($("box"), boxes.map((name) => [name, name]));
  show($("ports"), serial.map(({ port, about }) => h("option", { value: port }, about)), parallel.map((port) => h("option", { value: port })));
  $("screen").disabled = view.headless;
  $("trigger").disabled = chosen() === SIMULATOR;
  $("box").disabled = $("trigger").disabled || !typed("trigger") || PARALLEL_PORT.test(typed("trigger"));
  show($("rig-file"), "The rig is kept in ", h("code", { title: view.rig.file }, view.rig.file.split(/[\\/]/).at(-1)), ", which every command takes as ", h("code", {}, "--config"), ".");
}

/** Rehearsing leaves the amplifier and the triggers of the real rig as they are in the file. */
function hardwareSettings() {
  const board = chosen() === BOARD;
  const [name, sourceId] = board ? [null, null] : JSON.parse(chosen());
  const before = view.rig.settings;
  const port = typed("trigger");
  const parallel = PARALLEL_PORT.test(port);
  const labels = typed("labels")?.split(/\s*[,;]\s*/).filter(Boolean);
  return {
    "eeg.name": name,
    "eeg.source_id": sourceId,
    "eeg.board": board ? typed("brainflow") : null,
    "eeg.port": board ? typed("port") : null,
    "eeg.labels": labels?.length === 1 ? labels[0].split(/\s+/) : (labels ?? null),
    "lsl.network": $("network").checked,
    "triggers.box": $("box").value,
    ...(port !== (before["triggers.serial"] ?? before["triggers.parallel"]) && {
      "triggers.serial": parallel ? null : port,
      "triggers.parallel": parallel ? port : null,
    }),
  };
}

export function save({ overwrite }) {
  const simulated = chosen() === SIMULATOR;
  const settings = {
    ...keyboardSettings(),
    "display.screen": Number($("screen").value),
    ...(!simulated && hardwareSettings()),
  };
  savesBefore = view.saves;
  view.problem = null;
  send("save", { participant: $("participant").value, simulated, played: typed("played") ?? "", settings, overwrite });
}

$("rig-form").onsubmit = (event) => {
  event.preventDefault();
  save({ overwrite: false });
};
$("participant").oninput = showParticipant;
$("trigger").oninput = showScreenAndTriggers;
$("preset").onchange = $("language").onchange = $("board").onchange = preview;
$("search").onclick = $("network").onchange = () => send("search", { network: $("network").checked });
