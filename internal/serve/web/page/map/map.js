import { byId, el, fill, swatch } from "../dom.js";
import { colour } from "../theme.js";
import { Atlas } from "./atlas.js";
import { Lettering } from "./lettering.js";
import { clear, Picture } from "./picture.js";
import { showScale } from "./scale.js";
import { Dots } from "./shape.js";
import { Tiles } from "./tiles.js";
import { clamp, View, WORLD } from "./view.js";

/** @import { Bounds, Point } from "./view.js" */
/** @import { Layer } from "./picture.js" */
/** @import { Label } from "./lettering.js" */

/**
 * @typedef {object} Scene
 * @property {Layer[]} layers From the bottom up.
 * @property {Label[]} labels The most important first.
 * @property {[colour: string, meaning: string, form?: string][]} legend
 * @property {Bounds | null} bounds What "show everything" shows.
 */

/** The map rests once it has not moved for this many milliseconds. */
const REST = 120;

/** A canvas that shows a scene over the base map or a street map. */
export class MapCanvas {
  canvas = /** @type {HTMLCanvasElement} */ (byId("canvas"));
  view = new View();
  tiles = new Tiles(() => this.redraw());
  atlas = new Atlas();
  /** How often the map has been moved, so that a late answer does not pull it away. */
  moves = 0;
  /** Draws over all else. @type {((pen: CanvasRenderingContext2D) => void) | null} */
  overlay = null;
  /** Called when the view has changed and come to rest. */
  onrest = () => {};

  /** @type {Scene} */
  #scene = { layers: [], labels: [], legend: [], bounds: null };
  #pictures = { land: new Picture(), backdrop: new Picture(), scene: new Picture(), selection: new Picture() };
  /** @type {Lettering | null} */
  #lettering = null;
  #frame = 0;
  #moving = 0;

  constructor() {
    this.#resize();
    this.view.fit(WORLD);
    new ResizeObserver(() => this.#resize()).observe(this.canvas);
    byId("zoom-in").onclick = () => this.move((view) => view.zoom(2));
    byId("zoom-out").onclick = () => this.move((view) => view.zoom(0.5));
    byId("fit").onclick = () => this.fit(this.#scene.bounds ?? WORLD);
    void this.atlas.loaded.then(() => this.#set("land", this.atlas.layers));
  }

  /** Replaces what the map shows. @param {Scene} scene */
  show(scene) {
    this.#scene = scene;
    fill(byId("legend"), ...scene.legend.map(([name, meaning, form]) => el("li", {}, swatch(name, form), meaning)));
    this.#set("scene", scene.layers);
  }

  /** Replaces the faint layers that give bearings. @param {Layer[]} layers */
  showBackdrop(layers) {
    this.#set("backdrop", layers);
  }

  /** Marks a point, a dataset, both or neither, over the scene. @param {Point | null} at @param {Layer["shape"]} shape */
  select(at, shape = null) {
    this.#set("selection", at || shape ? [
      { shape, fill: "selected", alpha: 0.25, stroke: "selected", width: 2.5 },
      { shape: at && new Dots([{ at, radius: 6 }]), fill: "selected", stroke: "paper", width: 2.5 },
    ] : []);
  }

  /** Returns the label under a pixel, if it can be clicked. @param {Point} pixel */
  labelAt(pixel) {
    return this.#lettering?.at(pixel);
  }

  /** Shows some bounds. @param {Bounds | null | undefined} bounds */
  fit(bounds) {
    if (!bounds) return;
    this.view.fit(bounds);
    this.moves++;
    this.repaint();
    this.onrest();
  }

  /** Changes the view, as one step of a gesture. @param {(view: View) => void} change */
  move(change) {
    change(this.view);
    this.moves++;
    clearTimeout(this.#moving);
    this.#moving = setTimeout(() => {
      this.#moving = 0;
      this.redraw();
      this.onrest();
    }, REST);
    this.redraw();
  }

  /** Is redraw after a change to how all layers look. */
  repaint() {
    for (const picture of Object.values(this.#pictures)) picture.set();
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

  /** @param {"land" | "backdrop" | "scene" | "selection"} picture @param {Layer[]} layers */
  #set(picture, layers) {
    this.#pictures[picture].set(layers);
    this.redraw();
  }

  #resize() {
    this.view.width = Math.max(1, this.canvas.clientWidth);
    this.view.height = Math.max(1, this.canvas.clientHeight);
    this.repaint();
    this.onrest();
  }

  #draw() {
    const [{ view, tiles }, { land, backdrop, scene, selection }, moving] = [this, this.#pictures, this.#moving !== 0];
    const pen = clear(this.canvas, view);
    // Coasts are good to a kilometre or two, so close in the sea pales, and says less than the data does.
    for (const [name, alpha] of /** @type {const} */ ([["land", 1], ["sea", clamp(1.1 - Math.log2(view.scale / 2 ** 16) / 4, 0.55, 1)]])) {
      Object.assign(pen, { fillStyle: colour(name), globalAlpha: alpha });
      pen.fillRect(0, 0, view.width, view.height);
    }
    pen.globalAlpha = 1;
    if (tiles.shown) {
      tiles.draw(pen, view, !moving);
      pen.fillStyle = colour("veil");
      pen.fillRect(0, 0, view.width, view.height);
    } else {
      land.draw(pen, view, moving);
      backdrop.draw(pen, view, moving);
    }
    scene.draw(pen, view, moving, tiles.shown ? 0.8 : 1);
    this.#lettering = new Lettering(pen, view);
    this.#lettering.reserve(this.#scene.labels);
    for (const label of this.#scene.labels) this.#lettering.pill(label);
    if (!tiles.shown) this.atlas.letter(this.#lettering, view);
    selection.draw(pen, view, moving);
    this.overlay?.(pen);
    showScale(view);
  }
}
