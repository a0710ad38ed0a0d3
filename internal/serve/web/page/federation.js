import { json } from "./api.js";
import { offerSources } from "./ask/options.js";
import { byId, el, fill, foreign, onPoint } from "./dom.js";
import { amount, count } from "./format.js";
import { CLOSE_IN } from "./map/backdrop.js";
import { aroundAll, Dots, Shape } from "./map/shape.js";
import { boundsOf, boxOf, clamp, project } from "./map/view.js";

/** @import { Dataset, DatasetID, Member, OverlapAnswer } from "./types.js" */
/** @import { Bounds, Point } from "./map/view.js" */

/** With no hotspots, this many sources are drawn whole instead. */
const MOST_SUMMARIES = 12;
const LISTED_HOTSPOTS = 10;
/** One more hotspot is named on the map whenever the world grows by this many pixels. */
const LABEL_SCALE = 90;

/** A request names at most this many sources. */
const MOST_NAMED = 100;
/** A shape is kept for this long, so that pointing along a list and back fetches nothing twice. */
const SHAPE_MILLISECONDS = 30_000;

/** Returns a resolution that is fine enough to search some bounds with. @param {Bounds} bounds */
function gridFor([left, , right]) {
  return clamp(4 * Math.floor(Math.log2(16384 / (right - left)) / 4), 8, 24);
}

/** The sources: which are up, and where they have data. */
export class Federation {
  /** @type {Member[]} */
  sources = [];
  /** Called when the scene has changed, and told whether the data has. @type {(data: boolean) => void} */
  onchange = () => {};
  #map;
  /** The ground that some sources cover. @type {Map<string, Shape>} */
  #summaries = new Map();
  /** @type {{name: string, datasets: number, at: Point, bounds: Bounds}[]} */
  #hotspots = [];
  /** @type {Map<string, Promise<Shape | null>>} */
  #shapes = new Map();
  #listed = "";
  #pointed = "";

  /** @param {import("./map/map.js").MapCanvas} map */
  constructor(map) {
    this.#map = map;
  }

  /** Fetches the sources, and where their data is if they have changed. It never fails: it says so on the page. */
  async refresh() {
    const health = byId("health");
    try {
      /** @type {{members: Member[]}} */
      const { members } = await json("members");
      this.sources = members.filter((member) => member.roles.includes("source"));
    } catch {
      Object.assign(health, { className: "pill bad", textContent: "The server does not answer" });
      return;
    }
    const up = this.sources.filter((source) => source.status === "alive").length;
    const allUp = up === this.sources.length;
    const summary = allUp ? `${count(up, "source")} up` : `⚠ ${up} of ${count(this.sources.length, "source")} up`;
    if (health.textContent !== summary) Object.assign(health, { className: allUp ? "pill" : "pill bad", textContent: summary });

    // Rebuilding the lists would take the focus from them, so that waits for a change.
    const listed = JSON.stringify(this.sources.map(({ name, status, reason, datasets }) => [name, status, reason, datasets]));
    if (listed === this.#listed) return;
    this.#listed = listed;
    this.#listSources();
    offerSources(this.sources.map((source) => source.name));
    this.#summaries.clear();
    await this.#survey();
    if (this.#hotspots.length === 0) await Promise.all(this.sources.slice(0, MOST_SUMMARIES).map(({ name }) => this.#summary(name)));
    this.onchange(true);
  }

  /**
   * Asks which datasets are in some bounds. A wide box is searched on a coarser
   * grid, of which there are few, since sources keep each that they are asked for.
   * @param {Bounds} bounds @param {Record<string, string>} options @param {AbortSignal} signal
   * @param {Member[]} [among] The only sources to ask.
   * @returns {Promise<OverlapAnswer>}
   */
  datasetsIn(bounds, options, signal, among) {
    const enough = gridFor(bounds);
    const coarser = (among ?? this.sources).every(({ resolution = Infinity }) => resolution > enough);
    const parameters = new URLSearchParams({ bbox: boxOf(bounds).join(), count: "true", ...options, ...(coarser && { resolution: `${enough}` }) });
    for (const { name } of among ?? []) parameters.append("source", name);
    return json("overlap", parameters, { body: new FormData(), signal });
  }

  /**
   * Is datasetsIn with each source asked on its own grid, so that one coarse source does not blur the others. The finest answer is first.
   * @param {Bounds} bounds @param {Record<string, string>} options @param {AbortSignal} signal
   */
  datasetsAt(bounds, options, signal) {
    const grids = [...Map.groupBy(this.sources, ({ resolution = 0 }) => Math.min(resolution, gridFor(bounds)))].sort(([a], [b]) => b - a);
    const apart = grids.length > 1 && this.sources.length <= MOST_NAMED;
    return Promise.all((apart ? grids.map(([, among]) => among) : [undefined]).map((among) => this.datasetsIn(bounds, options, signal, among)));
  }

  /** Returns what is known of a dataset, unless it is not to be had. @param {DatasetID} id */
  async describe({ source, dataset }) {
    /** @type {import("./types.js").Listing} */
    const { datasets } = await json("datasets", { source, match: dataset }).catch(() => ({ datasets: [] }));
    return datasets.find((other) => other.dataset === dataset);
  }

  /** Returns a dataset as finely as its source holds it, unless it is not to be had. @param {DatasetID} id */
  shapeOf({ source, dataset }) {
    const key = JSON.stringify([source, dataset]);
    const forget = () => (this.#shapes.delete(key), null);
    const shape = this.#shapes.get(key) ?? json("cells", { source, dataset, "max-tiles": "20000" }).then((feature) => new Shape(feature), forget);
    if (!this.#shapes.has(key)) setTimeout(forget, SHAPE_MILLISECONDS);
    this.#shapes.set(key, shape);
    return shape;
  }

  /** Returns the ground that a source covers, unless it is not to be had. @param {string} source */
  async #summary(source) {
    if (!this.#summaries.has(source) && this.sources.some(({ name, resolution }) => name === source && resolution)) {
      await json("occupancy", { source }).then((feature) => this.#summaries.set(source, new Shape(feature)), () => null);
    }
    return this.#summaries.get(source);
  }

  #listSources() {
    const items = this.sources.map(({ name, status, reason, datasets }) => {
      const button = el("button", { title: "Zoom to its data", onclick: async () => this.#map.fit((await this.#summary(name))?.bounds) },
        el("b", {}, foreign(name)), el("small", {}, count(datasets, "dataset")),
        el("small", { className: status === "alive" ? "pill" : "pill bad" }, status === "alive" ? "up" : status));
      onPoint(button, async (on) => {
        this.#pointed = on ? name : "";
        if (on) await this.#summary(name);
        this.onchange(false);
      });
      return el("li", {}, button, reason && el("p", {}, foreign(reason)));
    });
    fill(byId("sources"), ...items, items.length === 0 && el("li", {}, "None can be searched yet. They appear here once they have joined and read their files."));
  }

  async #survey() {
    try {
      /** @type {{hotspots: {name: string, datasets: number, point: number[], bbox: number[]}[], sampled: boolean}} */
      const { hotspots, sampled } = await json("hotspots");
      this.#hotspots = hotspots.map(({ name, datasets, point, bbox }) => ({ name, datasets, at: project(point), bounds: boundsOf(bbox) }));
      byId("where").hidden = hotspots.length < 2;
      fill(byId("hotspots"), ...this.#hotspots.slice(0, LISTED_HOTSPOTS).map(({ name, bounds, datasets }) =>
        el("li", {}, el("button", { onclick: () => this.#map.fit(bounds) }, el("b", {}, foreign(name)), el("small", {}, sampled && "about ", count(datasets, "dataset"))))));
    } catch {
      this.#listed = ""; // The next refresh tries again.
    }
  }

  /** Returns where the data is. @returns {import("./map/map.js").Scene} */
  scene() {
    const spots = this.#hotspots;
    const shown = this.#pointed ? [this.#summaries.get(this.#pointed)] : spots.length > 0 ? [] : [...this.#summaries.values()];
    const dots = spots.map(({ at, datasets }) => new Dots([{ at, radius: 3 + 6 * Math.sqrt(datasets / spots[0].datasets) }]));
    return {
      layers: [
        ...shown.map((shape) => ({ shape, fill: "mid-blue", alpha: 0.25, stroke: "blue" })),
        ...dots.reverse().map((shape) => ({ shape, fill: "blue", stroke: "paper", maxScale: CLOSE_IN })),
      ],
      labels: spots.map(({ name, datasets, at, bounds }, i) =>
        ({ at, text: name.slice(0, 30), figure: amount(datasets), colour: "blue", minScale: LABEL_SCALE * i, maxScale: CLOSE_IN, onclick: () => this.#map.fit(bounds) })),
      legend: [],
      // A stray dataset does not pull the view away from all the rest.
      bounds: aroundAll(spots.length > 0 ? spots.filter(({ datasets }) => datasets >= spots[0].datasets / 100) : shown),
    };
  }

  /**
   * Returns a dataset that makes a good first search, if there is any: one of
   * middling size, from the source that has most.
   * @returns {Promise<Dataset | undefined>}
   */
  async example() {
    const [richest] = this.sources.filter((source) => source.status === "alive").sort((a, b) => b.datasets - a.datasets);
    if (!richest) return undefined;
    /** @type {import("./types.js").Listing} */
    const { datasets } = await json("datasets", { source: richest.name });
    return datasets.sort((a, b) => a.cells - b.cells)[datasets.length >> 1];
  }
}
