/** @typedef {Node | string | false | null | undefined} Child */

/**
 * Makes an element. Children that are strings become text, never markup.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {...Child} children
 */
export function el(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  fill(element, ...children);
  return element;
}

/**
 * Replaces an element's children, leaving out those that are false or absent.
 * @param {Element} element
 * @param {...Child} children
 */
export function fill(element, ...children) {
  element.replaceChildren(.../** @type {(Node | string)[]} */ (children.filter(Boolean)));
}

/** Returns an element of index.html. @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** Returns a field of index.html. @param {string} id */
export function field(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}

/** Returns a dialog of index.html. @param {string} id */
export function dialog(id) {
  return /** @type {HTMLDialogElement} */ (byId(id));
}

/** Returns the elements that a selector matches. @param {string} selector */
export function all(selector) {
  return /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)]);
}

/** Sets a stranger's text apart, so that its direction cannot reorder the words around it. @param {string} text */
export function foreign(text) {
  return el("bdi", {}, text.replace(/[\u202a-\u202e\u2066-\u2069]/g, ""));
}

/** Is {@link foreign} for a name that may be a long path, which then wraps after its separators. @param {string} name */
export function wrapping(name) {
  const pieces = (foreign(name).textContent ?? "").split(/(?<=[/_#])/);
  return el("bdi", {}, ...pieces.flatMap((piece) => [piece, el("wbr")]));
}

/** Returns a link, or plain text unless the address is http or https. @param {string} url */
export function link(url) {
  return /^https?:\/\//i.test(url) ? el("a", { href: url, target: "_blank", rel: "noopener noreferrer" }, foreign(url)) : foreign(url);
}

/** Returns a small mark in a colour of the style sheet. @param {string} colour @param {string} form A class: dot, line or ring. */
export function swatch(colour, form = "") {
  const mark = el("span", { className: `swatch ${form}` });
  mark.style.color = `var(--${colour})`;
  return mark;
}

/** Returns a box with a heading. @param {string} kind @param {string} title @param {...Child} body */
export function notice(kind, title, ...body) {
  return el("div", { className: `notice ${kind}` }, el("h3", {}, title), ...body);
}

/** Returns a list with bullets. @param {(Node | string)[]} items */
export function bullets(items) {
  return el("ul", {}, ...items.map((item) => el("li", {}, item)));
}

/** Has a screen reader say something. @param {string} text */
export function announce(text) {
  byId("status").textContent = text;
}

/**
 * Reports when the mouse or the keyboard's focus comes to an element, and when it leaves.
 * @param {HTMLElement} element
 * @param {(pointed: boolean) => void} report
 */
export function onPoint(element, report) {
  element.onpointerenter = element.onfocus = () => report(true);
  element.onpointerleave = element.onblur = () => report(false);
}
