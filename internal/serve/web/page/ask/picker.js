import { json, messageOf } from "../api.js";
import { byId, dialog, el, field, fill, foreign, onPoint, wrapping } from "../dom.js";
import { count, sortOf, titleOf } from "../format.js";

/** @import { Dataset, DatasetID, Listing } from "../types.js" */
/** @import { Bounds } from "../map/view.js" */

const TYPING_PAUSE = 200;
const PAGE = 50;

/** Returns a row in a list of datasets to choose from. @param {Dataset} dataset @param {() => void} onclick @param {(pointed: boolean) => void} [pointed] */
export function choice(dataset, onclick, pointed) {
  const details = [sortOf(dataset), dataset.source, titleOf(dataset) !== dataset.dataset && dataset.dataset].flatMap((text) => (text ? [" · ", foreign(text)] : []));
  const button = el("button", { onclick }, el("b", { className: "title" }, wrapping(titleOf(dataset))), el("small", {}, ...details.slice(1)));
  if (pointed) onPoint(button, pointed);
  return el("li", {}, button);
}

/**
 * Lets the user pick a dataset of the federation.
 * @param {import("../federation.js").Federation} federation
 * @param {{view: Bounds, near: boolean, kind: string}} start Whether the list begins with those in view, and with which kind.
 * @param {(dataset: Dataset) => void} picked
 */
export function pickDataset(federation, start, picked) {
  const [match, kind, source, near, list, note, more] = ["match", "kind", "source", "near", "list", "note", "more"].map((part) => field(`picker-${part}`));
  let loading = new AbortController();
  let typing = 0;

  /** @param {Dataset} dataset */
  const item = (dataset) =>
    choice(dataset, () => {
      dialog("picker").close();
      picked(dataset);
    });

  /** @param {DatasetID | undefined} after @param {AbortSignal} signal @returns {Promise<Listing & {total?: number}>} */
  async function fetchPage(after, signal) {
    const filters = Object.fromEntries(Object.entries({ match: match.value, kind: kind.value, source: source.value }).filter(([, text]) => text));
    if (!near.checked) return json("datasets", { ...filters, ...(after && { "after-source": after.source, "after-dataset": after.dataset }) }, { signal });
    const offset = after ? list.children.length : 0;
    const { results, total = 0, sources } = await federation.datasetsIn(start.view, { ...filters, local: "true", k: `${PAGE}`, offset: `${offset}` }, signal);
    return { datasets: results, total, next: offset + PAGE < total ? results.at(-1) : undefined, missing: sources.filter(({ reason }) => reason) };
  }

  /** @param {DatasetID} [after] */
  async function load(after) {
    loading.abort();
    const { signal } = (loading = new AbortController());
    try {
      const page = await fetchPage(after, signal);
      if (!after) fill(list);
      if (!after || near.checked) fill(note, Boolean(page.total) && `${count(page.total ?? 0, "dataset")}, with most in view first. `);
      list.append(...page.datasets.map(item));
      if (page.missing?.length) note.append("⚠ Not listed, since they did not answer: ", foreign(page.missing.map(({ name }) => name).join(", ")), ". ");
      if (!list.firstChild) note.append(`No dataset matches. Try fewer words${near.checked ? ", or look beyond the map's view" : ", any kind or all sources"}.`);
      more.hidden = !page.next;
      more.onclick = () => load(page.next);
    } catch (error) {
      if (!signal.aborted) fill(note, `The list could not be fetched: ${messageOf(error)}`);
    }
  }

  fill(source, el("option", { value: "" }, "All"), ...federation.sources.map(({ name }) => el("option", { value: name }, name)));
  [match.value, kind.value, near.checked] = ["", start.kind, start.near];
  source.onchange = kind.onchange = near.onchange = () => load();
  match.oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(load, TYPING_PAUSE);
  };
  fill(list);
  fill(byId("picker-note"), "Loading…");
  dialog("picker").showModal();
  void load();
}
