import { all } from "../dom.js";
import { colour } from "../theme.js";

/** @import { Point, View } from "./view.js" */

/**
 * @typedef {object} Label
 * @property {Point} at
 * @property {string} text
 * @property {string} [figure] It follows the text.
 * @property {string} colour
 * @property {string} [textColour]
 * @property {number} [minScale] Farther out than this, it is not written, but its point can still be clicked.
 * @property {number} [maxScale] Closer in than this, it is not drawn.
 * @property {() => void} [onclick] A label with this stands beside its point, and can be clicked, as the point can.
 */

/** @typedef {{x: number, y: number, width: number, height: number, label?: Label}} Room */

const FONT = '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Noto Sans", Arial, sans-serif';
const PILL = 22;
const POINT = 16;

/** Writes the labels of one frame, and leaves out any that would cover an earlier one, or lie under a control. */
export class Lettering {
  /** @type {Room[]} */
  #taken = [];
  /** @type {Room[]} */
  #points = [];
  /** @type {Room[]} */
  #unnamed = [];
  /** @type {Room[]} */
  #controls;
  #pen;
  #view;

  /** @param {CanvasRenderingContext2D} pen @param {View} view */
  constructor(pen, view) {
    this.#pen = pen;
    this.#view = view;
    const map = pen.canvas.getBoundingClientRect();
    this.#controls = all("#map :is(.card, #scale, small)").map((control) => control.getBoundingClientRect())
      .map(({ x, y, width, height }) => ({ x: x + width / 2 - map.x, y: y + height / 2 - map.y, width, height }));
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round", lineWidth: 3 });
  }

  /** Returns the label that a click on a pixel would be for. @param {Point} pixel */
  at([x, y]) {
    return [...this.#taken, ...this.#points, ...this.#unnamed].find((room) => room.label?.onclick && meet(room, { x, y, width: 0, height: 0 }))?.label;
  }

  /** Keeps labels off the points of those that will be written. @param {Label[]} labels */
  reserve(labels) {
    for (const label of labels) {
      const [x, y] = this.#view.toNearest(label.at);
      const point = { x, y, width: POINT, height: POINT, label };
      const { minScale = 0, maxScale = Infinity } = label;
      if (label.onclick && this.#view.scale <= maxScale && !this.#onPoint(point)) (this.#view.scale < minScale ? this.#unnamed : this.#points).push(point);
    }
  }

  /** Writes a label on a coloured ground. @param {Label} label */
  pill(label) {
    const [pen, [x, y]] = [this.#pen, this.#view.toNearest(label.at)];
    if (this.#view.scale > (label.maxScale ?? Infinity) || !this.#inSight({ x, y, width: 0, height: 0 })) return;
    if (label.onclick && !this.#points.some((point) => point.label === label)) return;
    const text = label.figure ? `${label.text} · ${label.figure}` : label.text;
    pen.font = `bold 12px ${FONT}`;
    const width = Math.max(PILL, pen.measureText(text).width + 14);
    const aside = width / 2 + 11;
    const offsets = label.onclick ? [[0, -22], [aside, 0], [-aside, 0], [0, 22]] : [0, 1, -1, 2, -2].map((rows) => [0, rows * (PILL + 2)]);
    const rooms = offsets.map(([dx, dy]) => ({ x: x + dx, y: y + dy, width, height: PILL, label })).filter((place) => this.#inSight(place) && this.#free(place, 2));
    // A crowded label may cover the point of a lesser one, but not of a greater.
    const greater = this.#points.slice(0, this.#points.findIndex((point) => point.label === label) + 1);
    const room = rooms.find((place) => !this.#onPoint(place)) ?? rooms.find((place) => !greater.some((point) => meet(point, place)));
    if (!room) return;
    this.#taken.push(room);
    Object.assign(pen, { strokeStyle: colour("paper"), fillStyle: colour(label.colour) });
    pen.beginPath();
    pen.roundRect(room.x - width / 2, room.y - PILL / 2, width, PILL, PILL / 2);
    if (label.onclick) tail(pen, [x, y], [Math.sign(room.x - x), Math.sign(room.y - y)]);
    pen.stroke();
    pen.fill();
    pen.fillStyle = colour(label.textColour ?? "paper");
    pen.fillText(text, room.x, room.y + 1);
  }

  /**
   * Writes the name of a place, and reports whether there was room.
   * @param {Point} at @param {string} text
   * @param {{font: string, colour: string, spacing: number}} style The spacing is the pixels to keep clear around it.
   */
  name(at, text, style) {
    const [pen, [x, y]] = [this.#pen, this.#view.toNearest(at)];
    // Measuring costs more than all the rest, and most names fail even at no width.
    if (!this.#free({ x, y, width: 0, height: 14 }, style.spacing)) return false;
    pen.font = `${style.font} ${FONT}`;
    const room = { x, y, width: pen.measureText(text).width, height: 14 };
    if (!this.#inSight(room) || !this.#free(room, style.spacing) || this.#onPoint(room)) return false;
    if (this.#taken.some((other) => other.label?.text === text)) return false;
    this.#taken.push(room);
    Object.assign(pen, { strokeStyle: colour("halo"), fillStyle: colour(style.colour) });
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
    return true;
  }

  /** @param {Room} room */
  #onPoint(room) {
    return this.#points.some((point) => meet(point, room));
  }

  /** @param {Room} room */
  #inSight({ x, y, width, height }) {
    return x >= width / 2 && y >= height / 2 && x <= this.#view.width - width / 2 && y <= this.#view.height - height / 2;
  }

  /** @param {Room} room @param {number} spacing */
  #free(room, spacing) {
    return !this.#taken.some((other) => meet(room, other, other.label ? 2 : spacing)) && !this.#controls.some((control) => meet(room, control));
  }
}

/** Adds a tip from a label to its point, which it might otherwise seem to share with a neighbour. @param {CanvasRenderingContext2D} pen @param {Point} point @param {Point} towards */
function tail(pen, [x, y], [dx, dy]) {
  const [tip, long, half] = [6, 15, 8];
  pen.moveTo(x + tip * dx, y + tip * dy);
  pen.lineTo(x + long * dx + half * dy, y + long * dy - half * dx);
  pen.lineTo(x + long * dx - half * dy, y + long * dy + half * dx);
  pen.closePath();
}

/** @param {Room} a @param {Room} b */
function meet(a, b, spacing = 0) {
  return Math.abs(a.x - b.x) < (a.width + b.width) / 2 + spacing && Math.abs(a.y - b.y) < (a.height + b.height) / 2 + spacing;
}
