import { byId, field } from "../dom.js";
import { clamp } from "./view.js";

const MAX_LEVEL = 19;
const KEPT = 400;

/** The street map. It asks the tile server for nothing until its switch is on. */
export class Tiles {
  /** @type {Map<string, HTMLImageElement>} */
  #images = new Map();
  #template = "";
  #attribution = "";
  #redraw;

  /** @param {() => void} redraw */
  constructor(redraw) {
    this.#redraw = redraw;
    // A browser may restore the switch on a reload, but only the user may turn it on.
    field("tiles").checked = false;
    field("tiles").onchange = () => {
      this.#images.clear();
      byId("attribution").textContent = this.#attribution;
      byId("attribution").hidden = !this.shown;
      byId("credit").hidden = this.shown;
      redraw();
    };
  }

  /** Whether the switch is on. */
  get shown() {
    return field("tiles").checked;
  }

  /** Offers the switch. @param {string} template @param {string} attribution */
  offer(template, attribution) {
    [this.#template, this.#attribution] = [template, attribution];
    byId("street-switch").hidden = false;
    byId("street-switch").title = `Loads tiles from ${new URL(template).host}, which then learns where you look`;
  }

  /**
   * Draws the tiles in sight, and in place of each that is missing a coarser one.
   * @param {CanvasRenderingContext2D} pen
   * @param {import("./view.js").View} view
   * @param {boolean} load Whether to fetch missing tiles, which is wasted while the map moves.
   */
  draw(pen, view, load) {
    const level = clamp(Math.round(Math.log2(view.scale / 256)), 0, MAX_LEVEL);
    const side = 2 ** level;
    const [left, top, right, bottom] = view.bounds().map((edge) => Math.floor(edge * side));
    for (let y = Math.max(top, 0); y <= Math.min(bottom, side - 1); y++) {
      for (let x = left; x <= right; x++) {
        const column = x & (side - 1);
        if (load) this.#load(level, column, y);
        const [x0, y0, x1, y1] = [...view.toScreen([x / side, y / side]), ...view.toScreen([(x + 1) / side, (y + 1) / side])].map(Math.round);
        for (let up = 0; up <= Math.min(level, 5); up++) {
          const image = this.#images.get(this.#url(level - up, column >> up, y >> up));
          if (!image?.complete || !image.naturalWidth) continue;
          const part = image.naturalWidth / 2 ** up;
          pen.drawImage(image, (column % 2 ** up) * part, (y % 2 ** up) * part, part, part, x0, y0, x1 - x0, y1 - y0);
          break;
        }
      }
    }
  }

  /** @param {number} z @param {number} x @param {number} y */
  #url(z, x, y) {
    return this.#template.replaceAll("{z}", `${z}`).replaceAll("{x}", `${x}`).replaceAll("{y}", `${y}`);
  }

  /** @param {number} z @param {number} x @param {number} y */
  #load(z, x, y) {
    const url = this.#url(z, x, y);
    const image = this.#images.get(url) ?? this.#fetch(url);
    // A map keeps the order of insertion, so its first key is the one unused for longest.
    this.#images.delete(url);
    this.#images.set(url, image);
    if (this.#images.size > KEPT) this.#images.delete(this.#images.keys().next().value ?? "");
  }

  /** @param {string} url */
  #fetch(url) {
    const image = new Image();
    image.onload = this.#redraw;
    image.onerror = () => (byId("attribution").textContent = `Some tiles did not load. ${this.#attribution}`);
    image.src = url;
    return image;
  }
}
