// A search uses the grid of its coarsest source, which may well have no part in a plan.

import { el, foreign, notice } from "../dom.js";
import { length } from "../format.js";

/** @import { Answer, Member } from "../types.js" */
/** @import { Place } from "../ask/place.js" */
/** @import { Stage } from "./card.js" */

/** The server's warning of a coarse grid, which the page puts in its own words. */
export const COARSE = /^cells of (\d+) m are coarse .* resolution (\d+) would suit/;

/**
 * Returns the sources that could make a plan on a finer grid than an answer's, or none.
 * @param {Member[]} sources @param {Place} place @param {Answer} answer
 * @param {(...resolutions: number[]) => number} choose Picks the grid from those that hold the plan's routes.
 */
export function finerSources(sources, place, { resolution, results }, choose) {
  if (results.length === 0) return [];
  /** @param {{source: string}} dataset */
  const held = ({ source }) => sources.find(({ name }) => name === source)?.resolution ?? resolution;
  const grid = Math.min(choose(...results.map(held)), place.kind === "dataset" ? held(place) : Infinity);
  return grid > resolution ? sources.filter((source) => (source.resolution ?? 0) >= grid).map(({ name }) => name) : [];
}

/**
 * Says that the cells are too large to measure a walk with.
 * @param {Stage} stage @param {import("./search.js").Search} search @param {{walk: string, side: number, suitable: string}} grid
 */
export function coarseness({ federation, amend }, { answer, place }, { walk, side, suitable }) {
  const finer = finerSources(federation.sources, place, answer, Math.max);
  return notice("warning coarse", "These figures are rough",
    el("p", {}, `They were counted in cells of ${length(side)}, which are too large for a walk of ${walk}. `,
      answer.slack_m ? `A transfer may be up to ${length(answer.slack_m)} longer than you allowed. ` : "",
      `Good figures need sources at resolution ${suitable}.`),
    finer.length > 0 && el("button", { id: "finer", className: "link", onclick: () => amend({ source: finer.join("\n"), resolution: "" }) },
      "Plan with only the finer sources: ", foreign(finer.join(", "))));
}

/** Names the sources that a plan did without for the sake of a finer grid. @param {Stage} stage @param {{names: string[], resolution: number}} leftOut */
export function refinement({ amend }, { names, resolution }) {
  return el("p", { id: "left-out" }, el("small", {},
    "This plan leaves out ", foreign(names.join(", ")), ", whose cells are too large for the walk. A rough plan over all sources used no route from there. ",
    el("button", { id: "rough", className: "link", onclick: () => amend({ resolution: `${resolution}` }) }, "See the rough plan")));
}
