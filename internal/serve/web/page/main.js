// Joins the parts of the page. Its address holds the options and the place, and
// every change to either starts a search.

import { json, Problem } from "./api.js";
import { INK, PLACE } from "./colours.js";
import { showCoverage } from "./coverage.js";
import { all, byId, fill, foreign } from "./dom.js";
import { Federation } from "./federation.js";
import { onChoose, onDrop } from "./files.js";
import { titleOf } from "./format.js";
import { followGestures } from "./gestures.js";
import { MapCanvas } from "./map.js";
import { option, optionsForm, readOptions, showOptions, writeOptions } from "./options.js";
import { showOverlap } from "./overlap.js";
import { pickDataset } from "./picker.js";
import { nameOf, parametersOf, placeFrom } from "./place.js";
import { closing, failure, headline, opening } from "./report.js";
import { Search } from "./search.js";
import { Sketch } from "./sketch.js";
import { zip } from "./zip.js";

/** @import { Drawn, Place } from "./place.js" */
/** @import { About, DatasetID } from "./types.js" */

const REFRESH_MILLISECONDS = 5000;
/** A small place is shown with at least this many cells across the map. */
const SURROUNDINGS = 30;

const map = new MapCanvas();
const sketch = new Sketch(map);
const federation = new Federation(map);
const answer = byId("answer");

/** @type {About} */
let about = { max_upload_bytes: Infinity };
/** @type {Place | null} */
let place = null;
/** @type {File | null} */
let areaFile = null;
/** Whether the map has yet to go to the place. */
let unseen = false;
let running = new AbortController();

/** @param {Place | null} chosen @param {boolean} inSight */
function choose(chosen, inSight = false) {
  sketch.cancel();
  [place, unseen] = [chosen, !inSight];
  // What was said of one file's columns is no guide to the next.
  for (const name of ["layer", "lon", "lat", "geometry", "crs"]) option(name).value = "";
  void search();
}

/** @param {DatasetID & {title?: string}} dataset */
function searchWith({ source, dataset, title }) {
  choose({ kind: "dataset", source, dataset, title });
}

/** @param {File[]} files */
async function searchFiles(files) {
  try {
    if (files.reduce((sum, file) => sum + file.size, 0) > about.max_upload_bytes && files.length > 1) {
      throw new Problem("too_large", "Together, those files are over this server's limit.");
    }
    // A folder looks like a file until it is read.
    await Promise.all(files.map((file) => file.slice(0, 1).arrayBuffer()));
    choose({ kind: "file", file: files.length === 1 ? files[0] : await zip(files) });
  } catch (error) {
    choose(null);
    fail(error instanceof Problem ? error : new Problem("invalid", "That could not be opened. Drop the files of a folder, or a zip of it."));
  }
}

/** Shows the place and the options, and puts them in the address. */
function showQuestion() {
  byId("place").hidden = !place;
  fill(byId("place-name"), place && foreign(nameOf(place)));
  byId("area").hidden = !areaFile;
  fill(byId("area-name"), areaFile && foreign(areaFile.name));
  showOptions(place?.kind);
  const options = readOptions();
  // A link without the area's file would be another search, so it then holds no place.
  const address = `${new URLSearchParams([...options, ...(areaFile ? [] : parametersOf(place))])}`.replaceAll("%2C", ",");
  const hash = address === "task=overlap" ? "" : `#${address}`;
  if (hash !== location.hash) history[fromAddress ? "replaceState" : "pushState"](null, "", location.pathname + location.search + hash);
  return options;
}

/** Whether the address is being followed, and so must not be added to the history again. */
let fromAddress = false;

function followAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  writeOptions(address);
  [areaFile, fromAddress] = [null, true];
  choose(placeFrom(address));
  fromAddress = false;
}

async function search() {
  running.abort();
  const { signal } = (running = new AbortController());
  const options = showQuestion();
  byId("welcome").hidden = Boolean(place);
  answer.hidden = !place;
  answer.ariaBusy = `${Boolean(place)}`;
  delete answer.dataset.drawn;
  if (!place) {
    fill(answer);
    byId("map-partial").hidden = true;
    return map.show(federation.scene());
  }
  try {
    const grids = federation.sources.map((source) => source.resolution).join();
    const found = await Search.run(place, areaFile, options, { signal, grids, maxBytes: about.max_upload_bytes });
    if (!signal.aborted) await present(found, options);
  } catch (error) {
    if (!signal.aborted) fail(error);
  }
}

/** Searches again, with changes to the options. @param {Record<string, string>} changes */
function amend(changes = {}) {
  for (const [name, value] of Object.entries(changes)) option(name).value = value;
  void search();
}

/** @param {Search} found @param {URLSearchParams} options */
async function present(found, options) {
  const { placeShape, areaShape, answer: { results, partial, resolution } } = found;
  const bounds = placeShape.bounds ?? areaShape?.bounds ?? null;
  if (unseen && bounds) {
    const margin = Math.max(0, SURROUNDINGS / 2 ** resolution - Math.max(bounds[2] - bounds[0], bounds[3] - bounds[1])) / 2;
    map.fit([bounds[0] - margin, bounds[1] - margin, bounds[2] + margin, bounds[3] + margin]);
  }
  unseen = false;
  const view = results.length === 0 ? null : (found.task === "coverage" ? showCoverage : showOverlap)({ map, searchWith }, found);
  if (!view) {
    const layers = [{ shape: placeShape, fill: PLACE, stroke: INK, width: 1.5 }, { shape: areaShape, stroke: INK, dashed: true }];
    map.show({ ...federation.scene(), layers: [...federation.scene().layers, ...layers], legend: [[`${INK}99`, "Your place"]] });
  }
  fill(answer, ...opening(found, options, amend), ...(view?.elements ?? []), ...closing(found));
  settle(`${partial ? "Partial answer. " : ""}${headline(found)}`, partial);
  await view?.drawn;
  if (!found.signal.aborted) answer.dataset.drawn = "true";
}

/** @param {unknown} error */
function fail(error) {
  fill(answer, failure(error, place?.kind === "file", search));
  map.show(federation.scene());
  settle(answer.textContent ?? "", false);
}

/** @param {string} announcement @param {boolean} partial */
function settle(announcement, partial) {
  Object.assign(answer, { hidden: false, ariaBusy: "false" });
  byId("map-partial").hidden = !partial;
  byId("status").textContent = announcement;
  // The button that began the search may have gone, and the keyboard's place with it.
  if (document.activeElement === document.body) answer.focus({ preventScroll: true });
  // On a phone the answer begins below the fold, but the options must not move under a hand that is using them.
  const fold = byId("panel").getBoundingClientRect().bottom;
  if (!byId("more").hasAttribute("open") && answer.getBoundingClientRect().top > fold - 260) byId("place").scrollIntoView();
}

async function offerExample() {
  const dataset = about.example ?? (await federation.example().catch(() => undefined));
  if (!dataset) return;
  const { source, dataset: name } = dataset;
  /** @type {import("./types.js").Listing} */
  const named = await json("datasets", { source, match: name }).catch(() => ({ datasets: [] }));
  const example = named.datasets.find((other) => other.dataset === name) ?? dataset;
  fill(byId("example"), "Try an example: ", foreign(titleOf(example)));
  Object.assign(byId("example"), { hidden: false, onclick: () => searchWith(example) });
}

async function watchFederation() {
  if (about.max_upload_bytes === Infinity) about = await json("about").catch(() => about);
  if (about.tile_url) map.tiles.offer(about.tile_url, about.tile_attribution ?? "");
  await federation.refresh();
  if (byId("example").hidden) await offerExample();
  setTimeout(watchFederation, REFRESH_MILLISECONDS);
}

/** @param {File | null} file @param {string} box */
function limitTo(file, box = "") {
  [areaFile, option("within").value] = [file, box];
  void search();
}

followGestures(map, sketch);
federation.onchange = () => {
  if (place) return map.repaint();
  map.show(federation.scene());
  if (map.moves === 0 && !sketch.active && federation.scene().bounds) map.fit(federation.scene().bounds);
};
for (const button of all("[data-draw]")) {
  button.onclick = (click) => sketch.start(/** @type {Drawn["kind"]} */ (button.dataset.draw), click, (drawn) => choose(drawn, true));
}
onDrop(searchFiles);
onChoose("choose-file", "file", searchFiles);
onChoose("choose-area", "area-file", ([file]) => limitTo(file));
byId("choose-dataset").onclick = () => pickDataset(federation.sources.map((source) => source.name), searchWith);
byId("clear").onclick = () => choose(null);
byId("draw-area").onclick = (click) => sketch.start("box", click, (drawn) => limitTo(null, drawn.numbers.join()));
byId("clear-area").onclick = () => limitTo(null);
byId("reset-options").onclick = () => {
  writeOptions(new URLSearchParams({ task: option("task").value }));
  limitTo(null);
};
optionsForm.onchange = optionsForm.onsubmit = (/** @type {Event} */ event) => {
  event.preventDefault();
  if (option("within").value.trim()) areaFile = null;
  void search();
};
addEventListener("popstate", followAddress);
followAddress();
void watchFederation();
