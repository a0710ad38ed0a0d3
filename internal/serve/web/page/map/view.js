// Places are in Web Mercator, scaled so that the world is a unit square with
// y downwards. x may lie outside 0 to 1, since the world repeats sideways.

/** @typedef {[x: number, y: number]} Point */
/** @typedef {[left: number, top: number, right: number, bottom: number]} Bounds */

const MAX_LATITUDE = 85.0511287798;
const MAX_SCALE = 2 ** 28;
const EQUATOR_METRES = 40075017;

/** @type {Bounds} */
export const WORLD = [0, 0.15, 1, 0.75];

/** Returns the nearest number between two others. @param {number} n @param {number} low @param {number} high */
export function clamp(n, low, high) {
  return n < low ? low : n > high ? high : n;
}

/** Returns the place of a longitude and latitude. @param {number[]} position @returns {Point} */
export function project([lon, lat]) {
  const angle = (clamp(lat, -MAX_LATITUDE, MAX_LATITUDE) * Math.PI) / 180;
  return [lon / 360 + 0.5, 0.5 - Math.asinh(Math.tan(angle)) / (2 * Math.PI)];
}

/** Returns the longitude, within ±180, and the latitude of a place. @param {Point} point */
export function unproject([x, y]) {
  const turned = x === 1 ? 1 : x - Math.floor(x);
  return [360 * turned - 180, (Math.atan(Math.sinh(Math.PI * (1 - 2 * clamp(y, 0, 1)))) * 180) / Math.PI];
}

/**
 * Returns the narrowest bounds round some others, which may lie across the antimeridian.
 * @param {Bounds[]} parts
 * @returns {Bounds | null}
 */
export function around(parts) {
  if (parts.length === 0) return null;
  const [plain, turned] = [0, 1].map((turn) =>
    parts.reduce(
      (sum, [left, top, right, bottom]) => {
        const shift = right <= 0.5 ? turn : 0;
        return [Math.min(sum[0], left + shift), Math.min(sum[1], top), Math.max(sum[2], right + shift), Math.max(sum[3], bottom)];
      },
      /** @type {Bounds} */ ([Infinity, Infinity, -Infinity, -Infinity]),
    ),
  );
  return turned[2] - turned[0] < Math.min(plain[2] - plain[0] - 1e-9, 0.6) ? turned : plain;
}

/** Returns bounds that are larger on each side by a share of their size. @param {Bounds} bounds @param {number} share @returns {Bounds} */
export function padded([left, top, right, bottom], share) {
  const [dx, dy] = [(right - left) * share, (bottom - top) * share];
  return [left - dx, top - dy, right + dx, bottom + dy];
}

/** Reports whether some bounds hold others, on any turn of the world. @param {Bounds} outer @param {Bounds} inner */
export function holds(outer, [left, top, right, bottom]) {
  const turn = Math.round((outer[0] + outer[2] - left - right) / 2);
  return outer[0] <= left + turn && outer[1] <= top && outer[2] >= right + turn && outer[3] >= bottom;
}

/** Returns bounds as the API's west, south, east and north. @param {Bounds} bounds */
export function boxOf([left, top, right, bottom]) {
  const [[west, south], [east, north]] = [unproject([left, bottom]), unproject([right, top])];
  return (right - left >= 1 ? [-180, south, 180, north] : [west, south, east, north]).map((degrees) => Number(degrees.toFixed(6)));
}

/** Is the reverse of {@link boxOf}. @param {number[]} box @returns {Bounds} */
export function boundsOf([west, south, east, north]) {
  return [...project([west, north]), ...project([east < west ? east + 360 : east, south])];
}

/** Returns the length on the ground of the world's width, at some height on the map. @param {number} y */
export function worldMetres(y) {
  return EQUATOR_METRES * Math.cos((unproject([0, y])[1] * Math.PI) / 180);
}

/** What a map shows: its middle, the width of the world in pixels, and its own size in pixels. */
export class View {
  x = 0.5;
  y = 0.45;
  scale = 1024;
  width = 0;
  height = 0;

  /** Returns the pixel of a place. @param {Point} point @returns {Point} */
  toScreen([x, y]) {
    return [(x - this.x) * this.scale + this.width / 2, (y - this.y) * this.scale + this.height / 2];
  }

  /** Is toScreen for the copy of a place that is nearest to the middle. @param {Point} point */
  toNearest([x, y]) {
    return this.toScreen([x - Math.round(x - this.x), y]);
  }

  /** Returns the place of a pixel. @param {Point} pixel @returns {Point} */
  toWorld([x, y]) {
    return [this.x + (x - this.width / 2) / this.scale, this.y + (y - this.height / 2) / this.scale];
  }

  /** Returns what is in sight. @returns {Bounds} */
  bounds() {
    return [...this.toWorld([0, 0]), ...this.toWorld([this.width, this.height])];
  }

  /** Moves the map by some pixels. @param {number} dx @param {number} dy */
  pan(dx, dy) {
    this.x -= dx / this.scale;
    this.y = clamp(this.y - dy / this.scale, 0, 1);
  }

  /** Zooms about a pixel, which stays where it is. @param {number} factor @param {Point} pixel */
  zoom(factor, pixel = [this.width / 2, this.height / 2]) {
    const fixed = this.toWorld(pixel);
    this.scale = clamp(this.scale * factor, Math.max(256, 0.8 * this.width), MAX_SCALE);
    const moved = this.toScreen(fixed);
    this.pan(pixel[0] - moved[0], pixel[1] - moved[1]);
  }

  /** Shows some bounds, with a margin that clears the controls. @param {Bounds} bounds */
  fit([left, north, right, south]) {
    // Mercator gives the polar regions more room than all the rest.
    const [top, bottom] = north < WORLD[1] && south > WORLD[3] ? [WORLD[1], WORLD[3]] : [north, south];
    [this.x, this.y] = [(left + right) / 2, (top + bottom) / 2];
    this.zoom(Math.min((0.84 * this.width) / (right - left), (0.76 * this.height) / (bottom - top)) / this.scale);
  }

  /** Returns the size of a pixel in the middle. */
  metresPerPixel() {
    return worldMetres(this.y) / this.scale;
  }
}
