// The form of options. Its fields are named like the API's parameters.

import { all, byId, el, fill, foreign } from "./dom.js";
import { count } from "./format.js";

export const optionsForm = /** @type {HTMLFormElement} */ (byId("options"));

/** Returns the field of a parameter. @param {string} name */
export function option(name) {
  return /** @type {HTMLInputElement} */ (optionsForm.elements.namedItem(name));
}

/** Scales a number, and leaves any other text for the server to refuse. @param {string} text @param {number} factor */
function scaled(text, factor) {
  const number = Number(text.replace(",", ".").replace(/%$/, ""));
  return text && Number.isFinite(number) ? String(Number((number * factor).toPrecision(12))) : text;
}

/** Returns the task, and the options that are set and that apply to it. */
export function readOptions() {
  const options = new URLSearchParams();
  for (const [name, value] of new FormData(optionsForm)) {
    const text = String(value).trim();
    if (text) options.append(name, name === "min-share" ? scaled(text, 0.01) : text);
  }
  return options;
}

/** Sets all fields, and empties those that are not given. @param {URLSearchParams} options */
export function writeOptions(options) {
  optionsForm.reset();
  option("task").value = options.get("task") ?? "overlap";
  for (const input of /** @type {HTMLInputElement[]} */ (all("#more [name]:not([name=source])"))) {
    const text = options.get(input.name) ?? "";
    input.value = input.name === "min-share" ? scaled(text, 100) : text;
    if (input instanceof HTMLSelectElement && input.selectedIndex < 0) input.selectedIndex = 0;
  }
  offerSources(offered, options.getAll("source"));
}

/** Shows only the fields that apply, and says how many are set. @param {string | undefined} placeKind */
export function showOptions(placeKind) {
  for (const label of all("#more [data-task], #more [data-query]")) {
    const { task, query } = label.dataset;
    label.hidden = task ? task !== option("task").value : !query?.split(" ").includes(placeKind ?? "");
    /** @type {HTMLInputElement} */ (label.lastElementChild).disabled = label.hidden;
  }
  const set = new Set(readOptions().keys()).size - 1 + Number(!byId("area").hidden);
  byId("option-count").hidden = set === 0;
  byId("option-count").textContent = `${count(set, "option")} set`;
}

/** @type {string[]} */
let offered = [];

/**
 * Lists the sources to choose from. A chosen one stays even if it has gone, since
 * dropping it would widen the search without a word.
 * @param {string[]} names
 * @param {string[]} chosen
 */
export function offerSources(names, chosen = readOptions().getAll("source")) {
  offered = names;
  const boxes = [...new Set([...names, ...chosen])].map((value) =>
    el("label", {}, el("input", { type: "checkbox", name: "source", value, checked: chosen.includes(value) }), foreign(value)),
  );
  fill(byId("source-choices"), ...boxes);
}
