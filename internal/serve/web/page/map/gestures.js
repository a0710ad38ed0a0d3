/** @import { Point } from "./view.js" */

/** How many pixels a pointer may wander in a click. */
const SLOP = 6;
/** How many milliseconds a click waits to see whether it is half of a double click. */
const DOUBLE_CLICK = 250;

/** @type {Record<string, Point | undefined>} */
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
/** @type {Record<string, number | undefined>} */
const ZOOMS = { "+": 2, "=": 2, "-": 0.5, _: 0.5 };

/** @param {Point} a @param {Point} b */
function distance(a, b) {
  return Math.hypot(a[0] - b[0], a[1] - b[1]);
}

/**
 * Pans and zooms a map by mouse, touch and keys, and hands clicks to the sketch while it draws.
 * @param {import("./map.js").MapCanvas} map
 * @param {import("./sketch.js").Sketch} sketch
 * @param {(pixel: Point) => void} select Takes the other clicks.
 */
export function followGestures(map, sketch, select) {
  const { canvas } = map;
  /** @type {Map<number, Point>} */
  const pointers = new Map();
  /** @type {Point} */
  let start = [0, 0];
  /** @type {"click" | "pan" | "box"} */
  let gesture = "click";
  let drewLast = false;
  let selecting = 0;

  /** @param {MouseEvent} event @returns {Point} */
  const pixelOf = (event) => [event.offsetX, event.offsetY];

  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    clearTimeout(selecting);
    canvas.classList.remove("keys");
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, (start = pixelOf(event)));
    gesture = pointers.size === 1 ? "click" : "pan";
  };

  canvas.onpointermove = (event) => {
    const now = pixelOf(event);
    const before = pointers.get(event.pointerId);
    sketch.hover(now);
    canvas.classList.toggle("over-label", Boolean(map.labelAt(now)));
    if (!before || (gesture === "click" && distance(start, now) < SLOP)) return;
    if (gesture === "click") {
      gesture = sketch.wantsDrag ? "box" : "pan";
      if (gesture === "box") sketch.add(start);
    }
    pointers.set(event.pointerId, now);
    if (gesture !== "pan") return;
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    map.move((view) => {
      view.pan((now[0] - before[0]) / pointers.size, (now[1] - before[1]) / pointers.size);
      if (other) view.zoom(Math.max(1, distance(now, other)) / Math.max(1, distance(before, other)), [(now[0] + other[0]) / 2, (now[1] + other[1]) / 2]);
    });
  };

  canvas.onpointerup = (event) => {
    if (!pointers.delete(event.pointerId) || gesture === "pan") return;
    const pixel = pixelOf(event);
    if (sketch.active) sketch.add(pixel);
    else selecting = setTimeout(() => (map.labelAt(pixel)?.onclick ?? select)(pixel), DOUBLE_CLICK);
  };
  canvas.onpointercancel = (event) => pointers.delete(event.pointerId);

  // The double click that ends a line must not zoom as well.
  canvas.onmousedown = (event) => {
    if (event.detail === 1) drewLast = sketch.active;
  };
  canvas.ondblclick = (event) => {
    clearTimeout(selecting);
    if (!drewLast) map.move((view) => view.zoom(event.shiftKey ? 0.5 : 2, pixelOf(event)));
  };

  canvas.onwheel = (event) => {
    event.preventDefault();
    // A pinch on a touchpad comes as small steps with the control key.
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 33) * (event.ctrlKey ? 4 : 1);
    map.move((view) => view.zoom(2 ** (-Math.max(-240, Math.min(240, pixels)) / 240), pixelOf(event)));
  };

  canvas.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [arrow, zoom, stride] = [ARROWS[event.key], ZOOMS[event.key], event.shiftKey ? 10 : 80];
    if (arrow) map.move((view) => view.pan(arrow[0] * stride, arrow[1] * stride));
    else if (zoom) map.move((view) => view.zoom(zoom));
    else if (!sketch.active && event.key === "Enter") select([map.view.width / 2, map.view.height / 2]);
    else if (!sketch.press(event.key)) return;
    canvas.classList.add("keys");
    sketch.hover(null);
    event.preventDefault();
  };
}
