import { announce, byId, el, fill } from "../dom.js";
import { percent, same, size } from "../format.js";
import { askPlan, askSearch } from "./asking.js";
import { showCoverage } from "./coverage.js";
import { showOverlap } from "./overlap.js";
import { showPlan } from "./plan.js";
import { closing, notices } from "./report.js";
import { cancellation, emptiness, failure } from "./trouble.js";

/** @import { Child } from "../dom.js" */
/** @import { Dataset, Member } from "../types.js" */
/** @import { Search } from "./search.js" */

/**
 * What the view of a task makes of an answer.
 * @typedef {object} Shown
 * @property {string} headline It is empty if nothing was found.
 * @property {Child[]} summary
 * @property {Child[]} elements
 * @property {Promise<unknown>} [drawn] Settles once the map has all its shapes.
 * @property {() => Dataset[]} [onMap] The results that are drawn, with the one that stands out first.
 * @property {(index: number) => void} [select] Opens a result.
 */

/** A small place is shown with at least this share of the world's width around it: about two kilometres. */
const SURROUNDINGS = 2 ** -14;
/** Work shows its seconds once it has taken this many. */
const LONG = 2;

/** The part of the page that does the work of a question, and shows what came of it. */
export class AnswerPane {
  /** Whether the map has yet to go to the place. */
  unseen = false;
  #element = byId("answer");
  #stage;
  #running = new AbortController();
  #clock = 0;
  /** @type {{search: Search, shown: Shown} | null} */
  #current = null;

  /** @param {import("./card.js").Stage} stage */
  constructor(stage) {
    this.#stage = stage;
    byId("stop").onclick = () => {
      this.clear();
      this.#settle([cancellation(stage.amend)], "Cancelled.");
    };
  }

  /** Stops all work, and empties the pane. */
  clear() {
    this.#running.abort();
    this.#rest();
    this.#element.hidden = byId("map-partial").hidden = true;
    fill(this.#element);
    this.#stage.map.show(this.#stage.federation.scene());
  }

  /**
   * Does some work in place of any other, with its progress shown and a way to cancel it.
   * @param {(signal: AbortSignal, report: (doing: string) => void) => Promise<void>} work
   */
  async busy(work) {
    this.#running.abort();
    this.#rest();
    const [{ signal }, began] = [(this.#running = new AbortController()), Date.now()];
    let doing = "";
    const tell = () => {
      const seconds = Math.floor((Date.now() - began) / 1000);
      byId("progress-text").textContent = `${doing}…${seconds >= LONG ? ` ${seconds} s` : ""}`;
    };
    this.#clock = setInterval(tell, 500);
    [this.#element.ariaBusy, byId("progress").hidden] = ["true", false];
    try {
      await work(signal, (text) => {
        if (signal.aborted) return;
        doing = text;
        tell();
      });
    } catch (error) {
      if (signal.aborted) return;
      this.clear();
      const box = failure(error, this.#stage.amend);
      this.#settle([box], box.textContent ?? "");
    }
  }

  /** Answers a question. @param {import("./asking.js").Asked} asked @param {{sources: Member[], shareable: boolean}} setting */
  ask(asked, { sources, shareable }) {
    return this.busy(async (signal, report) => {
      const context = { signal, report, sources };
      const plan = asked.options.get("task") === "plan" ? await askPlan(asked, context) : null;
      const search = plan?.search ?? (await askSearch(asked, context));
      if (signal.aborted) return;
      this.#showPlace(search);
      const shown = plan ? showPlan(this.#stage, plan, asked.people) : (search.task === "coverage" ? showCoverage : showOverlap)(this.#stage, search);
      const { answer } = search;
      const headline = shown.headline || `${plan ? "No route adds to your place" : "Nothing found"}${answer.partial ? " in the sources that answered" : ""}`;
      const extent = !plan && `Your place${answer.within ? ", within the area," : ""} is ${size(answer.query_km2, answer.query_cells)}. `;
      const head = el("div", {}, el("h2", { className: "headline" }, headline),
        el("p", {}, extent, ...shown.summary, !plan && answer.within && ` That is ${percent(answer.within.share)} of the area.`));
      const [partial, warnings] = notices(this.#stage, search);
      const parts = [partial, head, warnings, !shown.headline && emptiness(this.#stage, search), ...shown.elements, ...closing(search, shareable)];
      byId("map-partial").hidden = !answer.partial;
      this.#settle(parts, `${answer.partial ? "Partial answer. " : ""}${headline}`);
      this.#current = { search, shown };
      await shown.drawn;
      if (!signal.aborted) this.#element.dataset.drawn = "true";
    });
  }

  /** Returns the results that the map shows at a point, with the one that stands out first. @param {import("../map/view.js").Point} at @param {number} reach */
  resultsAt(at, reach) {
    const { search, shown } = this.#current ?? {};
    return shown?.onMap?.().filter((result) => search?.shapes.get(result)?.touches(at, reach)) ?? [];
  }

  /** Opens a dataset's result, if it has one. @param {Dataset} dataset */
  select(dataset) {
    const index = this.#current?.search.answer.results.findIndex((result) => same(result, dataset)) ?? -1;
    if (index >= 0) this.#current?.shown.select?.(index);
  }

  /** @param {Search} search */
  #showPlace({ placeShape, areaShape, answer }) {
    const [{ map }, bounds] = [this.#stage, placeShape.bounds ?? areaShape?.bounds ?? null];
    if (this.unseen && bounds) {
      const margin = Math.max(0, Math.max(SURROUNDINGS, 30 / 2 ** answer.resolution) - Math.max(bounds[2] - bounds[0], bounds[3] - bounds[1])) / 2;
      map.fit([bounds[0] - margin, bounds[1] - margin, bounds[2] + margin, bounds[3] + margin]);
    }
    this.unseen = false;
    const background = this.#stage.federation.scene();
    const layers = [{ shape: placeShape, fill: "ink", alpha: 0.15, stroke: "ink", width: 2 }, { shape: areaShape, stroke: "ink", dashed: true }];
    map.show({ ...background, layers: [...background.layers, ...layers], legend: [["ink", "Your place"]] });
  }

  #rest() {
    clearInterval(this.#clock);
    [this.#element.ariaBusy, byId("progress").hidden, this.#current] = ["false", true, null];
    delete this.#element.dataset.drawn;
  }

  /** @param {Child[]} parts @param {string} announcement */
  #settle(parts, announcement) {
    const [pane, focused] = [this.#element, document.activeElement?.id];
    this.#rest();
    fill(pane, ...parts);
    pane.hidden = false;
    announce(announcement);
    // The button that began the search may have gone, and the keyboard's place with it.
    if (!document.activeElement?.checkVisibility() || document.activeElement === document.body) {
      (focused && pane.contains(byId(focused)) ? byId(focused) : pane).focus({ preventScroll: true });
    }
    // On a phone the answer begins below the fold, but the options must not move under a hand that is using them.
    const inUse = byId("more").hasAttribute("open") || byId("options").querySelector("input:focus:not([type=radio])");
    const [{ top }, panel] = [pane.getBoundingClientRect(), byId("panel").getBoundingClientRect()];
    if (!inUse && (top < panel.top || top > panel.bottom - 200)) pane.scrollIntoView();
  }
}
