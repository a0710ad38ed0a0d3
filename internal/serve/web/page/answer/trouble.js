// What is said in place of results, with the way out.

import { messageOf, Problem } from "../api.js";
import { bullets, el, foreign, notice } from "../dom.js";

/** @import { Stage } from "./card.js" */

/** What to call the options that can leave an answer empty. @type {Record<string, string | undefined>} */
const FILTERS = {
  words: "the words", match: "the part of a name", during: "the dates", kind: "the kind", mode: "the mode", "data-format": "the format", operator: "the operator",
  "min-share": "the least share", "min-inside": "the least share inside", "max-cells": "the largest size", source: "the chosen sources", budget: "the budget",
};

/** @type {Record<string, string>} */
const NEXT = {
  overlap: "Switch to Extend, which also finds datasets nearby.",
  coverage: "Link within a longer distance, such as 5km.",
  plan: "Check that the people lie near your place, or allow a longer transfer under More options.",
};

/** Says why nothing was found, and what to try. @param {Stage} stage @param {import("./search.js").Search} search */
export function emptiness({ amend }, { task, answer, options }) {
  if (answer.sources.length === 0) return notice("empty", "No source has joined yet", el("p", {}, "Ask this federation's operator, or try again later."));
  if (answer.query_cells === 0) return notice("empty", "Your place lies outside the area to count within", el("p", {}, "Change or clear that area under More options."));
  /** @param {string} label @param {Record<string, string>} changes */
  const way = (label, changes) => el("button", { className: "link", onclick: () => amend(changes) }, label);
  const culprit = answer.emptied_by ?? "";
  if (culprit === "local") return notice("empty", "All that is here lies mostly far away", way("Include wider datasets", { local: "false" }));
  if (culprit === "kind" && !options.has("kind")) return notice("empty", "Nothing here is of your place's kind", way("Allow any kind", { kind: "any" }));
  const filters = Object.keys(FILTERS).filter((name) => options.has(name) && (name === culprit || !FILTERS[culprit]));
  const clearing = filters.map((name) => way(`Clear ${FILTERS[name]}`, { [name]: "" }));
  if (FILTERS[culprit]) return notice("empty", `Nothing passes ${FILTERS[culprit]}`, ...clearing);
  return notice("empty", "What to try", bullets([...clearing, "Choose a larger place, or one where the map shows data.", NEXT[task]]));
}

/** Returns what is left when the user has cancelled. @param {Stage["amend"]} amend */
export function cancellation(amend) {
  return notice("cancelled", "Cancelled", el("button", { id: "again", onclick: () => amend() }, "Search again"));
}

/** @type {Record<string, string | undefined>} */
const WAYS_OUT = {
  invalid: "Check your place and the options.",
  too_large: "Zip or simplify the file, choose a smaller place, or set a lower resolution under More options.",
  unknown_source: "It may have left the federation. Clear it under More options, or pick another dataset.",
  unknown_dataset: "It may have been renamed or removed. Pick another dataset.",
  busy: "The server is busy. Try again in a moment.",
  unreachable: "Check your connection, and that the server is running.",
};

/** @type {Record<string, [title: string, advice: string] | undefined>} */
const UNREADABLE = {
  query: ["That file could not be read", "A shapefile needs its other parts: drop them together, or as a zip. For a table, name its columns and coordinate system under More options."],
  weights: ["The file of people could not be read", "It needs positions, such as columns named lon and lat, and the column to count needs numbers that are not negative."],
};

/** Returns an error, with what to try next. @param {unknown} error @param {Stage["amend"]} amend */
export function failure(error, amend) {
  const code = error instanceof Problem ? error.code : "";
  const [, what = "", cause = messageOf(error)] = messageOf(error).match(/^the (query|weights) cannot be read: (.*)/s) ?? [];
  const usual = WAYS_OUT[code] ?? "Try again in a moment. If it goes on, tell the server's operator.";
  const [title, advice] = (code === "invalid" && UNREADABLE[what]) || ["The search did not run", usual];
  return notice("error", title, el("p", {}, foreign(cause)), el("p", {}, advice),
    code !== "invalid" && code !== "too_large" && el("button", { onclick: () => amend() }, "Try again"));
}
