import { el, foreign } from "../dom.js";
import { area, count, size, titleOf } from "../format.js";
import { aroundAll } from "../map/shape.js";
import { showSteps } from "./steps.js";

/** @import { Step } from "../types.js" */
/** @import { Point } from "../map/view.js" */

/**
 * Shows the results of a coverage search.
 * @param {import("./card.js").Stage} stage
 * @param {import("./search.js").Search} search
 * @returns {import("./answer.js").Shown}
 */
export function showCoverage(stage, search) {
  const steps = /** @type {Step[]} */ (search.answer.results);
  const [most, last] = [Math.max(...steps.map((step) => step.gain)), steps.at(-1)];
  if (!last) return { headline: "", summary: [], elements: [] };
  /** @param {number} number */
  const caption = (number) => {
    const step = steps[number - 1];
    if (!step) return [el("b", {}, "Start: "), `your place alone is ${area(search.answer.query_km2)}.`];
    return [el("b", {}, `Step ${number} of ${steps.length}: `), foreign(titleOf(step)), ` adds ${area(step.gain_km2)}, which makes ${area(step.covered_km2)}.`];
  };
  return {
    headline: `A chain of ${count(steps.length, "dataset")}`,
    summary: [`With the chain it is ${size(last.covered_km2, last.covered)}.`],
    ...showSteps(stage, search, {
      figures: steps.map((step) => ({
        score: `+${area(step.gain_km2)}`,
        bar: step.gain / most,
        line: `links to ${step.links_to ? `result ${step.links_to}` : "your place"}`,
        facts: [["Adds", size(step.gain_km2, step.gain)], ["Covered", size(step.covered_km2, step.covered)]],
      })),
      caption,
      scene: (step, lit, anchors) => scene(search, step, lit, anchors),
      calm: false,
    }),
  };
}

/**
 * Paints earlier steps over the lit one, so that what stays amber is just what it adds.
 * @param {import("./search.js").Search} search @param {number} step @param {number} lit @param {(Point | undefined)[]} anchors
 * @returns {import("../map/map.js").Scene}
 */
function scene({ answer, shapes, placeKind, placeShape, areaShape }, step, lit, anchors) {
  const chain = answer.results.map((result) => shapes.get(result));
  const kinds = [placeKind, ...answer.results.map(({ kind }) => kind)];
  // Areas let the base map show through, but not each other.
  /** @param {number} number @param {string} fill */
  const layer = (number, fill) => {
    const wide = kinds[number] === "areas";
    return { shape: number ? chain[number - 1] : placeShape, fill, alpha: wide ? 0.4 : 1, sheer: !wide, cover: true, stroke: fill, width: 2 };
  };
  const numbers = chain.map((_, i) => i + 1).reverse();
  return {
    layers: [
      ...numbers.filter((number) => number > lit && number <= step).map((number) => layer(number, "mid-blue")),
      ...(lit ? [layer(lit, "amber")] : []),
      ...numbers.filter((number) => number < lit && number <= step).map((number) => layer(number, "mid-blue")),
      { ...layer(0, "slate"), stroke: "ink" },
      { shape: areaShape, stroke: "ink", dashed: true },
    ],
    labels: anchors.flatMap((at, i) => {
      if (!at || (i >= step && i + 1 !== lit)) return [];
      return [i + 1 === lit ? { at, text: `${lit}`, colour: "amber", textColour: "on-amber" } : { at, text: `${i + 1}`, colour: "blue" }];
    }),
    legend: [["ink", "Your place"], ["mid-blue", "The chain"], ["amber", lit ? `Added in step ${lit}` : "Added"]],
    bounds: aroundAll([placeShape, ...chain]),
  };
}
