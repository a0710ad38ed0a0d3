import { json } from "./api.js";
import { SOURCES } from "./colours.js";
import { byId, el, fill, foreign, onPoint, swatch } from "./dom.js";
import { count } from "./format.js";
import { offerSources } from "./options.js";
import { Shape } from "./shape.js";
import { around, clamp, WORLD } from "./view.js";

/** @import { Dataset, Member } from "./types.js" */
/** @import { Point } from "./view.js" */

/** The most tiles that all sources together are drawn with. */
const OCCUPANCY_TILES = 40000;

/** A source that covers more is drawn faintly, so that it does not bury the local ones. */
const WORLDWIDE_KM2 = 2e7;
/** One that covers the oceans too gives no bearings. */
const GLOBAL_KM2 = 3e8;

/**
 * Returns where to name a source: on its most detailed outline, and clear of the poles.
 * @param {Shape} shape
 * @returns {Point}
 */
function anchorOf({ rings }) {
  const { points } = rings.reduce((best, ring) => (ring.points.length > best.points.length ? ring : best));
  return [points[0], clamp(points[1], WORLD[1], WORLD[3])];
}

/** The sources: which are up, and where they have data. */
export class Federation {
  /** @type {Member[]} */
  sources = [];
  /** Called when the scene has changed. */
  onchange = () => {};
  #map;
  /** @type {Map<string, Shape>} */
  #shapes = new Map();
  /** What each source held when its shape was fetched. @type {Map<string, number>} */
  #held = new Map();
  #listed = "";
  #pointed = "";

  /** @param {import("./map.js").MapCanvas} map */
  constructor(map) {
    this.#map = map;
  }

  /** Fetches the sources, and the shapes of those that have changed. It never fails: it says so on the page. */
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

    // Rebuilding the list would take the focus from it, so that waits for a change.
    const listed = JSON.stringify(this.sources.map(({ name, status, reason, datasets }) => [name, status, reason, datasets]));
    if (listed === this.#listed) return;
    this.#listed = listed;
    this.#list();
    offerSources(this.sources.map((source) => source.name));
    await Promise.all(this.sources.map((source) => this.#locate(source)));
    this.#map.context = this.#located().filter((shape) => shape.km2 < GLOBAL_KM2);
    this.onchange();
  }

  #located() {
    return this.sources.flatMap(({ name }) => this.#shapes.get(name) ?? []);
  }

  /** @param {Member} source */
  async #locate({ name, datasets, resolution }) {
    if (!resolution || this.#held.get(name) === datasets) return;
    const tiles = Math.ceil(OCCUPANCY_TILES / this.sources.length);
    try {
      this.#shapes.set(name, new Shape(await json("occupancy", { source: name, "max-tiles": `${tiles}` })));
      this.#held.set(name, datasets);
    } catch {
      this.#listed = ""; // The next refresh tries again.
    }
  }

  #list() {
    const items = this.sources.map(({ name, status, reason, datasets }, i) => {
      const button = el("button", { title: "Zoom to its data", onclick: () => this.#map.fit(this.#shapes.get(name)?.bounds) },
        swatch(SOURCES[i % SOURCES.length]), el("b", {}, foreign(name)), el("small", {}, count(datasets, "dataset")),
        el("small", { className: status === "alive" ? "pill" : "pill bad" }, status === "alive" ? "up" : status));
      onPoint(button, (on) => {
        this.#pointed = on ? name : "";
        this.onchange();
      });
      return el("li", {}, button, reason && el("p", {}, foreign(reason)));
    });
    fill(byId("sources"), ...items, items.length === 0 && el("li", {}, "None can be searched yet. They appear here once they have joined and read their files."));
  }

  /** Returns where the sources have data, the largest at the bottom. @returns {import("./map.js").Scene} */
  scene() {
    const drawn = this.sources
      .map(({ name }, i) => ({ name, shape: this.#shapes.get(name), colour: SOURCES[i % SOURCES.length] }))
      .filter(({ name }) => !this.#pointed || name === this.#pointed)
      .sort((a, b) => (b.shape?.km2 ?? 0) - (a.shape?.km2 ?? 0));
    return {
      layers: drawn.map(({ shape, colour }) => {
        const faint = !this.#pointed && (shape?.km2 ?? 0) > WORLDWIDE_KM2;
        return { shape, fill: colour + (faint ? "0a" : "40"), stroke: colour + (faint ? "58" : "e0") };
      }),
      labels: drawn.toReversed().flatMap(({ name, shape, colour }) => (shape?.bounds ? [{ at: anchorOf(shape), text: name.slice(0, 30), colour }] : [])),
      legend: [],
      bounds: around(this.#located().flatMap(({ bounds }) => (bounds ? [bounds] : []))),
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
