import { byId } from "../dom.js";
import { length } from "../format.js";

const LONGEST_BAR = 110;

/** Sets the scale bar to a round length. @param {import("./view.js").View} view */
export function showScale(view) {
  const most = LONGEST_BAR * view.metresPerPixel();
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = power * ([5, 2].find((digit) => digit * power <= most) ?? 1);
  byId("scale").textContent = length(metres);
  byId("scale").style.width = `${metres / view.metresPerPixel()}px`;
}
