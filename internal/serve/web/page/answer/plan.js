import { messageOf } from "../api.js";
import { byId, el, foreign } from "../dom.js";
import { amount, area, count, length, percent, titleOf } from "../format.js";
import { aroundAll, Dots, Shape } from "../map/shape.js";
import { project } from "../map/view.js";
import { COARSE, coarseness, refinement } from "./grid.js";
import { showSteps } from "./steps.js";

/** @import { PlanAnswer } from "../types.js" */
/** @import { Search } from "./search.js" */
/** @import { Stage } from "./card.js" */

/** The style sheet has this many colours for routes. */
const ROUTE_COLOURS = 6;
/** The effort that the API spends unless told otherwise, and the most that it allows. */
const [USUAL_EFFORT, MOST_EFFORT] = [100_000, 10_000_000];

/** @param {number} index */
const colourOf = (index) => `route-${(index % ROUTE_COLOURS) + 1}`;

/**
 * Shows a plan.
 * @param {Stage} stage
 * @param {{search: Search, reach: Shape[], leftOut: {names: string[], resolution: number}}} plan The reach is that of the place, and then what each step adds.
 * @param {import("../ask/people.js").People | null} people
 * @returns {import("./answer.js").Shown}
 */
export function showPlan(stage, { search, reach, leftOut }, people) {
  const answer = /** @type {PlanAnswer} */ (search.answer);
  const { results, query_value: start, value, total_weight: all, cost } = answer;
  const walk = (search.options.get("walk") ?? "400m").replace(/(?<=\d)(?=[a-z])/i, "\u00a0");
  // With no file each cell weighs one, and a number of cells means nothing to a planner.
  /** @param {number} weight */
  const worth = (weight) => (people ? amount(weight) : area((weight * answer.query_km2) / Math.max(1, answer.query_cells)));
  /** @param {number} price */
  const priced = (price) => (search.options.has("cost") ? amount(price) : length(1000 * price));
  const most = Math.max(...results.map(({ gain }) => gain));
  const [, side, suitable] = search.warnings.map((warning) => warning.match(COARSE)).find(Boolean) ?? [];
  search.warnings = search.warnings.filter((warning) => !COARSE.test(warning));
  /** @type {Dots | null} */
  let dots = null;

  const steps = showSteps(stage, search, {
    figures: results.map((choice, i) => ({
      score: `+${worth(choice.gain)}`,
      bar: choice.gain / most,
      line: `${choice.gain === 0 ? "a bridge to a later route, " : ""}change from ${choice.links_to ? `route ${choice.links_to}` : "your place"}`,
      facts: [["Adds", worth(choice.gain)], ["Makes", worth(choice.value)], ["Costs", choice.cost !== undefined && priced(choice.cost)]],
      colour: colourOf(i),
    })),
    caption: (number) => {
      const choice = results[number - 1];
      if (!choice) return [el("b", {}, "Start: "), `your place alone reaches ${worth(start)}.`];
      return [el("b", {}, `Step ${number} of ${results.length}: `), foreign(titleOf(choice)), ` adds ${worth(choice.gain)}, which makes ${worth(choice.value)}.`];
    },
    scene: (step, lit, anchors) => scene(search, reach, dots, step, lit, anchors),
    calm: true,
  });

  const undrawn = el("p", { className: "caveat", hidden: true });
  const bounds = aroundAll([search.placeShape, ...reach]);
  const populated = bounds && people?.dots(bounds, search.signal).then(
    (found) => {
      dots = found;
      search.onchange();
    },
    (error) => Object.assign(undrawn, { hidden: false, textContent: `The people cannot be drawn: ${messageOf(error)}` }),
  );
  const among = answer.partial ? " in the sources that answered" : leftOut.names.length > 0 ? " in the sources that were used" : "";
  const share = people && all ? ` That is ${percent(value / all)} of the ${amount(all)} in the file.` : "";
  const gained = `${worth(value - start)} more${people ? ` ${foreign(people.noun).textContent}` : ""}`;
  return {
    headline: results.length > 0 ? `${count(results.length, "route")} ${results.length === 1 ? "brings" : "bring"} ${gained} within a walk of ${walk}` : "",
    summary: [
      `Your place alone reaches ${worth(start)}${results.length > 0 ? `, and the plan ${worth(value)}` : ""}.`,
      share,
      results.length > 0 && cost ? ` The ${results.length === 1 ? "route" : "routes"} ${costOf(results.length, priced(cost), search.options.has("cost"))}.` : "",
      people?.column === "" && people.columns.length > 0 && " Each feature counts as one until you choose a column.",
      !people && el("span", {}, " All ground counts alike until you ",
        el("button", { className: "link", onclick: () => byId("choose-people").click() }, "add a file of people"), "."),
    ],
    ...steps,
    elements: [
      results.length > 0 && verdict(stage, search, { worth, among, rough: Boolean(side) }),
      side && coarseness(stage, search, { walk, side: Number(side), suitable }),
      undrawn, ...steps.elements,
      leftOut.names.length > 0 && refinement(stage, leftOut),
    ],
    drawn: Promise.all([steps.drawn, populated]),
  };
}

/** @param {number} routes @param {string} price @param {boolean} fromCatalogue */
function costOf(routes, price, fromCatalogue) {
  if (routes === 1) return fromCatalogue ? `costs ${price}` : `is ${price} long`;
  return fromCatalogue ? `cost ${price} in all` : `are ${price} long in all`;
}

/** Says how near the best the plan is. @param {Stage} stage @param {Search} search @param {{worth: (weight: number) => string, among: string, rough: boolean}} terms */
function verdict({ amend }, { answer, options }, { worth, among, rough }) {
  const { optimal, value, bound, partial } = /** @type {PlanAnswer} */ (answer);
  if (optimal) {
    const claim = rough ? "By these rough figures, this is the best plan. " : partial ? "This is the best plan for now. " : "✓ This is the best plan. ";
    return el("p", { id: "verdict", className: `notice ${rough || partial ? "" : "proven"}` }, el("b", {}, claim), `No other choice of routes${among} reaches more within these limits.`);
  }
  const effort = Math.min(MOST_EFFORT, 10 * Number(options.get("effort") ?? USUAL_EFFORT));
  return el("p", { id: "verdict", className: "notice" },
    // Rounding up would claim more than was proved.
    el("b", {}, `This reaches at least ${Math.min(99.9, Math.floor((1000 * value) / bound) / 10)}% of what the best plan could. `),
    `No choice of routes${among} can reach more than ${worth(bound)} within these limits. `,
    options.get("effort") !== `${effort}` && el("button", { id: "harder", className: "link", onclick: () => amend({ effort: `${effort}` }) }, "Look harder"));
}

/**
 * @param {Search} search @param {Shape[]} reach @param {Dots | null} dots
 * @param {number} step @param {number} lit @param {(import("../map/view.js").Point | undefined)[]} anchors
 * @returns {import("../map/map.js").Scene}
 */
function scene({ answer, shapes, placeShape, areaShape }, reach, dots, step, lit, anchors) {
  const { results } = /** @type {PlanAnswer} */ (answer);
  const shown = results.map((choice, i) => ({ choice, i, shape: shapes.get(choice) })).filter(({ i }) => i < step || i + 1 === lit);
  const transfers = new Dots(shown.flatMap(({ choice }) => (choice.transfer ? [{ at: project(choice.transfer), radius: 5.5 }] : [])));
  /** @type {import("../map/map.js").Scene["legend"]} */
  const legend = [["ink", "Your place", "line"], ["route-1", "Routes", "line"], ["ink", "Transfers", "ring"], ["reach", "Within a walk"]];
  if (lit) legend.push(["amber", `Added by route ${lit}`]);
  if (dots) legend.push(["people", "People", "dot"]);
  return {
    layers: [
      { shape: Shape.joined(reach.filter((_, i) => i === 0 || (i <= step && i !== lit))), fill: "reach", alpha: 0.6 },
      { shape: lit ? reach[lit] : null, fill: "amber", alpha: 0.6 },
      { shape: dots, fill: "people", alpha: 0.55 },
      ...shown.map(({ shape }) => ({ shape, stroke: "paper", width: 5 })),
      ...shown.toSorted((a, b) => Number(a.i + 1 === lit) - Number(b.i + 1 === lit)).map(({ shape, i }) => ({ shape, fill: colourOf(i), sheer: true, stroke: colourOf(i), width: 2.5 })),
      { shape: placeShape, fill: "ink", alpha: 0.3, stroke: "ink", width: 2.5 },
      { shape: transfers, fill: "paper", stroke: "ink", width: 2.5 },
      { shape: areaShape, stroke: "ink", dashed: true },
    ],
    labels: shown.flatMap(({ i }) => (anchors[i] ? [{ at: anchors[i], text: `${i + 1}`, colour: colourOf(i) }] : [])),
    legend,
    bounds: aroundAll([placeShape, ...reach, ...shapes.values()]),
  };
}
