import { byId } from "./dom.js";
import { length } from "./format.js";
import { project, unproject } from "./view.js";

/** @import { View } from "./view.js" */

const STEPS = [0.0001, 0.0002, 0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60];
const LEAST_SPACING = 110;

/** @param {number} degrees @param {string} sides The letters for below and above zero. */
function label(degrees, sides) {
  const rounded = Number(degrees.toFixed(4));
  return `${Math.abs(rounded)}°${rounded % 180 === 0 ? "" : sides[rounded > 0 ? 1 : 0]}`;
}

/** Returns the meridians and parallels in sight, each with its pixel and its label. @param {View} view */
export function graticule(view) {
  const step = STEPS.find((degrees) => (degrees / 360) * view.scale >= LEAST_SPACING) ?? 60;
  const [left, top, right, bottom] = view.bounds();
  const meridians = [];
  const parallels = [];
  for (let i = Math.ceil((360 * left - 180) / step); i * step <= 360 * right - 180; i++) {
    const place = project([i * step, 0]);
    meridians.push({ at: Math.round(view.toScreen(place)[0]), text: label(unproject(place)[0], "WE") });
  }
  for (let i = Math.ceil(unproject([0, bottom])[1] / step); i * step <= unproject([0, top])[1]; i++) {
    parallels.push({ at: Math.round(view.toScreen(project([0, i * step]))[1]), text: label(i * step, "SN") });
  }
  return { meridians, parallels };
}

/** Draws the lines. @param {CanvasRenderingContext2D} pen @param {View} view */
export function drawGraticule(pen, view) {
  const { meridians, parallels } = graticule(view);
  pen.fillStyle = "#24344218";
  for (const { at } of meridians) pen.fillRect(at, 0, 1, view.height);
  for (const { at } of parallels) pen.fillRect(0, at, view.width, 1);
}

/** Labels the lines along the left and lower edges. @param {CanvasRenderingContext2D} pen @param {View} view */
export function labelGraticule(pen, view) {
  const { meridians, parallels } = graticule(view);
  Object.assign(pen, { font: "11px sans-serif", fillStyle: "#566574", strokeStyle: "#ffffffcc", lineWidth: 3, textAlign: "left", textBaseline: "bottom" });
  /** @type {(text: string, x: number, y: number) => void} */
  const write = (text, x, y) => {
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  };
  for (const { at, text } of meridians) write(text, at + 4, view.height - 4);
  for (const { at, text } of parallels) if (at < view.height - 20) write(text, 5, at - 2);
}

/** Sets the scale bar to a round length. @param {View} view */
export function showScale(view) {
  const most = 110 * view.metresPerPixel();
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = power * ([5, 2].find((digit) => digit * power <= most) ?? 1);
  byId("scale").textContent = length(metres);
  byId("scale").style.width = `${metres / view.metresPerPixel()}px`;
}
