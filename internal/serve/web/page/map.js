import { GREY, INK, PAPER } from "./colours.js";
import { byId, el, fill, swatch } from "./dom.js";
import { drawGraticule, labelGraticule, showScale } from "./graticule.js";
import { Tiles } from "./tiles.js";
import { View, WORLD } from "./view.js";

/** @import { Bounds, Point } from "./view.js" */
/** @import { Shape } from "./shape.js" */

/** @typedef {{shape: Shape | null | undefined, fill?: string, stroke?: string, width?: number, dashed?: boolean}} Layer */
/** @typedef {{at: Point, text: string, colour: string, textColour?: string}} Label */

/**
 * @typedef {object} Scene
 * @property {Layer[]} layers From the bottom up.
 * @property {Label[]} labels One that would cover an earlier one moves down.
 * @property {[colour: string, meaning: string][]} legend
 * @property {Bounds | null} bounds What "show everything" shows.
 */

/** A scene that takes longer to paint, in milliseconds, moves as a picture until the map rests. */
const FRAME_BUDGET = 10;
const REST = 120;
/** Cells of more pixels than this give no bearings: they are only blocks. */
const LARGEST_CONTEXT_CELL = 40;

/** A canvas that shows a scene over a graticule or a street map. */
export class MapCanvas {
  canvas = /** @type {HTMLCanvasElement} */ (byId("canvas"));
  view = new View();
  tiles = new Tiles(() => this.redraw());
  /** How often the user has moved the map, so that a late answer does not pull it away. */
  moves = 0;
  /** Faint layers that give bearings when there is no street map. @type {Shape[]} */
  context = [];
  /** Draws over all else. @type {((pen: CanvasRenderingContext2D) => void) | null} */
  overlay = null;

  /** @type {Scene} */
  #scene = { layers: [], labels: [], legend: [], bounds: null };
  #picture = document.createElement("canvas");
  /** What the picture shows. @type {{bounds: Bounds, tiles: boolean, took: number} | null} */
  #painted = null;
  #frame = 0;
  #moving = 0;

  constructor() {
    this.#resize();
    this.view.fit(WORLD);
    new ResizeObserver(() => this.#resize()).observe(this.canvas);
    byId("zoom-in").onclick = () => this.move((view) => view.zoom(2));
    byId("zoom-out").onclick = () => this.move((view) => view.zoom(0.5));
    byId("fit").onclick = () => this.fit(this.#scene.bounds ?? WORLD);
  }

  /** Replaces what the map shows. @param {Scene} scene */
  show(scene) {
    this.#scene = scene;
    fill(byId("legend"), ...scene.legend.map(([colour, meaning]) => el("li", {}, swatch(colour), meaning)));
    this.repaint();
  }

  /** Shows some bounds. @param {Bounds | null | undefined} bounds */
  fit(bounds) {
    if (bounds) this.view.fit(bounds);
    this.moves++;
    this.repaint();
  }

  /** Changes the view, as one step of a gesture. @param {(view: View) => void} change */
  move(change) {
    change(this.view);
    this.moves++;
    clearTimeout(this.#moving);
    this.#moving = setTimeout(() => {
      this.#moving = 0;
      this.redraw();
    }, REST);
    this.redraw();
  }

  /** Is redraw after a change to the layers. */
  repaint() {
    this.#painted = null;
    this.redraw();
  }

  /** Draws the map with the next frame. */
  redraw() {
    if (this.#frame) return;
    this.#frame = requestAnimationFrame(() => {
      this.#frame = 0;
      this.#draw();
    });
  }

  #resize() {
    this.view.width = Math.max(1, this.canvas.clientWidth);
    this.view.height = Math.max(1, this.canvas.clientHeight);
    this.repaint();
  }

  /** Returns a blank canvas's pen, which measures in CSS pixels. @param {HTMLCanvasElement} canvas */
  #clear(canvas) {
    const [width, height] = [this.view.width, this.view.height].map((side) => Math.ceil(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    pen.setTransform(width / this.view.width, 0, 0, height / this.view.height, 0, 0);
    pen.clearRect(0, 0, this.view.width, this.view.height);
    pen.setLineDash([]);
    pen.lineJoin = "bevel";
    return pen;
  }

  #draw() {
    const { view, tiles } = this;
    const began = performance.now();
    const pen = this.#clear(this.canvas);
    pen.fillStyle = PAPER;
    pen.fillRect(0, 0, view.width, view.height);
    if (tiles.shown) tiles.draw(pen, view, !this.#moving);

    const old = this.#painted;
    const kept = old?.tiles === tiles.shown && (`${old.bounds}` === `${view.bounds()}` || (this.#moving && old.took > FRAME_BUDGET));
    const painted = kept ? old : this.#paint();
    const [left, top] = view.toScreen([painted.bounds[0], painted.bounds[1]]);
    const [right, bottom] = view.toScreen([painted.bounds[2], painted.bounds[3]]);
    pen.globalAlpha = tiles.shown ? 0.7 : 1;
    pen.drawImage(this.#picture, left, top, right - left, bottom - top);
    pen.globalAlpha = 1;
    // Browsers put off painting until the picture is used, so it is timed to here.
    if (!kept) painted.took = performance.now() - began;

    if (!tiles.shown) drawGraticule(pen, view);
    labelGraticule(pen, view);
    drawLabels(pen, view, this.#scene.labels);
    this.overlay?.(pen);
    showScale(view);
  }

  #paint() {
    const pen = this.#clear(this.#picture);
    const fine = this.context.filter((shape) => this.view.scale / 2 ** shape.resolution < LARGEST_CONTEXT_CELL);
    /** @type {Layer[]} */
    const context = this.tiles.shown ? [] : fine.map((shape) => ({ shape, fill: `${GREY}90` }));
    /** @type {Map<Shape, Path2D>} */
    const paths = new Map();
    for (const { shape, fill: colour, stroke, width = 1, dashed } of [...context, ...this.#scene.layers]) {
      if (!shape) continue;
      const path = paths.get(shape) ?? shape.path(this.view);
      paths.set(shape, path);
      Object.assign(pen, { fillStyle: colour ?? INK, strokeStyle: stroke ?? INK, lineWidth: width });
      pen.setLineDash(dashed ? [6, 4] : []);
      if (colour) pen.fill(path);
      if (stroke) pen.stroke(path);
    }
    return (this.#painted = { bounds: this.view.bounds(), tiles: this.tiles.shown, took: 0 });
  }
}

/** @param {CanvasRenderingContext2D} pen @param {View} view @param {Label[]} labels */
function drawLabels(pen, view, labels) {
  const height = 22;
  Object.assign(pen, { font: "bold 12px Arial, sans-serif", textAlign: "center", textBaseline: "middle", strokeStyle: "#fff", lineWidth: 3 });
  /** @type {{x: number, y: number, width: number}[]} */
  const placed = [];
  for (const { at, text, colour, textColour } of labels) {
    const [x, y] = view.toNearest(at);
    const width = Math.max(height, pen.measureText(text).width + 12);
    const free = [0, 1, -1, 2, -2]
      .map((rows) => y + rows * (height + 2))
      .find((row) => placed.every((other) => Math.abs(other.y - row) > height || Math.abs(other.x - x) > (other.width + width) / 2));
    if (free === undefined || x < -width || x > view.width + width) continue;
    placed.push({ x, y: free, width });
    pen.beginPath();
    pen.roundRect(x - width / 2, free - height / 2, width, height, height / 2);
    pen.stroke();
    pen.fillStyle = colour;
    pen.fill();
    pen.fillStyle = textColour ?? "#fff";
    pen.fillText(text, x, free + 1);
  }
}
