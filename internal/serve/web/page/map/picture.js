import { colour } from "../theme.js";
import { Shape } from "./shape.js";
import { clamp } from "./view.js";

/** @import { Bounds, View } from "./view.js" */
/** @import { Dots, Outline } from "./shape.js" */

/**
 * A shape, and how it is painted. Colours are names from the style sheet.
 * @typedef {object} Layer
 * @property {Outline | Dots | null | undefined} shape
 * @property {string} [fill]
 * @property {number} [alpha] That of the fill.
 * @property {boolean} [sheer] Whether the fill pales as its cells grow on the screen, so that it does not hide the ground.
 * @property {boolean} [cover] Whether the fill takes the place of the layers below, and does not mix with them.
 * @property {string} [stroke]
 * @property {number} [width]
 * @property {boolean} [dashed]
 * @property {number} [minScale] Farther out than this, it is not drawn.
 * @property {number} [maxScale] Closer in than this, it is not drawn.
 */

/** A picture that takes longer to paint, in milliseconds, is only moved until the map rests. */
const FRAME_BUDGET = 12;

/** A sheer fill is whole while its cells are at most this many pixels wide. */
const SOLID_CELL = 5;

/** Returns a blank canvas's pen, which measures in CSS pixels. @param {HTMLCanvasElement} canvas @param {View} view */
export function clear(canvas, view) {
  const [width, height] = [view.width, view.height].map((side) => Math.ceil(side * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.setTransform(width / view.width, 0, 0, height / view.height, 0, 0);
  pen.clearRect(0, 0, view.width, view.height);
  return pen;
}

/** Layers that are painted together, and kept until they or the view change. */
export class Picture {
  #canvas = document.createElement("canvas");
  /** @type {Layer[]} */
  #layers = [];
  /** @type {{bounds: Bounds, took: number} | null} */
  #painted = null;

  /** Replaces the layers, which run from the bottom up. With none given, it only forgets how they looked. */
  set(layers = this.#layers) {
    [this.#layers, this.#painted] = [layers, null];
  }

  /** @param {CanvasRenderingContext2D} pen @param {View} view @param {boolean} moving @param {number} alpha */
  draw(pen, view, moving, alpha = 1) {
    if (this.#layers.length === 0) return;
    const [old, began] = [this.#painted, performance.now()];
    const kept = old && (`${old.bounds}` === `${view.bounds()}` || (moving && old.took > FRAME_BUDGET));
    const painted = kept ? old : this.#paint(view);
    const [left, top] = view.toScreen([painted.bounds[0], painted.bounds[1]]);
    const [right, bottom] = view.toScreen([painted.bounds[2], painted.bounds[3]]);
    pen.globalAlpha = alpha;
    pen.drawImage(this.#canvas, left, top, right - left, bottom - top);
    pen.globalAlpha = 1;
    // Browsers put off painting until the picture is used, so it is timed to here.
    if (!kept) painted.took = performance.now() - began;
  }

  /** @param {View} view */
  #paint(view) {
    const pen = clear(this.#canvas, view);
    const traced = new Map();
    for (const { shape, fill, alpha = 1, sheer, cover, stroke, width = 1, dashed, minScale = 0, maxScale = Infinity } of this.#layers) {
      if (!shape || view.scale < minScale || view.scale > maxScale) continue;
      /** @type {{area: Path2D, edge: Path2D}} */
      const paths = traced.get(shape) ?? shape.paths(view);
      traced.set(shape, paths);
      if (cover) {
        Object.assign(pen, { globalCompositeOperation: "destination-out", fillStyle: "#000", globalAlpha: 0.8 });
        pen.fill(paths.area);
        pen.globalCompositeOperation = "source-over";
      }
      if (fill) {
        const cell = sheer && shape instanceof Shape ? view.scale / 2 ** shape.resolution : 0;
        Object.assign(pen, { fillStyle: colour(fill), globalAlpha: alpha * clamp(SOLID_CELL / cell, 0.35, 1) });
        pen.fill(paths.area);
      }
      if (stroke) {
        Object.assign(pen, { strokeStyle: colour(stroke), globalAlpha: 1, lineWidth: width, lineJoin: "bevel" });
        pen.setLineDash(dashed ? [6, 4] : []);
        pen.stroke(paths.edge);
      }
    }
    return (this.#painted = { bounds: view.bounds(), took: 0 });
  }
}
