import { byId, field, fill, foreign } from "../dom.js";
import { currentTask, readOptions, setOptions, showOptions, writeOptions } from "./options.js";
import { nameOf, parametersOf, placeFrom } from "./place.js";

/** @import { Place } from "./place.js" */
/** @import { People } from "./people.js" */

/** @type {Record<string, string>} */
const INVITATIONS = {
  overlap: "Choose a place: drop a file, draw on the map or pick a dataset. Every source is then searched for data there.",
  coverage: "Choose a place: drop a file, draw on the map or pick a dataset. You get a chain of linked datasets that adds most ground to it.",
  plan: "Start from a route: click one on the map, pick one from a list, or draw a line. You get the few connected routes that bring most people within a walk.",
};

const BLANK = `${readOptions()}`;

/** What is asked, beside the form of options. The page's address holds all of it that is not a file. */
export class Question {
  /** @type {Place | null} */
  place = null;
  /** The area to count within, unless the options have a box. @type {File | null} */
  area = null;
  /** @type {People | null} */
  people = null;

  /** Whether the address alone gives the same answer. */
  get shareable() {
    return this.place?.kind !== "file" && !this.area && !(this.people && currentTask() === "plan");
  }

  /** Replaces the place. @param {Place | null} place */
  choose(place) {
    this.place = place;
    // What was said of one file's columns is no guide to the next.
    setOptions({ layer: "", lon: "", lat: "", geometry: "", crs: "" });
  }

  /** Takes the question from the address, or from the history if that kept its files. */
  follow() {
    const address = new URLSearchParams(location.hash.slice(1));
    const kept = history.state?.visit === this.#visit ? this.#past[history.state.entry] : null;
    Object.assign(this, kept ?? { place: placeFrom(address), area: null, people: null });
    writeOptions(address, Boolean(this.place));
  }

  #visit = Math.random();
  /** @type {Pick<Question, "place" | "area" | "people">[]} */
  #past = [];

  /** Shows what the place and the files are called. */
  showNames() {
    const { place, area, people } = this;
    for (const [id, name] of [["place", place && nameOf(place)], ["area", area?.name], ["people", people?.file.name]]) {
      byId(`${id}`).hidden = !name;
      fill(byId(`${id}-name`), name && foreign(name));
    }
  }

  /** Shows the question, puts it in the address, and returns its options. @param {boolean} anew Whether the history gets an entry for it. */
  show(anew) {
    const { place, area, people } = this;
    this.showNames();
    byId("choose-people").hidden = Boolean(people);
    people?.offerColumns(field("weight"));
    byId("invitation").textContent = INVITATIONS[currentTask()];
    document.body.classList.toggle("placed", Boolean(place));
    document.body.dataset.drop = currentTask() === "plan" ? "people" : "place";
    showOptions(place?.kind);
    const options = readOptions();
    // A link without its files would be another search, so it then holds no place.
    const address = `${new URLSearchParams([...options, ...(this.shareable ? parametersOf(place) : [])])}`.replaceAll("%2C", ",");
    const hash = address === BLANK ? "" : `#${address}`;
    const before = history.state?.visit === this.#visit ? this.#past[history.state.entry] : null;
    const differs = hash !== location.hash || (before !== null && (before.place !== place || before.area !== area || before.people !== people));
    const state = { visit: this.#visit, entry: this.#past.push({ place, area, people }) - 1 };
    history[anew && differs ? "pushState" : "replaceState"](state, "", location.pathname + location.search + hash);
    return options;
  }
}
