import { form, inTurn, json, messageOf, request } from "../api.js";
import { Shape } from "../map/shape.js";

/** @import { Answer, Dataset } from "../types.js" */
/** @import { Place } from "../ask/place.js" */

/** The most tiles that one shape, and all results together, are drawn with. */
export const SHAPE_TILES = 20000;
const SCENE_TILES = 150000;
/** The most results that the API gives at once. */
export const MOST_RESULTS = 1000;

/**
 * How a search was asked, so that it can be asked again.
 * @typedef {object} Sent
 * @property {URLSearchParams} parameters
 * @property {{file: Blob | null, within?: Blob, weights?: Blob}} fields
 * @property {Blob} [counted] The cells of the place that were counted.
 * @property {AbortSignal} signal
 */

/** One search: its answer, and the shapes that show it, which may arrive later. */
export class Search {
  /** @type {Map<Dataset, Shape>} */
  shapes = new Map();
  /** The cells that each result has in common with the place. @type {Map<Dataset, Shape>} */
  common = new Map();
  /** Why the map does not show a result as it was found. @type {Map<Dataset, string>} */
  caveats = new Map();
  /** Called whenever a shape has arrived. */
  onchange = () => {};
  /** @type {Map<string, Promise<void>>} */
  #loads = new Map();
  #sent;

  /**
   * @param {{options: URLSearchParams, place: Place, placeKind?: string | null, answer: Answer, placeShape: Shape, areaShape: Shape | null, warnings: string[]}} found
   * @param {Sent} sent
   */
  constructor(found, sent) {
    this.options = found.options;
    this.task = found.options.get("task") ?? "overlap";
    this.place = found.place;
    this.placeKind = found.placeKind;
    this.answer = found.answer;
    this.placeShape = found.placeShape;
    this.areaShape = found.areaShape;
    this.warnings = found.warnings;
    this.signal = sent.signal;
    this.#sent = sent;
  }

  /** Fetches the shapes of some results. @param {Dataset[]} results */
  loadAll(results) {
    return inTurn(results, (result) => this.load(result, Math.min(SHAPE_TILES, Math.ceil(SCENE_TILES / results.length))));
  }

  /** Fetches the shape of a result, once. @param {Dataset} result @param {number} tiles */
  load(result, tiles = SHAPE_TILES) {
    return this.#fetch(this.shapes, result, this.#sent.fields.within, tiles);
  }

  /** Fetches a result's cells in common with the place, once. @param {Dataset} result */
  loadCommon(result) {
    return this.#fetch(this.common, result, this.#sent.counted, SHAPE_TILES);
  }

  /** @param {Map<Dataset, Shape>} store @param {Dataset} result @param {Blob | undefined} within @param {number} tiles */
  #fetch(store, result, within, tiles) {
    if (store.has(result)) return undefined;
    const { source, dataset } = result;
    const { signal } = this;
    const key = JSON.stringify([store === this.common, source, dataset]);
    const grid = { resolution: `${this.answer.resolution}`, "max-tiles": `${tiles}` };
    const fetchShape = async () => {
      try {
        const feature = within
          ? await json("cells", { ...grid, "query-source": source, "query-dataset": dataset }, { body: form({ within }), signal })
          : await json("cells", { ...grid, source, dataset }, { signal });
        store.set(result, new Shape(feature));
        const exact = store === this.shapes && feature.properties.resolution === this.answer.resolution;
        if (exact && feature.properties.cells !== result.cells) this.caveats.set(result, "It has changed since this search.");
      } catch (error) {
        this.caveats.set(result, `It cannot be drawn: ${messageOf(error)}`);
      }
      if (!signal.aborted) this.onchange();
    };
    if (!this.#loads.has(key)) this.#loads.set(key, fetchShape());
    return this.#loads.get(key);
  }

  /** Runs the search again, with some other parameters. @param {Record<string, string>} changes */
  again(changes) {
    const { parameters, fields, signal } = this.#sent;
    const kept = [...parameters].filter(([name]) => !(name in changes) && name !== "count");
    return request(this.task, new URLSearchParams([...kept, ...Object.entries(changes)]), { body: form(fields), signal });
  }

  /** Returns a file of all results that are listed. @param {"csv" | "geojson"} format */
  async export(format) {
    const response = await this.again({ format, ...(this.task === "overlap" && { k: `${Math.min(MOST_RESULTS, this.answer.results.length)}` }) });
    return { blob: await response.blob(), partial: response.headers.get("Dits-Partial") === "true" };
  }
}
