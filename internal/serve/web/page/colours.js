// Blue, amber and ink differ in lightness as well as in hue, so that they can be
// told apart with any kind of colour blindness.

export const INK = "#243442";
export const PLACE = `${INK}38`;
export const BLUE = "#1580bf";
export const PALE_BLUE = "#a9cfe7";
export const MID_BLUE = "#5ba4d1";
export const AMBER = "#f0a000";
export const DARK_AMBER = "#9a5f00";
export const PAPER = "#f7f8f6";
export const GREY = "#dfe3e4";

/** Sources take these in turn. Each is named on the map as well. */
export const SOURCES = ["#0072b2", "#009e73", "#d55e00", "#a8578a", "#b98500", "#3d9bd0", "#566574", "#5e3c99", "#7a4a1e", "#6b8e23"];
