import { around, clamp, project } from "./view.js";

/** @import { Bounds, Point, View } from "./view.js" */

/** Cells smaller than this many pixels are drawn at this size, so that points stay in sight. */
const SPECK = 2.5;
/** How many pixels beyond its edge the map is drawn, which hides where shapes are cut. */
const MARGIN = 8;

/** @typedef {{points: Float64Array, bounds: Bounds, hole: boolean}} Ring */

/** Returns the ring of some longitudes and latitudes. @param {number[][]} positions @param {number} index Its place in its polygon. @returns {Ring} */
export function ringOf(positions, index = 0) {
  const points = new Float64Array(2 * positions.length);
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  positions.forEach((position, i) => {
    const [x, y] = project(position);
    points[2 * i] = x;
    points[2 * i + 1] = y;
    left = Math.min(left, x);
    top = Math.min(top, y);
    right = Math.max(right, x);
    bottom = Math.max(bottom, y);
  });
  return { points, bounds: [left, top, right, bottom], hole: index > 0 };
}

/** Rings or lines. The work of drawing them follows what can be seen, not their size. */
export class Outline {
  /** Whether these are cells, whose sides all run along the axes. */
  square = false;
  /** The rings without detail below a pixel, at one zoom level. @type {{level: number, points: Map<Ring, Float64Array>}} */
  #thinned = { level: 0, points: new Map() };

  /** @param {Ring[]} rings */
  constructor(rings) {
    this.rings = rings;
  }

  /**
   * Returns the part in sight, in pixels: a path to fill, and one to stroke,
   * which leaves out the sides that only the cut at 180° has made.
   * @param {View} view
   */
  paths(view) {
    const [whole, cut, edges] = [new Path2D(), new Path2D(), new Path2D()];
    const [left, top, right, bottom] = view.bounds();
    const specks = new Set();
    let seam = false;
    // Land runs on past 180°, so the turns next to those in sight may show too.
    for (let turn = Math.floor(left) - 1; turn < right + 1; turn++) {
      const [dx, dy] = view.toScreen([turn, 0]);
      for (const ring of this.rings) {
        const b = ring.bounds;
        if (b[2] + turn < left || b[0] + turn > right || b[3] < top || b[1] > bottom) continue;
        if (Math.max(b[2] - b[0], b[3] - b[1]) * view.scale >= (this.square ? SPECK : 1)) {
          const points = this.#thin(ring, view.scale);
          const atSeam = this.square && (b[0] === 0 || b[2] === 1);
          this.#trace(atSeam ? cut : whole, points, view, dx, dy, false);
          if (atSeam) this.#trace(edges, points, view, dx, dy, true);
          seam ||= atSeam;
        } else if (this.square && !ring.hole) {
          const x = Math.round(((b[0] + b[2]) / 2) * view.scale + dx);
          const y = Math.round(((b[1] + b[3]) / 2) * view.scale + dy);
          const key = (x >> 1) * 65536 + (y >> 1);
          // It winds as shells do, so that it adds to one that it meets and does not cancel it.
          if (!specks.has(key)) whole.rect(x + SPECK / 2, y - SPECK / 2, -SPECK, SPECK);
          specks.add(key);
        }
      }
    }
    if (!seam) return { area: whole, edge: whole };
    cut.addPath(whole);
    edges.addPath(whole);
    return { area: cut, edge: edges };
  }

  /** @param {Ring} ring @param {number} scale */
  #thin(ring, scale) {
    const level = Math.ceil(Math.log2(scale));
    if (this.#thinned.level !== level) this.#thinned = { level, points: new Map() };
    // A line is only one cell wide, and coarser thinning would close it up.
    const [{ points }, known, pixel] = [ring, this.#thinned.points.get(ring), (this.square ? 0.7 : 1.4) / 2 ** level];
    if (known || points.length <= 16) return known ?? points;
    const kept = [points[0], points[1]];
    for (let i = 2; i < points.length; i += 2) {
      const apart = Math.abs(points[i] - kept[kept.length - 2]) + Math.abs(points[i + 1] - kept[kept.length - 1]);
      if (apart >= pixel || points[i] === 0 || points[i] === 1 || i === points.length - 2) kept.push(points[i], points[i + 1]);
    }
    const thinned = Float64Array.from(kept);
    this.#thinned.points.set(ring, thinned);
    return thinned;
  }

  /**
   * Adds a ring to a path. A vertex is left out if it and its neighbours lie beyond one edge of the map.
   * @param {Path2D} path @param {Float64Array} points @param {View} view @param {number} dx @param {number} dy @param {boolean} skipSeam
   */
  #trace(path, points, { scale, width, height }, dx, dy, skipSeam) {
    const [right, bottom] = [width + MARGIN, height + MARGIN];
    /** @param {number} i */
    const beyond = (i) => {
      const [x, y] = [points[i] * scale + dx, points[i + 1] * scale + dy];
      return (x < -MARGIN ? 1 : x > right ? 2 : 0) | (y < -MARGIN ? 4 : y > bottom ? 8 : 0);
    };
    for (let i = 0, before = 0, here = beyond(0), next; i < points.length; i += 2, here = next) {
      next = i + 2 < points.length ? beyond(i + 2) : 0;
      if (before & here & next) continue;
      before = here;
      let x = points[i] * scale + dx;
      let y = points[i + 1] * scale + dy;
      // Pulling the corners of cells in cuts them exactly, and keeps dashed sides short.
      if (this.square) [x, y] = [clamp(x, -MARGIN, right), clamp(y, -MARGIN, bottom)];
      if (i === 0 || (skipSeam && points[i] === points[i - 2] && points[i] % 1 === 0)) path.moveTo(x, y);
      else path.lineTo(x, y);
    }
  }
}

/** A set of cells, as the rings of its outline. */
export class Shape extends Outline {
  square = true;

  /** @param {import("../types.js").CellsFeature} feature */
  constructor({ properties, geometry }) {
    super((geometry?.coordinates ?? []).flatMap((polygon) => polygon.map(ringOf)));
    this.resolution = properties.resolution ?? properties.geometry_resolution ?? Infinity;
    this.bounds = around(this.rings.map((ring) => ring.bounds));
  }

  /** Returns shapes that share no cell as one, which is filled with no hairline where they meet. @param {Shape[]} shapes */
  static joined(shapes) {
    return Object.assign(new Shape({ properties: {}, geometry: null }), { rings: shapes.flatMap(({ rings }) => rings) });
  }

  /** Reports whether a point is inside, or at most some way from the outline. @param {Point} point @param {number} reach */
  touches([turning, y], reach) {
    const x = turning - Math.floor(turning);
    let inside = false;
    for (const { points, bounds } of this.rings) {
      if (x < bounds[0] - reach || x > bounds[2] + reach || y < bounds[1] - reach || y > bounds[3] + reach) continue;
      for (let i = 2; i < points.length; i += 2) {
        const [x1, y1, x2, y2] = points.subarray(i - 2, i + 2);
        if (Math.abs(x - (x1 + x2) / 2) <= Math.abs(x2 - x1) / 2 + reach && Math.abs(y - (y1 + y2) / 2) <= Math.abs(y2 - y1) / 2 + reach) return true;
        if (y1 > y !== y2 > y && x < x1) inside = !inside;
      }
    }
    return inside;
  }

  /** Returns about that many points, spread along the outline. @param {number} most */
  sample(most) {
    const stride = Math.ceil(this.rings.reduce((sum, ring) => sum + ring.points.length / 2, 0) / most);
    /** @type {Point[]} */
    const sample = [];
    let seen = 0;
    for (const { points } of this.rings) {
      for (let i = 0; i < points.length; i += 2) {
        if (seen++ % stride === 0) sample.push([points[i], points[i + 1]]);
      }
    }
    return sample;
  }
}

/** Circles, each with a radius in pixels or, if they are on the ground, in widths of the world. */
export class Dots {
  /** @param {{at: Point, radius: number}[]} dots @param {boolean} onGround */
  constructor(dots, onGround = false) {
    this.dots = dots;
    this.onGround = onGround;
  }

  /** @param {View} view */
  paths(view) {
    const path = new Path2D();
    for (const { at, radius } of this.dots) {
      const [[x, y], r] = [view.toNearest(at), this.onGround ? Math.min(radius * view.scale, 24) : radius];
      if (x < -r || y < -r || x > view.width + r || y > view.height + r) continue;
      path.moveTo(x + r, y);
      path.arc(x, y, r, 0, 2 * Math.PI);
    }
    return { area: path, edge: path };
  }
}

/** Returns the bounds of all that has any. @param {({bounds: Bounds | null} | null | undefined)[]} shapes */
export function aroundAll(shapes) {
  return around(shapes.flatMap((shape) => (shape?.bounds ? [shape.bounds] : [])));
}
