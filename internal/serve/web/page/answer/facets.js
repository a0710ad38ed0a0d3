import { el, foreign } from "../dom.js";
import { amount, count } from "../format.js";

/** Each facet of an answer, its heading, and the option that filters by it. */
const FACETS = [["kind", "Kind", "kind"], ["mode", "Mode", "mode"], ["source", "Source", "source"], ["format", "Format", "data-format"]];
/** A facet shows this many values until it is asked for all. */
const AT_FIRST = 5;

/**
 * Returns the breakdown of the matches. A click on a value keeps to it, and another lets go.
 * @param {import("./card.js").Stage} stage
 * @param {import("./search.js").Search} search
 */
export function facetsOf({ amend }, { answer, options }) {
  const { facets = {} } = /** @type {import("../types.js").OverlapAnswer} */ (answer);
  const groups = FACETS.map(([facet, heading, option]) => {
    const chosen = options.getAll(option);
    // A chosen value stays even with no matches, so that it can be let go.
    const counts = new Map([...chosen.map((value) => /** @type {const} */ ([value, 0])), ...Object.entries(facets[facet] ?? {})]);
    const chips = [...counts].sort((a, b) => b[1] - a[1]).map(([value, n], i) => {
      const on = chosen.includes(value);
      const onclick = () => amend({ [option]: on ? "" : value });
      return el("button", { id: `facet-${facet}-${value}`, className: "chip", ariaPressed: `${on}`, hidden: i >= AT_FIRST && !on, onclick }, foreign(value), " ", el("small", {}, amount(n)));
    });
    const rest = el("button", { className: "link", hidden: chips.length <= AT_FIRST }, `${chips.length - AT_FIRST} more`);
    rest.onclick = () => {
      for (const chip of chips) chip.hidden = false;
      rest.hidden = true;
      chips[AT_FIRST].focus();
    };
    return chips.length > 0 && el("div", { role: "group", ariaLabel: heading }, el("small", {}, heading), el("p", {}, ...chips, rest));
  });
  return groups.some(Boolean) && el("div", { className: "facets" }, ...groups);
}

/**
 * Returns what the choice of local datasets has left out, and the way to change it.
 * @param {import("./card.js").Stage} stage
 * @param {import("./search.js").Search} search
 */
export function widerOf({ amend }, { answer, options }) {
  const { wider = 0 } = /** @type {import("../types.js").OverlapAnswer} */ (answer);
  const local = options.get("local") === "true";
  if (local && wider === 0) return null;
  return el("span", {},
    local && `${count(wider, "wider dataset")} ${wider === 1 ? "is" : "are"} left out. `,
    el("button", { id: "wider", className: "link", onclick: () => amend({ local: `${!local}` }) }, local ? `Show ${wider === 1 ? "it" : "them"}` : "Show only local datasets"));
}
