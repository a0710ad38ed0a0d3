import { form, json, messageOf, request } from "./api.js";
import { encode, parseDrawn } from "./place.js";
import { Shape } from "./shape.js";

/** @import { Answer, Dataset } from "./types.js" */
/** @import { Place } from "./place.js" */

/** The options that say how a file is read, and those that choose the grid. */
const READING = ["shape", "layer", "lon", "lat", "geometry", "crs"];
const GRID = ["resolution", "source"];

/** The most tiles that one shape, and all results together, are drawn with. */
const SHAPE_TILES = 20000;
const SCENE_TILES = 150000;

/** One search: its answer, and the shapes that show it, which arrive later. */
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
   * Runs a search.
   * @param {Place} place
   * @param {File | null} areaFile The area to count within, unless the options have a box.
   * @param {URLSearchParams} options
   * @param {Parameters<typeof encode>[2]} context
   */
  static async run(place, areaFile, options, context) {
    const { signal } = context;
    /** @param {string[]} names */
    const only = (names) => [...options].filter(([name]) => names.includes(name));
    const box = options.get("within");
    /** @type {Place | null} */
    const limit = areaFile ? { kind: "file", file: areaFile } : box ? parseDrawn("box", box) : null;
    const query = await encode(place, only([...READING, ...GRID]), context);
    const area = limit && (await encode(limit, only(GRID), context).catch(blameArea));
    const parameters = new URLSearchParams([...options].filter(([name]) => ![...READING, "task", "within"].includes(name)));
    const task = options.get("task") ?? "overlap";
    /** @type {Answer} */
    const answer = await json(task, parameters, { body: form({ file: query.blob, within: area?.blob }), signal });

    const grid = { resolution: `${answer.resolution}`, "max-tiles": `${SHAPE_TILES}` };
    /** @type {(file: Blob, within?: Blob) => Promise<Shape>} */
    const outline = async (file, within) => new Shape(await json("cells", grid, { body: form({ file, within }), signal }));
    const [placeShape, areaShape] = await Promise.all([outline(query.blob, area?.blob), area && outline(area.blob)]);
    // What was counted of the place is only its part in the area.
    const counted = area
      ? await (await request("cells", { resolution: grid.resolution, format: "cells" }, { body: form({ file: query.blob, within: area.blob }), signal })).blob()
      : query.blob;
    const warnings = [...query.warnings, ...(area?.warnings ?? [])];
    if (placeShape.resolution < answer.resolution) warnings.push("Your place is very detailed, so the map draws it with larger cells than were counted.");
    const found = { task, place, answer, placeShape, areaShape, warnings, shareable: place.kind !== "file" && !areaFile };
    return new Search(found, { parameters, query: query.blob, counted, area: area?.blob, signal });
  }

  /**
   * @param {{task: string, place: Place, answer: Answer, placeShape: Shape, areaShape: Shape | null, warnings: string[], shareable: boolean}} found
   * @param {{parameters: URLSearchParams, query: Blob, counted: Blob, area?: Blob, signal: AbortSignal}} sent
   */
  constructor(found, sent) {
    this.task = found.task;
    this.place = found.place;
    this.answer = found.answer;
    this.placeShape = found.placeShape;
    this.areaShape = found.areaShape;
    this.warnings = found.warnings;
    this.shareable = found.shareable;
    this.byFit = sent.parameters.get("rank") === "jaccard";
    this.signal = sent.signal;
    this.#sent = sent;
  }

  /** Fetches the shapes of some results, a few at a time. @param {Dataset[]} results */
  async loadAll(results) {
    const queue = results.values();
    const worker = async () => {
      for (const result of queue) await this.load(result, Math.min(SHAPE_TILES, Math.ceil(SCENE_TILES / results.length)));
    };
    await Promise.all([worker(), worker(), worker()]);
  }

  /** Fetches the shape of a result, once. @param {Dataset} result @param {number} tiles */
  load(result, tiles = SHAPE_TILES) {
    return this.#fetch(this.shapes, result, this.#sent.area, tiles);
  }

  /** Fetches a result's cells in common with the place, once. @param {Dataset} result */
  loadCommon(result) {
    return this.#fetch(this.common, result, this.#sent.counted, SHAPE_TILES);
  }

  /** @param {Map<Dataset, Shape>} store @param {Dataset} result @param {Blob | undefined} within @param {number} tiles */
  #fetch(store, result, within, tiles) {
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

  /** Runs the search again for a file. @param {"csv" | "geojson"} format */
  async export(format) {
    const { parameters, query, area, signal } = this.#sent;
    const response = await request(this.task, new URLSearchParams([...parameters, ["format", format]]), { body: form({ file: query, within: area }), signal });
    return { blob: await response.blob(), partial: response.headers.get("Dits-Partial") === "true" };
  }
}

/** @param {Error} error @returns {never} */
function blameArea(error) {
  error.message = `The area to count within: ${error.message.replace(/^(parameter bbox|the query cannot be read): /, "")}`;
  throw error;
}
