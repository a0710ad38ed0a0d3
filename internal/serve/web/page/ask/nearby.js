import { byId, fill } from "../dom.js";
import { count } from "../format.js";
import { CLOSE_IN } from "../map/backdrop.js";
import { choice } from "./picker.js";

/** @import { Dataset } from "../types.js" */

const LISTED = 8;

/** The datasets in the map's view, which are offered as places while none is chosen. */
export class Nearby {
  #stage;
  #loading = new AbortController();
  #listed = "";
  /** @type {Dataset | null} */
  #pointed = null;

  /** @param {import("../answer/card.js").Stage} stage */
  constructor(stage) {
    this.#stage = stage;
  }

  /** Lists what is in view, if the map is close enough. The page can do without, so a failure only hides the list. @param {string} task */
  async refresh(task) {
    const { map, federation } = this.#stage;
    this.#loading.abort();
    const { signal } = (this.#loading = new AbortController());
    if (byId("welcome").hidden || map.view.scale < CLOSE_IN / 2) return this.#show([], "");
    const options = { local: "true", k: `${LISTED}`, ...(task === "plan" && { kind: "lines" }) };
    try {
      const { results, total = 0, partial } = await federation.datasetsIn(map.view.bounds(), options, signal);
      this.#show(results, `${partial ? "At least " : ""}${count(total, task === "plan" ? "route" : "local dataset")} in view`);
      byId("nearby-all").hidden = total <= results.length;
    } catch {
      if (!signal.aborted) this.#show([], "");
    }
  }

  /** @param {Dataset[]} datasets @param {string} heading */
  #show(datasets, heading) {
    byId("nearby").hidden = datasets.length === 0;
    byId("nearby-title").textContent = heading;
    // Rebuilding the list would take the focus from it, so that waits for a change.
    const listed = JSON.stringify(datasets.map(({ source, dataset }) => [source, dataset]));
    if (listed === this.#listed) return;
    this.#listed = listed;
    if (this.#pointed) void this.#point(null);
    fill(byId("nearby-list"), ...datasets.map((dataset) => choice(dataset, () => this.#stage.searchWith(dataset), (on) => this.#point(on ? dataset : null))));
  }

  /** @param {Dataset | null} dataset */
  async #point(dataset) {
    this.#pointed = dataset;
    const shape = dataset && (await this.#stage.federation.shapeOf(dataset));
    if (this.#pointed === dataset) this.#stage.map.select(null, shape);
  }
}
