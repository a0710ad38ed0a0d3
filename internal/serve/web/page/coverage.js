import { AMBER, BLUE, DARK_AMBER, INK, MID_BLUE } from "./colours.js";
import { el, fill, foreign, onPoint } from "./dom.js";
import { area, size, titleOf } from "./format.js";
import { Row } from "./row.js";
import { around, clamp } from "./view.js";

/** @import { Step } from "./types.js" */
/** @import { Point } from "./view.js" */
/** @import { Shape } from "./shape.js" */

const PLAY_MILLISECONDS = 900;
const MOST_LABELS = 40;

/**
 * Shows the results of a coverage search, up to a round that the user steps through.
 * @param {import("./row.js").Stage} stage
 * @param {import("./search.js").Search} search
 */
export function showCoverage(stage, search) {
  const steps = /** @type {Step[]} */ (search.answer.results);
  const most = Math.max(...steps.map((step) => step.gain));
  let [round, open, pointed, player] = [steps.length, 0, 0, 0];
  /** @type {(Point | undefined)[]} */
  let anchors = [];

  /** @param {number} to */
  function go(to) {
    round = clamp(to, 0, steps.length);
    update();
  }
  /** @param {number} to */
  function jump(to) {
    stop();
    go(to);
  }
  function stop() {
    clearInterval(player);
    player = 0;
    play.textContent = "Play";
  }
  function start() {
    play.textContent = "Pause";
    go(round === steps.length ? 0 : round + 1);
    player = setInterval(() => (round + 1 >= steps.length ? jump(steps.length) : go(round + 1)), PLAY_MILLISECONDS);
  }

  const rows = steps.map((step, i) => {
    const row = new Row(stage, search, step, {
      score: `+${area(step.gain_km2)}`,
      bar: step.gain / most,
      line: `links to ${step.links_to ? `result ${step.links_to}` : "your place"}`,
      facts: [["Adds", size(step.gain_km2, step.gain)], ["Covered", size(step.covered_km2, step.covered)]],
    });
    onPoint(row.button, (on) => {
      pointed = on ? i + 1 : 0;
      update();
    });
    row.button.onclick = () => {
      open = open === i + 1 ? 0 : i + 1;
      jump(i + 1);
    };
    return row;
  });
  const columns = steps.map((step, i) => {
    const column = el("span");
    column.style.height = `${(100 * step.gain) / most}%`;
    const title = `Round ${i + 1} adds ${area(step.gain_km2)}`;
    return el("button", { title, ariaLabel: title, tabIndex: -1, onclick: () => jump(i + 1) }, column);
  });
  const slider = el("input", { id: "round", type: "range", min: "0", max: `${steps.length}`, ariaLabel: "Round", oninput: () => jump(slider.valueAsNumber) });
  const play = el("button", { id: "play", onclick: () => (player ? stop() : start()) }, "Play");
  const caption = el("output", { id: "round-text" });

  function update() {
    if (search.signal.aborted) return stop();
    const lit = pointed || round;
    slider.value = `${round}`;
    rows.forEach((row, i) => row.update({ active: i + 1 === lit, open: i + 1 === open, later: i >= round }));
    columns.forEach((column, i) => (column.className = i + 1 === lit ? "active" : i >= round ? "later" : ""));
    const step = steps[round - 1];
    if (step) {
      fill(caption, el("b", {}, `Round ${round} of ${steps.length}: `), foreign(titleOf(step)),
        ` adds ${area(step.gain_km2)}, which makes ${size(step.covered_km2, step.covered)}.`);
    } else {
      fill(caption, el("b", {}, "Start: "), `your place alone is ${size(search.answer.query_km2, search.answer.query_cells)}.`);
    }
    stage.map.show(scene(search, round, lit, anchors));
  }

  search.onchange = update;
  update();
  const moves = stage.map.moves;
  const drawn = search.loadAll(steps).then(() => {
    anchors = anchorsOf(search.placeShape, steps.slice(0, MOST_LABELS).map((step) => search.shapes.get(step)));
    update();
    if (!search.signal.aborted && stage.map.moves === moves) stage.map.fit(scene(search, 0, 0, []).bounds);
  });
  const stepper = el("div", {},
    el("div", { className: steps.length > 60 ? "chart dense" : "chart", role: "group", ariaLabel: "What each round adds" }, ...columns),
    el("div", { className: "stepper" },
      el("button", { id: "previous", ariaLabel: "Previous round", onclick: () => jump(round - 1) }, "‹"), slider,
      el("button", { id: "next", ariaLabel: "Next round", onclick: () => jump(round + 1) }, "›"), play),
    caption);
  return { elements: [stepper, el("ol", { className: "results chain", ariaLabel: "The chain, in the order chosen" }, ...rows.map((row) => row.element))], drawn };
}

/**
 * Paints earlier rounds over the lit one, so that what stays amber is just what it adds.
 * @param {import("./search.js").Search} search @param {number} round @param {number} lit @param {(Point | undefined)[]} anchors
 * @returns {import("./map.js").Scene}
 */
function scene({ answer, shapes, placeShape, areaShape }, round, lit, anchors) {
  const chain = answer.results.map((step) => shapes.get(step));
  /** @param {Shape | undefined} shape */
  const plain = (shape) => ({ shape, fill: MID_BLUE, stroke: BLUE });
  return {
    layers: [
      ...chain.slice(lit, round).reverse().map(plain),
      { shape: chain[lit - 1], fill: AMBER, stroke: DARK_AMBER },
      ...chain.slice(0, clamp(lit - 1, 0, round)).reverse().map(plain),
      { shape: placeShape, fill: "#5b6975", stroke: INK },
      { shape: areaShape, stroke: INK, dashed: true },
    ],
    labels: anchors.flatMap((at, i) => {
      if (!at || (i >= round && i + 1 !== lit)) return [];
      return [i + 1 === lit ? { at, text: `${lit}`, colour: AMBER, textColour: INK } : { at, text: `${i + 1}`, colour: "#0068a5" }];
    }),
    legend: [["#5b6975", "Your place"], [MID_BLUE, "The chain"], [AMBER, lit ? `Added in round ${lit}` : "Added"]],
    bounds: around([placeShape, ...chain].flatMap((shape) => (shape?.bounds ? [shape.bounds] : []))),
  };
}

/**
 * Returns where to number each shape: at its point furthest from all before it, which is new ground.
 * @param {Shape} place
 * @param {(Shape | undefined)[]} chain
 */
function anchorsOf(place, chain) {
  const taken = place.sample(100);
  return chain.map((shape) => {
    const sample = shape?.sample(100) ?? [];
    const gaps = sample.map(([x, y]) => taken.reduce((least, other) => Math.min(least, (x - other[0]) ** 2 + (y - other[1]) ** 2), Infinity));
    taken.push(...sample);
    return sample.at(gaps.indexOf(Math.max(...gaps)));
  });
}
