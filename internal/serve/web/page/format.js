const whole = new Intl.NumberFormat("en-GB");
const rough = new Intl.NumberFormat("en-GB", { maximumSignificantDigits: 3 });
const calendar = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeZone: "UTC" });

/** Returns a number with a noun in the right form. @param {number} n @param {string} noun */
export function count(n, noun) {
  return `${whole.format(n)} ${noun}${n === 1 ? "" : "s"}`;
}

/** Returns a sum, such as of people or money, whole unless it is small. @param {number} n */
export function amount(n) {
  return n >= 100 ? whole.format(Math.round(n)) : rough.format(n);
}

/** Returns an area in square kilometres. @param {number} km2 */
export function area(km2) {
  return `${km2 >= 1000 ? whole.format(Math.round(km2)) : rough.format(km2)}\u00a0km²`;
}

/** Returns an area with its cells. @param {number} km2 @param {number} cells */
export function size(km2, cells) {
  return `${area(km2)} (${count(cells, "cell")})`;
}

/** Returns a length in metres or kilometres. @param {number} metres */
export function length(metres) {
  return metres >= 1000 ? `${rough.format(metres / 1000)}\u00a0km` : `${rough.format(metres)}\u00a0m`;
}

/** Returns a share in per cent, never rounded to all or nothing. @param {number} share */
export function percent(share) {
  if (share > 0 && share < 0.005) return "<1%";
  if (share < 1 && share >= 0.995) return ">99%";
  return `${Math.round(100 * share)}%`;
}

/** Returns what to call a dataset. @param {import("./types.js").DatasetID & {title?: string}} dataset */
export function titleOf(dataset) {
  return dataset.title || dataset.dataset;
}

/** Returns a span of days, either end of which may be open. @param {string | undefined} from @param {string | undefined} to */
export function days(from, to) {
  const [first, last] = [from, to].map((day) => day && (Number.isNaN(Date.parse(day)) ? day : calendar.format(new Date(day))));
  if (first && last) return first === last ? first : `${first} to ${last}`;
  return first ? `from ${first}` : last && `until ${last}`;
}

/** Returns in a few words what a dataset is, such as "bus, 21.4 km". @param {import("./types.js").Dataset} dataset */
export function sortOf({ kind, mode, length_km: km }) {
  return [mode ?? kind, km && length(1000 * km)].filter(Boolean).join(", ");
}

/** Reports whether two names are of one dataset. @param {import("./types.js").DatasetID} a @param {import("./types.js").DatasetID} b */
export function same(a, b) {
  return a.source === b.source && a.dataset === b.dataset;
}
