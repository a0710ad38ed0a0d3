// Joins the parts of the page. Every change to the question starts a search.

import { AnswerPane } from "./answer/answer.js";
import { json, request } from "./api.js";
import { bundle, onChoose, onDrop } from "./ask/files.js";
import { offerPlaces } from "./ask/goto.js";
import { Here } from "./ask/here.js";
import { Nearby } from "./ask/nearby.js";
import { currentTask, optionsForm, readOptions, setOptions, writeOptions } from "./ask/options.js";
import { People } from "./ask/people.js";
import { pickDataset } from "./ask/picker.js";
import { parametersOf } from "./ask/place.js";
import { Question } from "./ask/question.js";
import { all, byId, field, fill, foreign } from "./dom.js";
import { Federation } from "./federation.js";
import { titleOf } from "./format.js";
import { Backdrop, CLOSE_IN } from "./map/backdrop.js";
import { followGestures } from "./map/gestures.js";
import { MapCanvas } from "./map/map.js";
import { Sketch } from "./map/sketch.js";
import { boundsOf, boxOf, padded } from "./map/view.js";
import { followTheme } from "./theme.js";

/** @import { Drawn, Place } from "./ask/place.js" */
/** @import { About, DatasetID } from "./types.js" */

const REFRESH_MILLISECONDS = 5000;
/** The view is offered as a place once the world is this many times as wide, as it is around most countries. */
const WIDEST_SEARCH = 4;

const map = new MapCanvas();
const sketch = new Sketch(map);
const backdrop = new Backdrop(map);
const federation = new Federation(map);
const question = new Question();
const stage = { map, federation, searchWith, amend };
const answer = new AnswerPane(stage);
const here = new Here(stage, answer);
const nearby = new Nearby(stage);

/** @type {About} */
let about = { max_upload_bytes: Infinity };

/** @param {boolean} anew Whether the history gets an entry. */
function search(anew = true) {
  const options = question.show(anew);
  const { place, area, people, shareable } = question;
  byId("welcome").hidden = Boolean(place);
  offerView();
  if (!place) return answer.clear();
  void answer.ask({ place, area, people, options }, { shareable, sources: federation.sources });
}

/** Searches again, with changes to the options. @param {Record<string, string>} changes */
function amend(changes = {}) {
  setOptions(changes);
  search();
}

/** @param {Place | null} place @param {boolean} inSight */
function choose(place, inSight = false) {
  sketch.cancel();
  here.close();
  question.choose(place);
  answer.unseen = !inSight;
  field("go-text").value = "";
  search();
}

/** @param {DatasetID & {title?: string}} dataset @param {string} [task] */
function searchWith({ source, dataset, title }, task) {
  // The words that found a dataset would find little but that one again.
  setOptions({ task, words: "" });
  choose({ kind: "dataset", source, dataset, title });
}

/** Takes files for one part of the question. @param {File[] | Promise<File[]>} files @param {string} use @param {string} [column] */
function take(files, use, column) {
  return answer.busy(async (signal, report) => {
    report("Reading your file");
    const file = await bundle(await files, about.max_upload_bytes);
    if (signal.aborted) return;
    if (use === "place") return choose({ kind: "file", file });
    if (use === "area") question.area = file;
    else question.people = await People.read(file, signal, column);
    amend(use === "area" ? { within: "" } : { task: "plan" });
  });
}

function followAddress() {
  sketch.cancel();
  here.close();
  const before = `${parametersOf(question.place)}`;
  question.follow();
  answer.unseen = question.place?.kind === "file" || `${parametersOf(question.place)}` !== before;
  search(false);
  if (question.place?.kind === "dataset" && !question.place.title) void entitle(question.place);
}

/** A link names a dataset, but people know it by its title. @param {import("./ask/place.js").Picked} place */
async function entitle(place) {
  place.title = (await federation.describe(place))?.title;
  question.showNames();
}

function offerView() {
  byId("search-view").hidden = Boolean(question.place) || currentTask() !== "overlap" || map.view.scale < WIDEST_SEARCH * map.view.width;
  void nearby.refresh(currentTask());
}

async function offerExamples() {
  const dataset = about.example ?? (await federation.example().catch(() => undefined));
  if (!dataset) return;
  const { source, dataset: name } = dataset;
  const example = (await federation.describe(dataset)) ?? dataset;
  const plan = (/** @type {string} */ path) => {
    question.choose({ kind: "dataset", source, dataset: name, title: titleOf(example) });
    answer.unseen = true;
    void take(request(path.replace(/^\/?v1\//, "")).then(async (response) => [new File([await response.blob()], path.replace(/.*\//, ""))]), "people", about.example_weight);
  };
  const people = about.example_weights;
  Object.assign(byId("example-plan"), { hidden: !people, onclick: () => people && plan(people) });
  byId("examples").classList.toggle("arbitrary", !about.example);
  fill(byId("example"), "Try an example: ", foreign(titleOf(example)));
  Object.assign(byId("example"), { hidden: false, onclick: () => searchWith(example) });
}

async function watchFederation() {
  if (about.max_upload_bytes === Infinity) about = await json("about").catch(() => about);
  if (about.tile_url) map.tiles.offer(about.tile_url, about.tile_attribution ?? "");
  await federation.refresh();
  if (byId("example").hidden) await offerExamples();
  setTimeout(watchFederation, REFRESH_MILLISECONDS);
}

followTheme(() => map.repaint());
followGestures(map, sketch, (pixel) => here.open(pixel));
offerPlaces(({ bbox }) => {
  here.close();
  map.fit(boundsOf(bbox));
});
map.onrest = () => {
  offerView();
  void backdrop.refresh();
};
federation.onchange = (/** @type {boolean} */ dataChanged) => {
  if (!question.place) {
    map.show(federation.scene());
    if (map.moves === 0 && !sketch.active) map.fit(federation.scene().bounds);
  }
  if (!dataChanged) return;
  offerView();
  void backdrop.refresh(true);
};
for (const button of all("[data-draw]")) {
  button.onclick = (click) => {
    here.close();
    sketch.start(/** @type {Drawn["kind"]} */ (button.dataset.draw), click, (drawn) => choose(drawn, true));
  };
}
onDrop((files, use) => take(files, use ?? (question.place && currentTask() === "plan" ? "people" : "place")));
onChoose("choose-file", "file", (files) => take(files, "place"));
onChoose("choose-area", "area-file", (files) => take(files, "area"));
onChoose("choose-people", "people-file", (files) => take(files, "people"));
byId("choose-dataset").onclick = byId("nearby-all").onclick = () =>
  pickDataset(federation, { view: map.view.bounds(), near: map.view.scale >= CLOSE_IN / 8, kind: currentTask() === "plan" ? "lines" : "" }, searchWith);
byId("search-view").onclick = () => choose({ kind: "box", numbers: boxOf(padded(map.view.bounds(), -0.06)) }, true);
byId("clear").onclick = () => choose(null);
byId("draw-area").onclick = (click) =>
  sketch.start("box", click, ({ numbers }) => {
    question.area = null;
    amend({ within: numbers.join() });
  });
for (const part of /** @type {const} */ (["area", "people"])) {
  byId(`clear-${part}`).onclick = () => {
    question[part] = null;
    search();
  };
}
byId("reset-options").onclick = () => {
  writeOptions(new URLSearchParams({ task: currentTask() }), false);
  question.area = null;
  search();
};
optionsForm.onchange = optionsForm.onsubmit = (/** @type {Event} */ event) => {
  event.preventDefault();
  // A year that is being typed passes through 2, 20 and 202.
  if (!optionsForm.checkValidity()) return;
  if (readOptions().has("within")) question.area = null;
  if (question.people) question.people.column = field("weight").value;
  search();
};
addEventListener("popstate", followAddress);
followAddress();
void watchFederation();
