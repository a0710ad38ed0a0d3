import { all, byId, field } from "../dom.js";
import { colour } from "../theme.js";
import { unproject } from "./view.js";

/** @import { Point } from "./view.js" */
/** @import { Drawn } from "../ask/place.js" */

const TOOLS = {
  point: { least: 1, most: 1, prompt: "Click or tap a point." },
  box: { least: 2, most: 2, prompt: "Drag a box, or click two corners." },
  line: { least: 2, most: Infinity, prompt: "Click along the line, then finish." },
  polygon: { least: 3, most: Infinity, prompt: "Click each corner, then finish." },
};
const KEYS = "Arrows move the cross, Space adds a point, Enter finishes.";

/** A click within this many pixels of a vertex is a click on it. */
const SNAP = 8;

/** Lets the user draw a point, a line, a box or a polygon on a map. */
export class Sketch {
  #map;
  /** @type {{kind: Drawn["kind"], points: Point[], done: (drawn: Drawn) => void} | null} */
  #work = null;
  /** The pointer's pixel, or null while keys are in use. @type {Point | null} */
  #cursor = null;

  /** @param {import("./map.js").MapCanvas} map */
  constructor(map) {
    this.#map = map;
    map.overlay = (pen) => this.#draw(pen);
    byId("finish").onclick = () => this.#finish();
    byId("cancel").onclick = () => this.cancel();
    addEventListener("keydown", (event) => event.key === "Escape" && this.cancel());
  }

  /** Whether something is being drawn. */
  get active() {
    return this.#work !== null;
  }

  /** Whether a drag draws, and does not pan. */
  get wantsDrag() {
    return this.#work?.kind === "box" && this.#work.points.length === 0;
  }

  /**
   * Begins a drawing.
   * @param {Drawn["kind"]} kind
   * @param {MouseEvent} click That on the tool's button, which shows as pressed.
   * @param {(drawn: Drawn) => void} done
   */
  start(kind, click, done) {
    const button = /** @type {HTMLElement} */ (click.currentTarget);
    const again = button.ariaPressed === "true";
    this.cancel();
    if (again) return;
    button.ariaPressed = "true";
    this.#work = { kind, points: [], done };
    const byKeys = click.detail === 0;
    this.#cursor = byKeys ? null : [-100, -100];
    byId("prompt-text").textContent = byKeys ? KEYS : TOOLS[kind].prompt;
    this.#map.canvas.classList.toggle("keys", byKeys);
    this.#map.canvas.focus();
    this.#refresh();
  }

  /** Drops the drawing, if there is one. */
  cancel() {
    this.#work = null;
    for (const button of all("[data-draw], #draw-area")) button.ariaPressed = "false";
    this.#refresh();
  }

  /** Follows the pointer, or with null the middle of the map. @param {Point | null} pixel */
  hover(pixel) {
    this.#cursor = pixel;
    if (this.#work) this.#map.redraw();
  }

  /** Adds a vertex. A click on the last one, or on a polygon's first, finishes. @param {Point} pixel */
  add(pixel) {
    if (!this.#work) return;
    const { kind, points } = this.#work;
    const { view } = this.#map;
    const ends = [...points.slice(-1), ...points.slice(0, kind === "polygon" ? 1 : 0)].map((point) => view.toScreen(point));
    const onEnd = ends.some(([x, y]) => Math.hypot(x - pixel[0], y - pixel[1]) < SNAP);
    if (!onEnd) points.push(view.toWorld(pixel));
    // A finger does not hover, so the pointer is where it last touched.
    this.#cursor &&= pixel;
    if (onEnd || points.length === TOOLS[kind].most) this.#finish();
    this.#refresh();
  }

  /** Takes a key, and reports whether it had a use. @param {string} key */
  press(key) {
    if (!this.#work) return false;
    const { kind, points } = this.#work;
    if (key === "Backspace") points.pop();
    else if (key === "Enter" && points.length >= TOOLS[kind].least) this.#finish();
    else if (key === "Enter" || key === " ") this.add(this.#middle());
    else return false;
    this.#refresh();
    return true;
  }

  /** @returns {Point} */
  #middle() {
    return [this.#map.view.width / 2, this.#map.view.height / 2];
  }

  #finish() {
    if (!this.#work || this.#work.points.length < TOOLS[this.#work.kind].least) return;
    const { kind, points, done } = this.#work;
    this.cancel();
    const places = kind === "box" ? corners(points[0], points[1]) : shortSteps(kind === "polygon" ? [...points, points[0]] : points);
    if (kind === "polygon") places.pop();
    done({ kind, numbers: places.flatMap(unproject).map((degrees) => Number(degrees.toFixed(6))) });
  }

  #refresh() {
    const work = this.#work;
    byId("prompt").hidden = !work;
    this.#map.canvas.classList.toggle("drawing", this.active);
    if (work) {
      byId("finish").hidden = TOOLS[work.kind].most !== Infinity;
      field("finish").disabled = work.points.length < TOOLS[work.kind].least;
    }
    this.#map.redraw();
  }

  /** @param {CanvasRenderingContext2D} pen */
  #draw(pen) {
    if (!this.#work) return;
    const { kind, points } = this.#work;
    const pixels = points.map((point) => this.#map.view.toScreen(point));
    const [x, y] = this.#cursor ?? this.#middle();
    Object.assign(pen, { strokeStyle: colour("ink"), fillStyle: colour("tint"), lineWidth: 2 });
    pen.beginPath();
    if (kind === "box" && pixels.length > 0) pen.rect(x, y, pixels[0][0] - x, pixels[0][1] - y);
    else for (const pixel of [...pixels, [x, y]]) pen.lineTo(pixel[0], pixel[1]);
    if (kind !== "line") {
      pen.closePath();
      pen.fill();
    }
    pen.stroke();
    pen.fillStyle = colour("paper");
    for (const pixel of pixels) {
      pen.fillRect(pixel[0] - 4, pixel[1] - 4, 8, 8);
      pen.strokeRect(pixel[0] - 4, pixel[1] - 4, 8, 8);
    }
  }
}

/** Returns a box's south-west and north-east corners. @param {Point} a @param {Point} b @returns {Point[]} */
function corners(a, b) {
  const [left, right] = Math.abs(a[0] - b[0]) >= 1 ? [0, 1] : [Math.min(a[0], b[0]), Math.max(a[0], b[0])];
  return [[left, Math.max(a[1], b[1])], [right, Math.min(a[1], b[1])]];
}

/**
 * Adds vertices to long segments. A search takes segments as straight in degrees,
 * and the short way round, and so would otherwise stray from what was drawn.
 * @param {Point[]} points
 */
function shortSteps(points) {
  return points.flatMap((to, i) => {
    const from = points[Math.max(0, i - 1)];
    const steps = Math.max(1, Math.ceil(50 * Math.hypot(to[0] - from[0], to[1] - from[1])));
    return Array.from({ length: steps }, (_, step) => /** @type {Point} */ (from.map((n, axis) => n + ((to[axis] - n) * (step + 1)) / steps)));
  });
}
