// A place is the query of a search: drawn, picked or read from a file.

import { form, Problem, request, warningsOf } from "../api.js";
import { titleOf } from "../format.js";

/** @typedef {{kind: "point" | "line" | "polygon" | "box", numbers: number[]}} Drawn Longitudes and latitudes in turn. */
/** @typedef {import("../types.js").DatasetID & {kind: "dataset", title?: string}} Picked */
/** @typedef {Drawn | Picked | {kind: "file", file: File}} Place */
/** @typedef {{blob: Blob, kind: string | null, warnings: string[]}} Encoded */

/** The names of drawings in the page's address. */
const DRAWN = /** @type {const} */ ([["bbox", "box"], ["point", "point"], ["line", "line"], ["polygon", "polygon"]]);

/** Returns a drawing from a list of numbers. @param {Drawn["kind"]} kind @param {string} text @returns {Drawn} */
export function parseDrawn(kind, text) {
  return { kind, numbers: text.replaceAll("−", "-").split(",").map((number) => (number.trim() ? Number(number) : NaN)) };
}

/** Returns the place that an address holds. @param {URLSearchParams} address @returns {Place | null} */
export function placeFrom(address) {
  const [source, dataset] = [address.get("query-source"), address.get("query-dataset")];
  if (source && dataset) return { kind: "dataset", source, dataset };
  const drawn = DRAWN.find(([name]) => address.has(name));
  return drawn ? parseDrawn(drawn[1], address.get(drawn[0]) ?? "") : null;
}

/** Returns a place as parameters. A file has none. @param {Place | null} place @returns {string[][]} */
export function parametersOf(place) {
  if (!place || place.kind === "file") return [];
  if (place.kind === "dataset") return [["query-source", place.source], ["query-dataset", place.dataset]];
  return [[place.kind === "box" ? "bbox" : place.kind, place.numbers.join(",")]];
}

/** Returns what to call a place. @param {Place} place */
export function nameOf(place) {
  if (place.kind === "file") return place.file.name;
  return place.kind === "dataset" ? `${titleOf(place)} (${place.source})` : place.kind === "box" ? "A box on the map" : `A drawn ${place.kind}`;
}

/** @param {Drawn} drawn */
function geoJSON({ kind, numbers }) {
  const path = numbers.flatMap((lon, i) => (i % 2 ? [] : [[lon, numbers[i + 1]]]));
  if (!path.flat().every(Number.isFinite) || (kind === "point" && path.length > 1)) {
    throw new Problem("invalid", `The ${kind} in this link is damaged: it must be pairs of longitude and latitude.`);
  }
  const geometry =
    kind === "point" ? { type: "Point", coordinates: path[0] }
    : kind === "line" ? { type: "LineString", coordinates: path }
    : { type: "Polygon", coordinates: [[...path, path[0]]] };
  return new File([JSON.stringify(geometry)], `${kind}.geojson`);
}

/** Returns a place as a request has it: a file, or parameters. @param {Place} place */
export function asQuery(place) {
  if (place.kind === "box" || place.kind === "dataset") return { file: null, parameters: parametersOf(place) };
  return { file: place.kind === "file" ? place.file : geoJSON(place), parameters: [] };
}

/** @type {WeakMap<File, {key: string, encoded: Encoded}>} */
const read = new WeakMap();

/**
 * Has the server turn a place into cells, which all later requests send in its
 * stead. A file is thus uploaded once, however often the options change.
 * @param {Place} place
 * @param {string[][]} options Those that bear on the cells.
 * @param {{signal: AbortSignal, sources: import("../types.js").Member[]}} context
 * @returns {Promise<Encoded>}
 */
export async function encode(place, options, { signal, sources }) {
  const { file, parameters: named } = asQuery(place);
  const parameters = new URLSearchParams([...options, ...named, ["format", "cells"]]);
  const key = `${sources.map(({ resolution }) => resolution)} ${parameters}`;
  const known = file && read.get(file);
  if (known?.key === key) return known.encoded;
  const response = await request("cells", parameters, { body: form({ file }), signal });
  const encoded = { blob: await response.blob(), kind: response.headers.get("Dits-Kind"), warnings: warningsOf(response) };
  if (file) read.set(file, { key, encoded });
  return encoded;
}
