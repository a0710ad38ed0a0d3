import { el, foreign, link } from "../dom.js";
import { count, days, length, size, titleOf } from "../format.js";
import { download } from "./saving.js";

/** @import { Dataset } from "../types.js" */

/**
 * What the views of datasets work with.
 * @typedef {object} Stage
 * @property {import("../map/map.js").MapCanvas} map
 * @property {import("../federation.js").Federation} federation
 * @property {(dataset: Dataset, task?: string) => void} searchWith
 * @property {(changes?: Record<string, string>) => void} amend Searches again, with changes to the options.
 */

/** @typedef {[name: string, value: string | false | undefined]} Fact */

/**
 * Returns all that is known of a dataset, and what can be done with it.
 * @param {Stage} stage
 * @param {Dataset & {same_cells?: Dataset[]}} dataset
 * @param {{zoom: () => void, facts?: Fact[], cut?: boolean}} part The facts are of its part in an answer, which may have cut it to an area.
 */
export function card(stage, dataset, { zoom, facts = [], cut = false }) {
  const { kind, mode, length_km: km, features, format } = dataset;
  /** @type {Fact[]} */
  const known = [
    ...facts,
    ["Kind", mode ? `${mode} route` : kind],
    ["Format", [format, !mode && features && count(features, "feature")].filter(Boolean).join(", ")],
    ["Operator", dataset.operator],
    [mode ? "Runs" : "Dates", days(dataset.from, dataset.to)],
    ["Length", km ? length(1000 * km) : ""],
    [cut ? "In the area" : "Size", size(dataset.km2, dataset.cells)],
    ["Name", dataset.dataset],
    ["Keywords", dataset.keywords],
    ["Licence", dataset.licence ?? "not stated"],
    ["Link", dataset.url],
  ];
  const note = el("small", { className: "download-note", role: "status" });
  /** @param {Dataset} wanted @param {string} className */
  const downloader = (wanted, className) => wanted.file && el("button", { className: `download ${className}`, onclick: () => download(wanted, note) }, "Download");
  const copies = (dataset.same_cells ?? []).map((copy) => el("dd", {}, foreign(titleOf(copy)), " (", foreign(copy.source), ") ", downloader(copy, "link")));
  return el("div", { className: "facts" },
    el("p", { className: "actions" },
      downloader(dataset, "primary"),
      el("button", { className: "search-with", onclick: () => stage.searchWith(dataset, "overlap") }, "Search with it"),
      kind === "lines" && el("button", { className: "plan-from", onclick: () => stage.searchWith(dataset, "plan") }, "Plan from it"),
      el("button", { onclick: zoom, ariaLabel: "Zoom to it" }, "Zoom")),
    note,
    el("dl", {},
      ...known.flatMap(([name, value]) => (value ? [el("dt", {}, name), el("dd", {}, name === "Link" ? link(value) : foreign(value))] : [])),
      copies.length > 0 && el("dt", {}, "Same cells"), ...copies));
}
