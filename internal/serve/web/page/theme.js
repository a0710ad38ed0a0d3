// style/colours.css has every colour, those of the map too, in a light and a dark form.

import { byId } from "./dom.js";

const THEME_KEY = "dits-theme";
const system = matchMedia("(prefers-color-scheme: dark)");
const root = document.documentElement;

/** @type {Map<string, string>} */
const resolved = new Map();

/** Returns a colour of the style sheet, as a canvas needs it. @param {string} name */
export function colour(name) {
  if (!resolved.has(name)) {
    const probe = byId("canvas");
    probe.style.color = `var(--${name})`;
    resolved.set(name, getComputedStyle(probe).color);
  }
  return resolved.get(name) ?? "";
}

/** Follows the system's theme, until the user chooses the other. @param {() => void} changed */
export function followTheme(changed) {
  const dark = () => (root.style.colorScheme ? root.style.colorScheme === "dark" : system.matches);
  const apply = () => {
    resolved.clear();
    byId("theme").ariaPressed = `${dark()}`;
    changed();
  };
  try {
    root.style.colorScheme = localStorage.getItem(THEME_KEY) ?? "";
  } catch {
    // Where storage is blocked, the choice lasts until the page is reloaded.
  }
  byId("theme").onclick = () => {
    root.style.colorScheme = dark() !== system.matches ? "" : system.matches ? "light" : "dark";
    apply();
    try {
      localStorage.setItem(THEME_KEY, root.style.colorScheme);
    } catch {
      // As above.
    }
  };
  system.onchange = apply;
  apply();
}
