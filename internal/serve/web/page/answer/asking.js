// Turns a question into requests, and their answers into a Search.

import { form, json, request } from "../api.js";
import { asQuery, encode, parseDrawn } from "../ask/place.js";
import { Shape } from "../map/shape.js";
import { COARSE, finerSources } from "./grid.js";
import { Search, SHAPE_TILES } from "./search.js";

/** @import { Answer, CellsFeature } from "../types.js" */
/** @import { Place } from "../ask/place.js" */

/** @typedef {{place: Place, area: File | null, people: import("../ask/people.js").People | null, options: URLSearchParams}} Asked */
/** @typedef {{signal: AbortSignal, sources: import("../types.js").Member[], report: (doing: string) => void}} Context */

/** The options that say how a file is read, those that choose the grid, and those that the API does not take as they are. */
const READING = ["shape", "layer", "lon", "lat", "geometry", "crs"];
const GRID = ["resolution", "source"];
const OWN = ["task", "within", "alike"];

/** @param {URLSearchParams} options @param {string[]} names */
function only(options, names) {
  return [...options].filter(([name]) => names.includes(name));
}

/** @param {URLSearchParams} options @param {string[]} names */
function without(options, names) {
  return new URLSearchParams([...options].filter(([name]) => !names.includes(name)));
}

/** @param {Asked} asked @param {Context} context */
async function encodeArea({ area, options }, context) {
  const box = options.get("within");
  /** @type {Place | null} */
  const limit = area ? { kind: "file", file: area } : box ? parseDrawn("box", box) : null;
  return limit && encode(limit, only(options, GRID), context).catch((error) => {
    error.message = `The area to count within: ${error.message.replace(/^(parameter bbox|the query cannot be read): /, "")}`;
    throw error;
  });
}

/** @param {Parameters<typeof form>[0]} fields @param {number} resolution @param {AbortSignal} signal */
async function outline(fields, resolution, signal) {
  return new Shape(await json("cells", { resolution: `${resolution}`, "max-tiles": `${SHAPE_TILES}` }, { body: form(fields), signal }));
}

/** Runs an overlap or a coverage search. @param {Asked} asked @param {Context} context */
export async function askSearch(asked, context) {
  const [{ place, options }, { signal, report }] = [asked, context];
  report(place.kind === "file" ? "Reading your file" : "Searching");
  const query = await encode(place, only(options, [...READING, ...GRID]), context);
  const area = await encodeArea(asked, context);
  const [task, parameters] = [options.get("task") ?? "overlap", without(options, [...READING, ...OWN])];
  if (options.get("alike") === "true" && query.kind === "lines" && !options.has("kind")) parameters.set("kind", "lines");
  const fields = { file: query.blob, within: area?.blob };
  /** @type {(more?: string[][]) => Promise<Answer>} */
  const run = (more = []) => json(task, new URLSearchParams([...parameters, ...more]), { body: form(fields), signal });
  report("Searching");
  let answer = await run(task === "overlap" ? [["count", "true"]] : []);
  if (task === "overlap" && answer.partial && options.get("local") === "false") {
    // A source of an older release cannot count, and its datasets matter more than the total.
    const uncounted = await run();
    if (!uncounted.partial) answer = uncounted;
  }

  const { resolution } = answer;
  const [placeShape, areaShape] = await Promise.all([outline(fields, resolution, signal), area && outline({ file: area.blob }, resolution, signal)]);
  // What was counted of the place is only its part in the area.
  const counted = area ? await (await request("cells", { resolution: `${resolution}`, format: "cells" }, { body: form(fields), signal })).blob() : query.blob;
  const warnings = [...query.warnings, ...(area?.warnings ?? []), ...(answer.warnings ?? [])];
  return new Search({ options, place, placeKind: query.kind, answer, placeShape, areaShape, warnings }, { parameters, fields, counted, signal });
}

/** Asks for a plan, which comes with all its shapes. @param {Asked} asked @param {Context} context */
export async function askPlan(asked, context) {
  const [{ place, people, options }, { signal, report }] = [asked, context];
  report("Looking for the best plan");
  const area = await encodeArea(asked, context);
  // Encoded cells would lose the stops of a route, so the place goes as it is.
  const query = asQuery(place);
  const parameters = new URLSearchParams([...without(options, OWN), ...query.parameters]);
  if (people?.column) parameters.set("weight", people.column);
  // A plan keeps to the query's kind, but whoever marks a spot or a district wants routes from it.
  if (!options.has("kind") && place.kind !== "file" && place.kind !== "dataset") parameters.set("kind", "lines");
  const fields = { file: query.file, within: area?.blob, weights: people?.file };
  /** @type {() => Promise<Answer & {features: CellsFeature[]}>} */
  const run = () => json("plan", new URLSearchParams([...parameters, ["format", "geojson"]]), { body: form(fields), signal });
  const first = await run();
  // Sources that only made the grid coarse are left out, unless the user has chosen a grid or that would hide a failure.
  const refinable = only(options, GRID).length === 0 && !first.partial && first.warnings?.some((warning) => COARSE.test(warning));
  // A page that was opened by a link may not know the sources yet.
  const finer = refinable ? finerSources((await json("members", {}, { signal })).members, place, first, Math.min) : [];
  for (const name of finer) parameters.append("source", name);
  if (finer.length > 0) report("Planning again on a finer grid");
  const { features, ...answer } = finer.length > 0 ? await run() : first;
  const names = first.sources.filter(({ name, status }) => finer.length > 0 && status !== "pruned" && !finer.includes(name)).map(({ name }) => name);

  /** @param {string} role @param {number} rank */
  const feature = (role, rank = 0) => features.find(({ properties }) => properties.role === role && (properties.rank ?? 0) === rank) ?? { properties: {}, geometry: null };
  const areaShape = area && (await outline({ file: area.blob }, answer.resolution, signal));
  // Of a route the plan has only the stops, and the map needs the line between them.
  const grid = { resolution: `${answer.resolution}`, "max-tiles": `${SHAPE_TILES}` };
  const placeShape = new Shape(place.kind === "dataset" ? await json("cells", { ...grid, source: place.source, dataset: place.dataset }, { signal }) : feature("query"));
  const warnings = [...(area?.warnings ?? []), ...(answer.warnings ?? [])];
  const search = new Search({ options, place, answer, placeShape, areaShape, warnings }, { parameters, fields, signal });
  answer.results.forEach((result, i) => {
    const route = feature("route", i + 1);
    search.shapes.set(result, new Shape(route));
    const note = route.properties.geometry_note;
    if (!route.geometry) search.caveats.set(result, `It cannot be drawn: ${note}`);
    else if (note?.includes("surroundings")) search.caveats.set(result, "It is so detailed that the map shows only its part near your place.");
  });
  const reach = [0, ...answer.results.map((_, i) => i + 1)].map((rank) => new Shape(feature("reach", rank)));
  return { search, reach, leftOut: { names, resolution: first.resolution } };
}
