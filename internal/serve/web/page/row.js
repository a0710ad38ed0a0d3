import { el, foreign, link, wrapping } from "./dom.js";
import { size, titleOf } from "./format.js";

/** @import { Dataset } from "./types.js" */
/** @import { Search } from "./search.js" */

/**
 * What the view of an answer works with.
 * @typedef {object} Stage
 * @property {import("./map.js").MapCanvas} map
 * @property {(dataset: Dataset) => void} searchWith
 */

/** A result in a list, which opens to show all that is known of it. */
export class Row {
  #search;
  #result;
  #facts;
  #caveat = el("small", { className: "caveat", hidden: true });
  #coarse = el("small", { hidden: true }, "It is so detailed that the map draws it with larger cells than were counted.");

  /**
   * @param {Stage} stage
   * @param {Search} search
   * @param {Dataset} result
   * @param {{score: string, bar: number, line: string, facts: [string, string][]}} figures The bar is from 0 to 1.
   */
  constructor(stage, search, result, { score, bar, line, facts }) {
    this.#search = search;
    this.#result = result;
    const filled = el("span");
    filled.style.width = `${100 * bar}%`;
    const { place } = search;
    const own = place.kind === "dataset" && place.source === result.source && place.dataset === result.dataset;
    this.button = el("button", { ariaExpanded: "false" },
      el("span", { className: "number" }, `${search.answer.results.indexOf(result) + 1}`),
      el("b", { className: "title" }, wrapping(titleOf(result))),
      el("b", { className: "score" }, score),
      el("span", { className: "bar" }, filled),
      el("small", {}, foreign(result.source), ` · ${own ? "this is your place" : line}`));

    /** @type {[string, string | undefined][]} */
    const known = [["Dataset", result.dataset], [search.answer.within ? "In the area" : "Size", size(result.km2, result.cells)], ...facts,
      ["Keywords", result.keywords], ["Licence", result.licence], ["Data", result.url]];
    const zoom = async () => {
      await search.load(result);
      stage.map.fit(search.shapes.get(result)?.bounds);
    };
    this.#facts = el("div", { className: "facts", hidden: true },
      el("dl", {}, ...known.flatMap(([name, value]) => (value ? [el("dt", {}, name), el("dd", {}, name === "Data" ? link(value) : foreign(value))] : []))),
      this.#coarse,
      el("p", { className: "actions" },
        el("button", { onclick: zoom }, "Zoom to it"),
        el("button", { onclick: () => stage.searchWith(result) }, "Use as your place")));
    this.element = el("li", { className: "result" }, this.button, this.#caveat, this.#facts);
  }

  /** Shows the row's state. @param {{active: boolean, open: boolean, later?: boolean}} state */
  update({ active, open, later = false }) {
    this.element.classList.toggle("active", active);
    this.element.classList.toggle("later", later);
    this.button.ariaExpanded = `${open}`;
    this.#facts.hidden = !open;
    this.#coarse.hidden = (this.#search.shapes.get(this.#result)?.resolution ?? Infinity) >= this.#search.answer.resolution;
    this.#caveat.textContent = this.#search.caveats.get(this.#result) ?? "";
    this.#caveat.hidden = !this.#caveat.textContent;
  }
}
