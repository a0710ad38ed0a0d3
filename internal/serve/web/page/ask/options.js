// The form of options. Its fields are named like the API's parameters, but for
// "from" and "to", which make "during". A name may have one field for each task.

import { all, byId, el, fill, foreign } from "../dom.js";

export const optionsForm = /** @type {HTMLFormElement} */ (byId("options"));

/** What a link that holds a place means by leaving these out: the API's defaults, which were once the page's too. */
const UNSAID = { local: "false", fold: "false", alike: "false", rank: "overlap" };

/** Returns overlap, coverage or plan. */
export function currentTask() {
  return /** @type {RadioNodeList} */ (optionsForm.elements.namedItem("task")).value;
}

/** Returns the fields of the current task, but for the sources. */
function fields() {
  const named = /** @type {HTMLInputElement[]} */ (all("#options [name]:not([name=task], [name=source])"));
  return named.filter((input) => input.closest("[data-task]")?.getAttribute("data-task")?.includes(currentTask()) ?? true);
}

/** Scales a number, and leaves any other text for the server to refuse. @param {string} text @param {number} factor */
function scaled(text, factor) {
  const number = Number(text.replace(",", ".").replace(/%$/, ""));
  return text && Number.isFinite(number) ? String(Number((number * factor).toPrecision(12))) : text;
}

/** @param {HTMLInputElement} input */
function read(input) {
  const text = input.value.trim();
  if (input.type === "checkbox") return `${input.checked}`;
  if ("percent" in input.dataset) return scaled(text, 0.01);
  // To the API a bare number is cells, which nobody means by a walk.
  return "metres" in input.dataset ? text.replaceAll(" ", "").replace(/\d$/, "$&m") : text;
}

/** @param {HTMLInputElement} input @param {string} text */
function write(input, text) {
  if (input.type === "checkbox") input.checked = text === "true";
  else input.value = "percent" in input.dataset ? scaled(text, 100) : text;
  if (input instanceof HTMLSelectElement && input.selectedIndex < 0) input.selectedIndex = 0;
}

function chosenSources() {
  return all("#source-choices :checked").map((box) => /** @type {HTMLInputElement} */ (box).value);
}

/** Returns the task, and the options that are set and that apply to it. */
export function readOptions() {
  const { from = "", to = "", ...rest } = Object.fromEntries(fields().filter((input) => !input.disabled).map((input) => [input.name, read(input)]));
  const during = from || to ? `${from || ".."}/${to || ".."}` : "";
  const entries = [...Object.entries({ task: currentTask(), ...rest, during }), ...chosenSources().map((name) => ["source", name])];
  return new URLSearchParams(entries.filter(([, text]) => text));
}

/** Sets some options, and leaves the others as they are. Sources are given one to a line. @param {Record<string, string | undefined>} changes */
export function setOptions(changes) {
  if (changes.task) /** @type {RadioNodeList} */ (optionsForm.elements.namedItem("task")).value = changes.task;
  const [from, to = from] = changes.during?.replaceAll("..", "").split("/") ?? [];
  /** @type {typeof changes} */
  const texts = { ...changes, from, to };
  for (const input of fields()) {
    const text = texts[input.name];
    if (text !== undefined) write(input, text);
  }
  if (changes.source !== undefined) offerSources(offered, changes.source.split("\n").filter(Boolean));
}

/** Sets all options from an address. @param {URLSearchParams} address @param {boolean} hasPlace */
export function writeOptions(address, hasPlace) {
  optionsForm.reset();
  setOptions({ ...(hasPlace && address.get("task") !== "plan" && UNSAID), ...Object.fromEntries(address) });
  offerSources(offered, address.getAll("source"));
}

/** Shows only the fields that apply, and says how many of those out of sight are set. @param {string | undefined} placeKind */
export function showOptions(placeKind) {
  for (const part of all("#options :is([data-task], [data-query])")) {
    const { task = currentTask(), query = "any" } = part.dataset;
    const needsPlace = "query" in part.dataset && !(placeKind && (query === "any" || query.split(" ").includes(placeKind)));
    part.hidden = needsPlace || !task.includes(currentTask());
    // A field that waits only for a place still counts, so that a link can set it beforehand.
    for (const input of part.querySelectorAll("[name]")) input.toggleAttribute("disabled", part.hidden && query !== "any");
  }
  const changed = fields().filter((input) => input.closest("#more") && !input.disabled && (input.type === "checkbox" ? !input.checked : input.value));
  const set = changed.length + Number(chosenSources().length > 0) + Number(!byId("area").hidden);
  Object.assign(byId("option-count"), { hidden: set === 0, textContent: `${set} changed` });
  byId("budget-label").textContent = readOptions().has("cost") ? "Budget" : "Budget, km";
}

/** @type {string[]} */
let offered = [];

/**
 * Lists the sources to choose from. A chosen one stays even if it has gone, since
 * dropping it would widen the search without a word.
 * @param {string[]} names
 * @param {string[]} chosen
 */
export function offerSources(names, chosen = chosenSources()) {
  offered = names;
  const boxes = [...new Set([...names, ...chosen])].map((value) =>
    el("label", { className: "tick" }, el("input", { type: "checkbox", name: "source", value, checked: chosen.includes(value) }), foreign(value)),
  );
  fill(byId("source-choices"), ...boxes);
}
