import { json, messageOf } from "../api.js";
import { announce, byId, el, field, fill, foreign } from "../dom.js";

/** @import { NamedPlace } from "../types.js" */

const TYPING_PAUSE = 120;

/** Returns where a place lies, without repeating its name. @param {NamedPlace} place */
function whereabouts({ name, kind, region, country }) {
  if (kind === "position") return "latitude, longitude";
  return [kind !== "town" && kind, region !== name && region, kind !== "country" && country].filter(Boolean).join(", ");
}

/** Makes the box in the header suggest places, and go to them. @param {(place: NamedPlace) => void} go */
export function offerPlaces(go) {
  const [input, list, note] = [field("go-text"), byId("go-list"), byId("go-note")];
  /** @type {NamedPlace[]} */
  let places = [];
  /** The text that the places are for. @type {string | null} */
  let answered = null;
  let [active, typing, loading] = [0, 0, new AbortController()];

  /** @param {boolean} open */
  function show(open) {
    byId("go-popup").hidden = !open;
    input.ariaExpanded = `${open}`;
    [...list.children].forEach((item, i) => (item.ariaSelected = `${i === active}`));
    if (open && places.length > 0) input.setAttribute("aria-activedescendant", `go-${active}`);
    else input.removeAttribute("aria-activedescendant");
  }

  function halt() {
    clearTimeout(typing);
    loading.abort();
  }

  /** @param {NamedPlace} place */
  function choose(place) {
    halt();
    show(false);
    [input.value, answered] = [place.name, null];
    announce(`The map shows ${place.name}, ${whereabouts(place)}.`);
    // A phone's keyboard would go on covering the map.
    if (matchMedia("(pointer: coarse)").matches) input.blur();
    go(place);
  }

  /** Reports whether the places are now those for the text. */
  async function suggest() {
    halt();
    const [{ signal }, q] = [(loading = new AbortController()), input.value];
    let fault = "No town, region or country has that name. Try its local spelling, or a larger town nearby.";
    try {
      places = q.trim() ? (await json("places", { q, limit: "8" }, { signal })).places : [];
    } catch (error) {
      if (signal.aborted) return false;
      [places, fault] = [[], messageOf(error).replace(/^parameter q: a/, "A")];
    }
    [answered, active] = [q, 0];
    fill(list, ...places.map((place, i) =>
      el("li", { id: `go-${i}`, role: "option", onclick: () => choose(place) }, el("b", {}, foreign(place.name)), " ", el("small", {}, foreign(whereabouts(place))))));
    note.textContent = places.length === 0 && q.trim() ? fault : "";
    if (note.textContent) announce(fault);
    show(q.trim() !== "" && document.activeElement === input);
    return true;
  }

  input.oninput = () => {
    halt();
    typing = setTimeout(suggest, TYPING_PAUSE);
  };
  input.onkeydown = async (event) => {
    if (event.isComposing) return;
    if (event.key === "Escape") {
      halt();
      show(false);
    } else if (event.key === "Enter") {
      if ((answered === input.value || (await suggest())) && places[active]) choose(places[active]);
    } else if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      if (byId("go-popup").hidden || places.length === 0) return void suggest();
      active = (active + (event.key === "ArrowDown" ? 1 : places.length - 1)) % places.length;
      show(true);
    }
  };
  input.onfocus = () => input.select();
  input.onblur = () => show(false);
  // A press on the list must not take the focus, which would close it before the click.
  list.onmousedown = (event) => event.preventDefault();
}
