import { form, json } from "../api.js";
import { el, fill } from "../dom.js";
import { Dots } from "../map/shape.js";
import { boxOf, holds, padded, project, worldMetres } from "../map/view.js";

/** @import { Bounds } from "../map/view.js" */

/** Names that a column of people is likely to have. */
const LIKELY = /^(tot(al)?_?)?(pop|people|persons|residents|inhabitants|habitant|poblaci|einwohner|bev)/i;
/** A dot fills its square if it is heavier than this share of the others, so that one crowd does not shrink all the rest. */
const FULL = 0.97;

/** A file of people, or of whatever else a plan should reach. */
export class People {
  /** @type {{column: string, bounds: Bounds, dots: Dots} | null} */
  #drawn = null;

  /** Has the server list the file's columns of numbers. @param {File} file @param {AbortSignal} signal @param {string} [column] */
  static async read(file, signal, column) {
    /** @type {{columns?: string[]}} */
    const { columns = [] } = await json("weights", {}, { body: form({ weights: file }), signal });
    return new People(file, columns, column);
  }

  /** @param {File} file @param {string[]} columns @param {string} [column] */
  constructor(file, columns, column) {
    this.file = file;
    this.columns = columns;
    /** With none, each feature counts as one. */
    this.column = column ?? columns.find((name) => LIKELY.test(name)) ?? "";
  }

  /** What the column counts, as far as its name tells. */
  get noun() {
    return LIKELY.test(this.column) ? "people" : this.column.replaceAll("_", " ") || "features";
  }

  /** Fills a list with the columns. @param {HTMLInputElement} list */
  offerColumns(list) {
    fill(list, ...this.columns.map((value) => el("option", { value }, value)), el("option", { value: "" }, "1 for each feature"));
    list.value = this.column;
  }

  /** Returns the people in and around some bounds, as dots whose areas are their numbers. @param {Bounds} wanted @param {AbortSignal} signal */
  async dots(wanted, signal) {
    const [{ file, column }, old] = [this, this.#drawn];
    if (old?.column === column && holds(old.bounds, wanted) && old.bounds[2] - old.bounds[0] < 6 * (wanted[2] - wanted[0])) return old.dots;
    const reach = Math.max(wanted[2] - wanted[0], wanted[3] - wanted[1]) / 2;
    const [x, y] = [(wanted[0] + wanted[2]) / 2, (wanted[1] + wanted[3]) / 2];
    const bounds = padded([x - reach, y - reach, x + reach, y + reach], 0.6);
    /** @type {{spacing_m: number, dots?: number[][]}} */
    const { spacing_m: spacing, dots: points = [] } = await json("weights", { bbox: boxOf(bounds).join(), ...(column && { weight: column }) }, { body: form({ weights: file }), signal });
    const full = points.map(([, , weight]) => weight).sort((a, b) => a - b)[Math.floor(FULL * points.length)];
    const dots = new Dots(points.map((point) => ({ at: project(point), radius: (0.45 * Math.sqrt(Math.min(1.3, point[2] / full)) * spacing) / worldMetres(y) })), true);
    this.#drawn = { column, bounds, dots };
    return dots;
  }
}
