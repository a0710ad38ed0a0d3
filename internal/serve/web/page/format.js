const whole = new Intl.NumberFormat("en-GB");
const rough = new Intl.NumberFormat("en-GB", { maximumSignificantDigits: 3 });

/** Returns a number with a noun in the right form. @param {number} n @param {string} noun */
export function count(n, noun) {
  return `${whole.format(n)} ${noun}${n === 1 ? "" : "s"}`;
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
