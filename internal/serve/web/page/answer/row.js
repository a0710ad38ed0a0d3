import { el, foreign, wrapping } from "../dom.js";
import { same, sortOf, titleOf } from "../format.js";
import { card } from "./card.js";

/** @import { Dataset } from "../types.js" */
/** @import { Search } from "./search.js" */

/** What a result means to its answer. The bar is from 0 to 1. @typedef {{score: string, bar: number, line: string, facts: import("./card.js").Fact[], colour?: string}} Figures */

/** A result in a list, which opens to show its card. */
export class Row {
  #search;
  #result;
  #card;
  #caveat = el("small", { className: "caveat", hidden: true });
  #coarse = el("small", { hidden: true }, "It is so detailed that the map draws it with larger cells than were counted.");

  /**
   * @param {import("./card.js").Stage} stage
   * @param {Search} search
   * @param {Dataset & {same_cells?: Dataset[]}} result
   * @param {Figures} figures
   */
  constructor(stage, search, result, { score, bar, line, facts, colour }) {
    this.#search = search;
    this.#result = result;
    const filled = el("span");
    filled.style.width = `${100 * bar}%`;
    const [{ place }, copies] = [search, result.same_cells?.length];
    const own = place.kind === "dataset" && [result, ...(result.same_cells ?? [])].some((dataset) => same(place, dataset));
    this.button = el("button", { ariaExpanded: "false" },
      el("span", { className: "number" }, `${search.answer.results.indexOf(result) + 1}`),
      el("b", { className: "title" }, wrapping(titleOf(result))),
      el("b", { className: "score" }, score),
      el("span", { className: "bar" }, filled),
      el("small", {}, foreign(result.source), result.kind && ` · ${sortOf(result)}`, ` · ${own ? "this is your place" : line}`,
        Boolean(copies) && el("span", { className: "pill copies" }, `+${copies} ${copies === 1 ? "copy" : "copies"}`)));
    const zoom = async () => {
      await search.load(result);
      stage.map.fit(search.shapes.get(result)?.bounds);
    };
    this.#card = card(stage, result, { zoom, facts, cut: Boolean(search.answer.within) });
    this.#card.append(this.#coarse);
    this.#card.hidden = true;
    this.element = el("li", { className: "result" }, this.button, this.#caveat, this.#card);
    if (colour) this.element.style.setProperty("--own", `var(--${colour})`);
  }

  /** Shows the row's state. @param {{active: boolean, open: boolean, later?: boolean}} state */
  update({ active, open, later = false }) {
    this.element.classList.toggle("active", active);
    this.element.classList.toggle("later", later);
    this.button.ariaExpanded = `${open}`;
    const opening = open && this.#card.hidden;
    this.#card.hidden = !open;
    if (opening) this.element.scrollIntoView({ block: "nearest" });
    this.#coarse.hidden = (this.#search.shapes.get(this.#result)?.resolution ?? Infinity) >= this.#search.answer.resolution;
    this.#caveat.textContent = this.#search.caveats.get(this.#result) ?? "";
    this.#caveat.hidden = !this.#caveat.textContent;
  }
}
