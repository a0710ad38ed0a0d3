import { messageOf } from "../api.js";
import { announce, el, onPoint } from "../dom.js";
import { area, count, percent, same, size } from "../format.js";
import { aroundAll } from "../map/shape.js";
import { facetsOf, widerOf } from "./facets.js";
import { Row } from "./row.js";

/** @import { Match, OverlapAnswer } from "../types.js" */
/** @import { Shape } from "../map/shape.js" */

/** How many results are on the map before they are pointed at. */
const DRAWN_AT_FIRST = 20;
/** A result of this many times the place's size would flood the map if it were filled like the others. */
const FLOOD = 30;
/** Finer shapes are drawn inside cells that are this many pixels wide. In smaller ones they would hide the amber. */
const ROOMY_CELL = 14;

/**
 * Shows the results of an overlap search: a ranked list, and on the map the one that is pointed at.
 * @param {import("./card.js").Stage} stage
 * @param {import("./search.js").Search} search
 * @returns {import("./answer.js").Shown}
 */
export function showOverlap(stage, search) {
  const { place, options, answer } = search;
  const { results, total } = /** @type {OverlapAnswer} */ (answer);
  const [byFit, page] = [options.get("rank") === "jaccard", Number(options.get("k") ?? 10)];
  // A picked dataset matches itself best, which shows nothing.
  const own = results.find((result) => place.kind === "dataset" && same(place, result));
  let chosen = results.find((result) => result !== own) ?? results.at(0);
  /** @type {Match | null} */
  let pointed = null;
  /** @type {Match | null} */
  let open = null;
  /** @type {Map<Match, Shape | null>} */
  const details = new Map();
  /** @type {Row[]} */
  const rows = [];
  const list = el("ol", { className: "results", ariaLabel: "Results, best first" });
  const more = el("button", { id: "show-more", className: "whole", onclick: showMore });

  /** @param {Match[]} added @param {boolean} full Whether the page was, so that there may be another. */
  function append(added, full) {
    for (const result of added) {
      const row = new Row(stage, search, result, {
        score: byFit ? `${percent(result.jaccard)} fit` : percent(result.share),
        bar: byFit ? result.jaccard : result.share,
        line: byFit ? `covers ${percent(result.share)}` : `${area(result.overlap_km2)} in common`,
        facts: [["In common", `${size(result.overlap_km2, result.overlap)}, ${percent(result.share)} of your place`], ["Fit", `${percent(result.jaccard)} of the cells in either are in both`]],
      });
      onPoint(row.button, (on) => {
        pointed = on ? result : null;
        update();
      });
      row.button.onclick = () => {
        [chosen, open] = [result, open === result ? null : result];
        update();
      };
      rows.push(row);
      list.append(row.element);
    }
    const left = total === undefined ? Infinity : results.reduce((n, result) => n - 1 - (result.same_cells?.length ?? 0), total);
    Object.assign(more, { hidden: !full || left <= 0, textContent: left === Infinity ? "Show more" : `Show more (${count(left, "dataset")} left)` });
    update();
  }

  async function showMore() {
    more.disabled = true;
    try {
      /** @type {OverlapAnswer} */
      const next = await (await search.again({ offset: `${results.length}` })).json();
      if (next.partial && !answer.partial) throw new Error("a source did not answer");
      // The data may have changed since the page before.
      const added = next.results.filter((result) => !results.some((known) => same(known, result)));
      results.push(...added);
      append(added, next.results.length === page);
      rows.at(-added.length)?.button.focus();
      void search.loadAll(results.slice(0, DRAWN_AT_FIRST));
    } catch (error) {
      if (!search.signal.aborted) announce((more.textContent = `Try again, since more could not be fetched: ${messageOf(error)}`));
    }
    more.disabled = false;
  }

  function update() {
    const active = pointed ?? chosen;
    if (search.signal.aborted || !active) return;
    void search.loadCommon(active);
    void search.load(active);
    rows.forEach((row, i) => row.update({ active: results[i] === active, open: results[i] === open }));
    stage.map.show(scene(search, active, own, details));
    void loadDetail(active);
    if (own) void loadDetail(own);
  }

  /** The search's cells may be far larger than those of a result's own source, which show where it really runs. @param {Match} result */
  async function loadDetail(result) {
    const held = stage.federation.sources.find(({ name }) => name === result.source)?.resolution ?? 0;
    if (details.has(result) || result.kind === "areas" || held <= answer.resolution || answer.within) return;
    details.set(result, null);
    const shape = await stage.federation.shapeOf(result);
    if (shape && shape.resolution > answer.resolution) details.set(result, shape);
    update();
  }

  search.onchange = update;
  append(results, results.length === page);
  const local = options.get("local") === "true" ? "local " : "";
  const found = total === undefined ? `The best ${count(results.length, "dataset")} for` : `${answer.partial ? "At least " : ""}${count(total, `${local}dataset`)} in`;
  return {
    headline: results.length > 0 ? `${found} your place` : "",
    summary: [widerOf(stage, search)],
    elements: [facetsOf(stage, search), results.length > 0 && list, more],
    drawn: Promise.all([chosen && search.loadCommon(chosen), search.loadAll(results.slice(0, DRAWN_AT_FIRST))]),
    onMap: () => (chosen ? [...new Set([chosen, ...results.slice(0, DRAWN_AT_FIRST)])] : []),
    select(index) {
      chosen = open = results[index];
      update();
    },
  };
}

/**
 * @param {import("./search.js").Search} search @param {Match} active @param {Match | undefined} own @param {Map<Match, Shape | null>} details
 * @returns {import("../map/map.js").Scene}
 */
function scene({ answer, shapes, common, placeKind, placeShape, areaShape }, active, own, details) {
  const others = answer.results.slice(0, DRAWN_AT_FIRST).filter((result) => result !== active);
  // A filled area would hide the lines and the names beneath it.
  const solid = active.kind !== "areas" && active.cells < FLOOD * Math.max(100, answer.query_cells);
  const minScale = ROOMY_CELL * 2 ** answer.resolution;
  const thin = placeKind === "lines" || placeKind === "points";
  return {
    layers: [
      ...others.map((result) => ({ shape: shapes.get(result), fill: result.kind === "areas" ? undefined : "pale-blue", alpha: 0.4, stroke: "pale-blue" })),
      { shape: shapes.get(active), fill: "mid-blue", alpha: solid ? 1 : 0.3, sheer: solid, stroke: solid ? "mid-blue" : "blue", width: 2 },
      { shape: placeShape, fill: "ink", alpha: thin ? 0.8 : 0.05, sheer: thin, stroke: "ink", width: 2 },
      { shape: common.get(active), fill: "amber", alpha: solid || thin ? 1 : 0.3, sheer: solid || thin, cover: true, stroke: "amber", width: 2 },
      { shape: own && details.get(own), fill: "ink", sheer: true, stroke: "ink", width: 1.5, minScale },
      { shape: active === own ? null : details.get(active), fill: "blue", sheer: true, stroke: "blue", width: 1.5, minScale },
      { shape: areaShape, stroke: "ink", dashed: true },
    ],
    labels: [],
    legend: [["ink", "Your place"], ["mid-blue", `Result ${answer.results.indexOf(active) + 1}`], ["amber", "In common"], ["pale-blue", "Other results"]],
    bounds: aroundAll([placeShape, ...shapes.values()]),
  };
}
