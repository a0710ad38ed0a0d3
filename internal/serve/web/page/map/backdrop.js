import { json } from "../api.js";
import { Shape } from "./shape.js";
import { boxOf, clamp, holds, padded } from "./view.js";

/** @import { Bounds } from "./view.js" */
/** @import { CellsFeature } from "../types.js" */

/** From this scale on, at about 300 m to a pixel, the federation's own data gives the bearings. */
export const CLOSE_IN = 2 ** 17;

/** The federation's lines and areas around the view, drawn faintly. */
export class Backdrop {
  #map;
  /** @type {{bounds: Bounds, resolution: number} | null} */
  #held = null;
  #loading = new AbortController();

  /** @param {import("./map.js").MapCanvas} map */
  constructor(map) {
    this.#map = map;
  }

  /** Fetches what the view lacks, or all of it if the data has changed. The map can do without, so a failure is only tried again. */
  async refresh(changed = false) {
    const { view, canvas } = this.#map;
    // Cells are then one or two pixels wide.
    const resolution = clamp(Math.floor(Math.log2(view.scale)), 1, 24);
    const enough = !changed && this.#held && this.#held.resolution >= resolution && holds(this.#held.bounds, view.bounds());
    if (enough && view.scale >= CLOSE_IN) return;
    this.#loading.abort();
    this.#held = null;
    canvas.ariaBusy = `${view.scale >= CLOSE_IN}`;
    if (view.scale < CLOSE_IN) return this.#map.showBackdrop([]);
    const { signal } = (this.#loading = new AbortController());
    const { bounds } = (this.#held = { bounds: padded(view.bounds(), 0.4), resolution });
    try {
      /** @type {{features: (CellsFeature & {properties: {kind: string}})[]}} */
      const { features } = await json("backdrop", { bbox: boxOf(bounds).join(), resolution: `${resolution}` }, { signal });
      this.#map.showBackdrop(features.map((feature) => {
        const shape = new Shape(feature);
        if (feature.properties.kind === "areas") return { shape, fill: "faint", alpha: 0.012, stroke: "faint-edge" };
        // Large cells cover far more ground than their lines do.
        return { shape, fill: "faint", alpha: Math.max(0.045, 0.3 * 0.62 ** Math.max(0, resolution - shape.resolution)) };
      }));
    } catch {
      if (!signal.aborted) this.#held = null;
    }
    if (!signal.aborted) canvas.ariaBusy = "false";
  }
}
