import { json, messageOf } from "./api.js";
import { byId, dialog, el, field, fill, foreign, wrapping } from "./dom.js";
import { area, titleOf } from "./format.js";

/** @import { Dataset, DatasetID, Listing } from "./types.js" */

const TYPING_PAUSE = 200;

/**
 * Lets the user pick a dataset of the federation.
 * @param {string[]} sources
 * @param {(dataset: Dataset) => void} picked
 */
export function pickDataset(sources, picked) {
  const [match, source, list, note, more] = ["match", "source", "list", "note", "more"].map((part) => field(`picker-${part}`));
  let loading = new AbortController();
  let typing = 0;

  /** @param {Dataset} dataset */
  const item = (dataset) => {
    const choose = () => {
      dialog("picker").close();
      picked(dataset);
    };
    return el("li", {}, el("button", { onclick: choose },
      el("b", { className: "title" }, wrapping(titleOf(dataset))),
      el("small", {}, foreign(dataset.source), ...(titleOf(dataset) === dataset.dataset ? [] : [" · ", foreign(dataset.dataset)]), ` · ${area(dataset.km2)}`)));
  };

  /** @param {DatasetID} [after] */
  async function load(after) {
    loading.abort();
    const { signal } = (loading = new AbortController());
    const parameters = { match: match.value, ...(source.value && { source: source.value }), ...(after && { "after-source": after.source, "after-dataset": after.dataset }) };
    try {
      /** @type {Listing} */
      const page = await json("datasets", parameters, { signal });
      if (!after) for (const stale of [list, note]) fill(stale);
      list.append(...page.datasets.map(item));
      if (page.missing) note.append("⚠ Not listed, since they did not answer: ", foreign(page.missing.map(({ name }) => name).join(", ")), ". ");
      if (!list.firstChild) note.append("No dataset matches. Try fewer words, or all sources.");
      more.hidden = !page.next;
      more.onclick = () => load(page.next);
    } catch (error) {
      if (!signal.aborted) fill(note, `The list could not be fetched: ${messageOf(error)}`);
    }
  }

  fill(source, el("option", { value: "" }, "All sources"), ...sources.map((value) => el("option", { value }, value)));
  source.onchange = () => load();
  match.oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(load, TYPING_PAUSE);
  };
  fill(byId("picker-note"), "Loading…");
  dialog("picker").showModal();
  void load();
}
