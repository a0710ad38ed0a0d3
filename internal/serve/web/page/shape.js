import { around, clamp, project } from "./view.js";

/** @import { Bounds, Point, View } from "./view.js" */

/** Polygons smaller than this many pixels are drawn at this size, so that points stay in sight. */
const SPECK = 2.5;

/** @typedef {{points: Float64Array, bounds: Bounds, hole: boolean}} Ring */

/** @param {number[][]} positions @param {number} index @returns {Ring} */
function ringOf(positions, index) {
  const points = new Float64Array(2 * positions.length);
  let [left, top, right, bottom] = [1, 1, 0, 0];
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

/** A set of cells, as the rings of its outline. */
export class Shape {
  /** @param {import("./types.js").CellsFeature} feature */
  constructor({ properties, geometry }) {
    this.resolution = properties.resolution;
    this.km2 = properties.km2;
    this.rings = (geometry?.coordinates ?? []).flatMap((polygon) => polygon.map(ringOf));
    this.bounds = around(this.rings.map((ring) => ring.bounds));
  }

  /**
   * Returns the part in sight as a path in pixels. The work follows what can be
   * seen: rings out of sight and detail below a pixel are left out.
   * @param {View} view
   */
  path(view) {
    const path = new Path2D();
    const [left, top, right, bottom] = view.bounds();
    const specks = new Set();
    for (let turn = Math.floor(left); turn < right; turn++) {
      const [dx, dy] = view.toScreen([turn, 0]);
      for (const ring of this.rings) {
        const b = ring.bounds;
        if (b[2] + turn < left || b[0] + turn > right || b[3] < top || b[1] > bottom) continue;
        if (Math.max(b[2] - b[0], b[3] - b[1]) * view.scale >= SPECK) {
          trace(path, ring.points, view, dx, dy);
        } else if (!ring.hole) {
          const x = Math.round(((b[0] + b[2]) / 2) * view.scale + dx);
          const y = Math.round(((b[1] + b[3]) / 2) * view.scale + dy);
          const key = (x >> 1) * 65536 + (y >> 1);
          // It winds as shells do, so that it adds to one that it meets and does not cancel it.
          if (!specks.has(key)) path.rect(x + SPECK / 2, y - SPECK / 2, -SPECK, SPECK);
          specks.add(key);
        }
      }
    }
    return path;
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

/**
 * Adds a ring to a path. Its sides all run along the axes, so pulling its
 * vertices in to just outside the map cuts it exactly.
 * @param {Path2D} path @param {Float64Array} points @param {View} view @param {number} dx @param {number} dy
 */
function trace(path, points, { scale, width, height }, dx, dy) {
  let lastX = 0;
  let lastY = 0;
  for (let i = 0; i < points.length; i += 2) {
    const x = clamp(points[i] * scale + dx, -8, width + 8);
    const y = clamp(points[i + 1] * scale + dy, -8, height + 8);
    if (i === 0) path.moveTo(x, y);
    else if (Math.abs(x - lastX) + Math.abs(y - lastY) >= 1) path.lineTo(x, y);
    else continue;
    lastX = x;
    lastY = y;
  }
  // The last point is the first again, and closePath is slow on a path of many rings.
  path.lineTo(clamp(points[0] * scale + dx, -8, width + 8), clamp(points[1] * scale + dy, -8, height + 8));
}
