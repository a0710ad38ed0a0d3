// What a chain and a plan share: a list in order, which the user steps through.

import { el, fill, onPoint } from "../dom.js";
import { clamp } from "../map/view.js";
import { Row } from "./row.js";

/** @import { Point } from "../map/view.js" */
/** @import { Shape } from "../map/shape.js" */

const PLAY_MILLISECONDS = 900;
const MOST_LABELS = 40;

/**
 * @typedef {object} Telling
 * @property {import("./row.js").Figures[]} figures One for each result.
 * @property {(step: number) => import("../dom.js").Child[]} caption Step 0 is the place alone.
 * @property {(step: number, lit: number, anchors: (Point | undefined)[]) => import("../map/map.js").Scene} scene
 * @property {boolean} calm Whether no step is lit until the user turns to one.
 */

/**
 * Shows the results up to a step that the user chooses.
 * @param {import("./card.js").Stage} stage
 * @param {import("./search.js").Search} search
 * @param {Telling} telling
 */
export function showSteps(stage, search, { figures, caption, scene, calm }) {
  const { results } = search.answer;
  let [step, open, pointed, player] = [results.length, 0, 0, 0];
  /** @type {(Point | undefined)[]} */
  let anchors = [];

  /** @param {number} to */
  function go(to) {
    [step, calm] = [clamp(to, 0, results.length), false];
    fill(text, ...caption(step));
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
    go(step === results.length ? 0 : step + 1);
    player = setInterval(() => (step + 1 >= results.length ? jump(results.length) : go(step + 1)), PLAY_MILLISECONDS);
  }

  const rows = results.map((result, i) => {
    const row = new Row(stage, search, result, figures[i]);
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
  const slider = el("input", { id: "round", type: "range", min: "0", max: `${results.length}`, ariaLabel: "Step", oninput: () => jump(slider.valueAsNumber) });
  const play = el("button", { id: "play", onclick: () => (player ? stop() : start()) }, "Play");
  const text = el("output", { id: "round-text" }, ...(calm ? [] : caption(step)));

  function update() {
    if (search.signal.aborted) return stop();
    const lit = pointed || (calm ? 0 : step);
    slider.value = `${step}`;
    rows.forEach((row, i) => row.update({ active: i + 1 === lit, open: i + 1 === open, later: i >= step }));
    stage.map.show(scene(step, lit, anchors));
  }

  search.onchange = update;
  update();
  const moves = stage.map.moves;
  const drawn = search.loadAll(results).then(() => {
    anchors = anchorsOf(search.placeShape, results.slice(0, MOST_LABELS).map((result) => search.shapes.get(result)));
    update();
    if (!search.signal.aborted && stage.map.moves === moves) stage.map.fit(scene(0, 0, []).bounds);
  });
  const stepper = el("div", {},
    el("div", { className: "stepper" },
      el("button", { id: "previous", ariaLabel: "Previous step", onclick: () => jump(step - 1) }, "‹"), slider,
      el("button", { id: "next", ariaLabel: "Next step", onclick: () => jump(step + 1) }, "›"), play),
    text);
  const list = el("ol", { className: `results ${search.task}`, ariaLabel: "Results, in the order chosen" }, ...rows.map((row) => row.element));
  /** @param {number} index */
  const select = (index) => {
    open = index + 1;
    update();
  };
  const onMap = () => results.slice(0, step).reverse();
  return { elements: results.length > 0 ? [stepper, list] : [], drawn, select, onMap };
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
