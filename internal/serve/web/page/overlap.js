import { AMBER, BLUE, DARK_AMBER, INK, MID_BLUE, PALE_BLUE, PLACE } from "./colours.js";
import { el, onPoint } from "./dom.js";
import { area, percent, size } from "./format.js";
import { Row } from "./row.js";
import { around } from "./view.js";

/** @import { Match } from "./types.js" */

/** How many results are on the map before they are pointed at. */
const DRAWN_AT_FIRST = 20;
/** A result of this many times the place's size would flood the map if it were filled like the others. */
const FLOOD = 30;

/**
 * Shows the results of an overlap search: a ranked list, and on the map the one that is pointed at.
 * @param {import("./row.js").Stage} stage
 * @param {import("./search.js").Search} search
 */
export function showOverlap(stage, search) {
  const results = /** @type {Match[]} */ (search.answer.results);
  const { place, placeShape, areaShape, shapes } = search;
  const first = results.slice(0, DRAWN_AT_FIRST);
  /** @param {Match} result */
  const modest = (result) => result.cells < FLOOD * Math.max(100, search.answer.query_cells);
  // A picked dataset matches itself best, which shows nothing.
  let chosen = results.find((r) => place.kind !== "dataset" || r.source !== place.source || r.dataset !== place.dataset) ?? results[0];
  /** @type {Match | null} */
  let pointed = null;
  /** @type {Match | null} */
  let open = null;

  const rows = results.map((result) => {
    const row = new Row(stage, search, result, {
      score: percent(result.share),
      bar: result.share,
      line: `${search.byFit ? `${percent(result.jaccard)} fit · ` : ""}${area(result.overlap_km2)} in common, of its ${area(result.km2)}`,
      facts: [["In common", size(result.overlap_km2, result.overlap)], ["Fit", `${percent(result.jaccard)} of the cells in either are in both`]],
    });
    onPoint(row.button, (on) => {
      pointed = on ? result : null;
      update();
    });
    row.button.onclick = () => {
      [chosen, open] = [result, open === result ? null : result];
      update();
    };
    return row;
  });

  function update() {
    if (search.signal.aborted) return;
    const active = pointed ?? chosen;
    void search.loadCommon(active);
    void search.load(active);
    rows.forEach((row, i) => row.update({ active: results[i] === active, open: results[i] === open }));
    const others = first.filter((result) => result !== active);
    const blue = modest(active) ? MID_BLUE : `${MID_BLUE}a0`;
    stage.map.show({
      layers: [
        ...others.filter(modest).map((result) => ({ shape: shapes.get(result), fill: `${PALE_BLUE}40` })),
        ...others.map((result) => ({ shape: shapes.get(result), stroke: PALE_BLUE })),
        { shape: shapes.get(active), fill: blue, stroke: BLUE },
        { shape: placeShape, fill: PLACE, stroke: INK, width: 1.5 },
        { shape: search.common.get(active), fill: AMBER, stroke: DARK_AMBER },
        { shape: areaShape, stroke: INK, dashed: true },
      ],
      labels: [],
      legend: [[`${INK}99`, "Your place"], [blue, `Result ${results.indexOf(active) + 1}`], [AMBER, "In common"], [PALE_BLUE, "Other results"]],
      bounds: around([placeShape, ...shapes.values()].flatMap((shape) => (shape.bounds ? [shape.bounds] : []))),
    });
  }

  search.onchange = update;
  update();
  return {
    elements: [el("ol", { className: "results", ariaLabel: "Results, with the share of your place that each covers" }, ...rows.map((row) => row.element))],
    drawn: Promise.all([search.loadCommon(chosen), search.loadAll(first)]),
  };
}
