// What is said around the results of any task.

import { messageOf } from "../api.js";
import { bullets, el, foreign, notice } from "../dom.js";
import { count, length } from "../format.js";
import { save } from "./saving.js";

/** @import { Answer, SourceReport } from "../types.js" */
/** @import { Search } from "./search.js" */

/** @type {Record<string, {word: string, meaning: string} | undefined>} */
const STATUSES = {
  answered: { word: "answered", meaning: "It was asked, and answered." },
  pruned: { word: "not needed", meaning: "Its summary shows that it could not have changed the answer, so it was not asked." },
  too_coarse: { word: "too coarse", meaning: "It does not hold the resolution of the search." },
};

/** @param {SourceReport} source */
function isMissing({ status }) {
  return status !== "answered" && status !== "pruned";
}

/** Returns the notices of a partial answer, and of warnings. @param {import("./card.js").Stage} stage @param {Search} search */
export function notices({ amend }, { answer, warnings }) {
  return [answer.partial && partialNotice(answer, () => amend()), warnings.length > 0 && notice("warning", "Please note", bullets(warnings.map(foreign)))];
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
    bullets(lines),
    el("p", {}, "Datasets held there may belong in this answer.",
      missing.some(({ status }) => status === "too_coarse") && " Clear the resolution under More options to include every source."),
    el("button", { onclick: retry }, "Search again"));
}

/** Returns what goes below the results: exports, and the part that each source had. @param {Search} search @param {boolean} shareable */
export function closing(search, shareable) {
  const { sources, results, resolution, stats, slack_m: slack } = search.answer;
  const note = el("small", { id: "export-note", role: "status" });
  /** @param {"csv" | "geojson"} format */
  const exportAs = async (format) => {
    note.textContent = "Preparing the file…";
    try {
      const { blob, partial } = await search.export(format);
      const name = `dits-${search.task}${partial ? "-partial" : ""}.${format}`;
      save(blob, name);
      const cut = format === "geojson" && /"geometry_note":"[^"]/.test(await blob.text());
      note.textContent = `Saved ${name}.${partial ? " A source is missing from it." : ""}`;
      if (cut) note.append(" Some shapes are cut to your place's surroundings, simplified or missing: the geometry_note of each says how.");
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
        results.length > 0 && el("button", { id: "export-geojson", onclick: () => exportAs("geojson") }, "Export GeoJSON"),
        results.length > 0 && el("button", { id: "export-csv", onclick: () => exportAs("csv") }, "Export CSV"),
        shareable && el("button", { id: "share", onclick: share }, "Copy link")),
      note),
    sources.length > 0 && el("div", {}, el("h2", {}, "Sources"), el("ul", { className: "statuses" }, ...statuses)),
    el("p", {}, el("small", {},
      search.task === "coverage" && "Each step takes the linked dataset that adds most, so a better chain may exist. ",
      slack ? `Linked datasets may be up to ${length(slack)} farther apart than you asked. ` : "",
      `Counted in cells ${length(20003931 / 2 ** resolution)} from north to south (resolution ${resolution}), in ${Math.ceil(stats.elapsed_ms)} ms.`)),
  ];
}
