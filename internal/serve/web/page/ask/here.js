import { messageOf } from "../api.js";
import { card } from "../answer/card.js";
import { announce, byId, el, fill, foreign, onPoint, wrapping } from "../dom.js";
import { count, same, sortOf, titleOf } from "../format.js";

/** @import { Dataset } from "../types.js" */
/** @import { Point } from "../map/view.js" */

/** How many pixels a click may miss by. A finger misses by more. */
const AIM = matchMedia("(pointer: coarse)").matches ? 12 : 6;
const PAGE = 20;

/** The list of what is at a point of the map. */
export class Here {
  #stage;
  #answer;
  #running = new AbortController();

  /** @param {import("../answer/card.js").Stage} stage @param {import("../answer/answer.js").AnswerPane} answer */
  constructor(stage, answer) {
    this.#stage = stage;
    this.#answer = answer;
    byId("here-close").onclick = () => this.close();
    addEventListener("keydown", (event) => event.key === "Escape" && this.close());
  }

  /** Hides the list, and its marks on the map. */
  close() {
    this.#running.abort();
    if (byId("here").contains(document.activeElement)) this.#stage.map.canvas.focus();
    byId("here").hidden = true;
    this.#stage.map.select(null);
  }

  /** Lists the datasets at a pixel. @param {Point} pixel */
  open(pixel) {
    const { view } = this.#stage.map;
    return this.#list(view.toWorld(pixel), AIM / view.scale, true, PAGE);
  }

  /** @param {Point} at @param {number} reach @param {boolean} local @param {number} k */
  async #list(at, reach, local, k) {
    this.#running.abort();
    const { signal } = (this.#running = new AbortController());
    const [title, body] = [byId("here-title"), byId("here-body")];
    this.#stage.map.select(at);
    title.textContent = "Looking…";
    fill(body);
    byId("here").hidden = false;
    byId("here").focus();
    try {
      const options = { rank: "jaccard", local: `${local}`, k: `${k}` };
      const answers = await this.#stage.federation.datasetsAt([at[0] - reach, at[1] - reach, at[0] + reach, at[1] + reach], options, signal);
      // Whoever clicks on a line means that, and not the district that it runs through. A result that is on the map is likelier still.
      const seen = this.#answer.resultsAt(at, reach);
      const others = answers.flatMap(({ results }) => results).filter((dataset) => !seen.some((result) => same(result, dataset)));
      const found = [...seen, ...others].toSorted((a, b) => Number(a.kind === "areas") - Number(b.kind === "areas"));
      const unlisted = answers.reduce((sum, { total = 0, results }) => sum + total - results.length, 0);
      const total = Math.max(found.length, answers.reduce((sum, answer) => sum + (answer.total ?? 0), 0));
      const [wider, partial] = [answers.reduce((sum, answer) => sum + (answer.wider ?? 0), 0), answers.some((answer) => answer.partial)];
      title.textContent = total > 0 ? `${count(total, "dataset")} here` : `No ${wider > 0 ? "local " : ""}dataset here`;
      announce(title.textContent);
      fill(body,
        partial && el("p", { className: "caveat" }, "⚠ A source did not answer, so there may be more."),
        el("ul", {}, ...this.#items(found, at, signal)),
        unlisted > 0 && k < 1000 && el("button", { className: "link", onclick: () => this.#list(at, reach, local, Math.min(1000, total)) }, "Show more"),
        wider > 0 && el("button", { className: "link", onclick: () => this.#list(at, reach, false, k) }, `Show ${count(wider, "wider dataset")}`));
      if (found.length > 0) this.#answer.select(found[0]);
    } catch (error) {
      if (signal.aborted) return;
      title.textContent = "The search did not run";
      fill(body, el("p", { className: "caveat" }, foreign(messageOf(error))));
    }
  }

  /** Returns a row for each dataset. One at a time is open, and the one that is pointed at is on the map. @param {Dataset[]} datasets @param {Point} at @param {AbortSignal} signal */
  #items(datasets, at, signal) {
    const { map, federation } = this.#stage;
    let [chosen, shown] = [datasets[0], datasets[0]];
    /** @param {Dataset} dataset */
    const draw = async (dataset) => {
      const shape = await federation.shapeOf((shown = dataset));
      if (shown === dataset && !signal.aborted) map.select(at, shape);
    };
    if (chosen) void draw(chosen);
    return datasets.map((dataset, i) => {
      const summary = el("summary", {}, el("b", { className: "title" }, wrapping(titleOf(dataset))), el("small", {}, sortOf(dataset), dataset.kind && " · ", foreign(dataset.source)));
      onPoint(summary, (on) => draw(on ? dataset : chosen));
      const facts = card(this.#stage, dataset, { zoom: async () => map.fit((await federation.shapeOf(dataset))?.bounds) });
      const details = el("details", { name: "here", open: i === 0 }, summary, facts);
      details.ontoggle = () => {
        if (!details.open) return;
        details.scrollIntoView({ block: "nearest" });
        void draw((chosen = dataset));
      };
      return el("li", {}, details);
    });
  }
}
