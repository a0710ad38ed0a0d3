// The base map. internal/serve/atlas/gen writes its tables, and describes them.

import { byId } from "../dom.js";
import { Outline, ringOf } from "./shape.js";
import { project } from "./view.js";

/** @import { Bounds, Point, View } from "./view.js" */

const STEPS_PER_DEGREE = 250;
/** A country is named while it is between these many pixels across. */
const [LEAST_COUNTRY, MOST_COUNTRY] = [45, 1400];
/** At most this many towns in sight are tried for a label, and one is labelled for so many square pixels. */
const [MOST_TRIED, PIXELS_PER_TOWN] = [600, 16000];
/** A town is named once its thousands of people, times the scale to the power of 1.5, reach this. */
const PROMINENCE = 3e8;

/** @param {string} name */
async function unpack(name) {
  const response = await fetch(`page/atlas/${name}.gz`);
  if (!response.ok || !response.body) throw new Error(`${name}: status ${response.status}`);
  return new Response(response.body.pipeThrough(new DecompressionStream("gzip")));
}

/** @param {string} name */
async function table(name) {
  return (await (await unpack(name)).text()).trimEnd().split("\n").map((line) => line.split("\t"));
}

async function outlines() {
  const bytes = new Uint8Array(await (await unpack("land.bin")).arrayBuffer());
  let at = 0;
  const next = () => {
    let n = 0;
    for (let shift = 0, more = true; more; shift += 7) {
      more = bytes[at] > 127;
      n |= (bytes[at++] & 127) << shift;
    }
    return (n >>> 1) ^ -(n & 1);
  };
  const ring = () => {
    let [lon, lat] = [0, 0];
    return ringOf(Array.from({ length: next() }, () => [(lon += next()) / STEPS_PER_DEGREE, (lat += next()) / STEPS_PER_DEGREE]));
  };
  const outline = () => new Outline(Array.from({ length: next() }, ring));
  return { land: outline(), borders: outline() };
}

/** Land, borders and the names of places. */
export class Atlas {
  /** @type {import("./picture.js").Layer[]} */
  layers = [];
  /** The largest first. @type {{name: string, at: Point, thousands: number}[]} */
  #towns = [];
  /** The largest first. @type {{name: string, at: Point, across: number}[]} */
  #countries = [];
  /** Settles once all is there, or the map has said that it is not. */
  loaded = this.#load().catch(() => void (byId("credit").textContent = "The base map did not load."));

  async #load() {
    const [{ land, borders }, towns, countries] = await Promise.all([outlines(), table("towns.tsv"), table("countries.tsv")]);
    this.layers = [{ shape: land, fill: "land" }, { shape: borders, stroke: "border" }];
    this.#towns = towns.map(([name, lon, lat, thousands]) => ({ name, at: project([+lon, +lat]), thousands: +thousands }));
    this.#countries = countries
      .map(([name, lon, lat, west, south, east, north]) => ({ name, at: project([+lon, +lat]), across: Math.sqrt((+east - +west) * (+north - +south)) / 360 }))
      .sort((a, b) => b.across - a.across);
  }

  /** Yields the towns in some bounds, largest first. @param {Bounds} bounds */
  *#townsIn([left, top, right, bottom]) {
    const [middle, half] = [(left + right) / 2, (right - left) / 2];
    for (const town of this.#towns) {
      const off = town.at[0] - middle;
      if (town.at[1] >= top && town.at[1] <= bottom && Math.abs(off - Math.round(off)) <= half) yield town;
    }
  }

  /** Names the places that there is room for. @param {import("./lettering.js").Lettering} lettering @param {View} view */
  letter(lettering, view) {
    for (const { name, at, across } of this.#countries) {
      const pixels = across * view.scale;
      if (pixels > LEAST_COUNTRY && pixels < MOST_COUNTRY) lettering.name(at, name.toUpperCase(), { font: "600 10px", colour: "country", spacing: 8 });
    }
    const [room, prominent] = [(view.width * view.height) / PIXELS_PER_TOWN, PROMINENCE / view.scale ** 1.5];
    let [tries, named] = [0, 0];
    for (const { name, at, thousands } of this.#townsIn(view.bounds())) {
      // Where few people live, small towns are all that there is to go by.
      if (named >= (thousands < prominent ? room / 6 : room) || ++tries > MOST_TRIED) return;
      const large = thousands >= Math.max(250, 12 * prominent);
      if (lettering.name(at, name, { font: large ? "600 13px" : "11.5px", colour: large ? "ink" : "town", spacing: 20 })) named++;
    }
  }
}
