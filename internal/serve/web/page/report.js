// What is said around the results of either search, and in their stead.

import { messageOf, Problem } from "./api.js";
import { el, foreign } from "./dom.js";
import { count, length, percent, size } from "./format.js";

/** @import { Answer, SourceReport, Step } from "./types.js" */
/** @import { Search } from "./search.js" */

/** @type {Record<string, {word: string, meaning: string} | undefined>} */
const STATUSES = {
  answered: { word: "answered", meaning: "It was asked, and answered." },
  pruned: { word: "pruned", meaning: "Its summary shows that it could not have changed the answer, so it was not asked." },
  too_coarse: { word: "too coarse", meaning: "It does not hold the resolution of the search." },
};

/** A result of this many times the place's size is probably not what was looked for. */
const GIANT = 1000;

/** @param {SourceReport} source */
function isMissing({ status }) {
  return status !== "answered" && status !== "pruned";
}

/** Returns the one line that sums up an answer. @param {Search} search */
export function headline({ task, answer: { results, partial } }) {
  if (results.length === 0) return partial ? "Nothing found in the sources that answered" : "Nothing found";
  const found = count(results.length, "dataset");
  return task === "coverage" ? `A chain of ${found}` : `${found} covering your place`;
}

/**
 * Returns what goes above the results.
 * @param {Search} search
 * @param {URLSearchParams} options
 * @param {(changes?: Record<string, string>) => void} retry Searches again, with changes to the options.
 */
export function opening(search, options, retry) {
  const { answer, task, warnings } = search;
  const last = task === "coverage" ? /** @type {Step | undefined} */ (answer.results.at(-1)) : undefined;
  const sizes = [
    `Your place${answer.within ? ", within the area," : ""} is ${size(answer.query_km2, answer.query_cells)}.`,
    last && ` With the chain it is ${size(last.covered_km2, last.covered)}.`,
    answer.within && ` That is ${percent(answer.within.share)} of the area.`,
    task === "overlap" && answer.results.length > 0 && ` Bars show how much of it each covers${search.byFit ? "; the tightest fit comes first" : ""}.`,
  ];
  return [
    answer.partial && partialNotice(answer, () => retry()),
    el("div", {}, el("h2", { className: "headline" }, headline(search)), el("p", {}, ...sizes)),
    warnings.length > 0 && notice("warning", "Please note", list(warnings.map(foreign))),
    giantsNotice(search, options, retry),
    answer.results.length === 0 && notice("empty", "What to try", list(advice(search, options))),
  ];
}

/** @param {string} kind @param {string} title @param {...import("./dom.js").Child} body */
function notice(kind, title, ...body) {
  return el("div", { className: `notice ${kind}` }, el("h3", {}, title), ...body);
}

/** @param {(Node | string)[]} items */
function list(items) {
  return el("ul", {}, ...items.map((item) => el("li", {}, item)));
}

/** @param {Answer} answer @param {() => void} retry */
function partialNotice(answer, retry) {
  const missing = answer.sources.filter(isMissing);
  const why = (/** @type {SourceReport} */ { reason, status }) => reason ?? status;
  const lines = [...new Set(missing.map(why))].map((reason) => {
    const names = missing.filter((source) => why(source) === reason).flatMap(({ name }) => [", ", el("b", {}, foreign(name))]);
    return el("span", {}, ...names.slice(1), ": ", foreign(reason));
  });
  return notice("partial", `⚠ Partial answer: ${count(missing.length, "source")} missing`,
    list(lines),
    el("p", {}, "Datasets held there may belong in this answer.",
      missing.some(({ status }) => status === "too_coarse") && " Clear the resolution under Options to include every source."),
    el("button", { onclick: retry }, "Search again"));
}

/**
 * Offers the way out when worldwide layers bury the local ones.
 * @param {Search} search @param {URLSearchParams} options @param {(changes: Record<string, string>) => void} retry
 */
function giantsNotice({ task, answer }, options, retry) {
  const most = GIANT * 10 ** Math.ceil(Math.log10(Math.max(10, answer.query_cells)));
  const giants = answer.results.filter((result) => result.cells > most).length;
  if (giants === 0 || options.has("max-cells") || options.has("rank")) return null;
  return el("div", { className: "notice hint" },
    el("p", {}, `${giants === 1 ? "One of these is" : `${giants} of these are`} over ${count(GIANT, "time")} the size of your place.`),
    el("p", { className: "actions" },
      task === "overlap" && el("button", { id: "tightest", onclick: () => retry({ rank: "jaccard" }) }, "Rank by tightest fit"),
      el("button", { id: "no-giants", onclick: () => retry({ "max-cells": `${most}` }) }, giants === 1 ? "Leave it out" : "Leave them out")));
}

/** @param {Search} search @param {URLSearchParams} options */
function advice({ task, answer }, options) {
  if (answer.sources.length === 0) return ["No source has joined this federation yet. Ask its operator, or try again later."];
  if (answer.query_cells === 0) return ["Your place lies outside the area to count within. Change or clear that area under Options."];
  const filters = [["match", "the words"], ["min-share", "the least share"], ["max-cells", "the largest size"], ["source", "the chosen sources"]]
    .filter(([name]) => options.has(name))
    .map(([, words]) => words);
  if (answer.within) filters.push("the area");
  return [
    ...(filters.length > 0 ? [`Under Options, clear ${filters.join(", or ")}.`] : []),
    "Choose a larger place, or one where the map shows data.",
    task === "overlap" ? "Switch to Coverage, which also finds datasets nearby." : "Under Options, link within a longer distance, such as 5km.",
  ];
}

/** Returns what goes below the results: exports, and the part that each source had. @param {Search} search */
export function closing(search) {
  const { sources, results, resolution, stats } = search.answer;
  const note = el("small", { id: "export-note", role: "status" });
  /** @param {"csv" | "geojson"} format */
  const save = async (format) => {
    note.textContent = "Preparing the file…";
    try {
      const { blob, partial } = await search.export(format);
      const download = `dits-${search.task}${partial ? "-partial" : ""}.${format}`;
      const href = URL.createObjectURL(blob);
      el("a", { href, download }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
      note.textContent = `Saved ${download}.${partial ? " A source is missing from it." : ""}`;
    } catch (error) {
      note.textContent = `The export failed: ${messageOf(error)}`;
    }
  };
  const share = async () => {
    try {
      await navigator.clipboard.writeText(location.href);
      note.textContent = "The link to this search is copied.";
    } catch {
      note.textContent = "Copy the address of this page: it holds this search.";
    }
  };
  const statuses = sources.map((source) => {
    const { word, meaning } = STATUSES[source.status] ?? { word: source.status, meaning: source.reason ?? "" };
    return el("li", { className: `pill ${isMissing(source) ? "bad" : source.status}`, title: meaning }, foreign(source.name), `: ${word}`);
  });
  return [
    el("div", {},
      el("p", { className: "actions" },
        results.length > 0 && el("button", { id: "export-geojson", onclick: () => save("geojson") }, "Export GeoJSON"),
        results.length > 0 && el("button", { id: "export-csv", onclick: () => save("csv") }, "Export CSV"),
        search.shareable && el("button", { onclick: share }, "Copy link")),
      note),
    sources.length > 0 && el("div", {}, el("h2", {}, "Sources"), el("ul", { className: "statuses" }, ...statuses)),
    el("p", {}, el("small", {},
      sources.some(({ status }) => status === "pruned") && "A pruned source could not have changed the answer. ",
      search.task === "coverage" && "Each round takes the linked dataset that adds most, so a better chain may exist. ",
      `Counted in cells ${length(20003931 / 2 ** resolution)} from north to south (resolution ${resolution}), in ${Math.ceil(stats.elapsed_ms)} ms.`)),
  ];
}

/** @type {Record<string, string | undefined>} */
const WAYS_OUT = {
  invalid: "Check your place and the options.",
  too_large: "Zip or simplify the file, choose a smaller place, or set a lower resolution under Options.",
  unknown_source: "It may have left the federation. Clear it under Options, or pick another dataset.",
  unknown_dataset: "It may have been renamed or removed. Pick another dataset.",
  busy: "The server is busy. Try again in a moment.",
  unreachable: "Check your connection, and that the server is running.",
};
const FILE_ADVICE = "A shapefile needs its other parts: drop them together, or as a zip. For a table, name its columns and coordinate system under Options.";

/** Returns an error, with what to try next. @param {unknown} error @param {boolean} fromFile @param {() => void} retry */
export function failure(error, fromFile, retry) {
  const code = error instanceof Problem ? error.code : "";
  const message = messageOf(error).replace(/^the query cannot be read: /, "");
  const unreadable = fromFile && code === "invalid" && message !== messageOf(error);
  return notice("error", unreadable ? "That file could not be read" : "The search did not run",
    el("p", {}, foreign(message)),
    el("p", {}, unreadable ? FILE_ADVICE : (WAYS_OUT[code] ?? "Try again in a moment. If it goes on, tell the server's operator.")),
    code !== "invalid" && code !== "too_large" && el("button", { onclick: retry }, "Try again"));
}
