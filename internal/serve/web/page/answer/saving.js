import { messageOf, request } from "../api.js";
import { el, fill, foreign } from "../dom.js";
import { amount } from "../format.js";

/** Has the browser save a file. @param {Blob} blob @param {string} name */
export function save(blob, name) {
  // Whatever the file holds, with this type no browser runs it as one of this page's own.
  const href = URL.createObjectURL(new Blob([blob], { type: "application/octet-stream" }));
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {Response} response */
function nameOf(response) {
  const header = response.headers.get("Content-Disposition") ?? "";
  const [, encoded] = header.match(/filename\*=utf-8''([^;]+)/i) ?? [];
  return encoded ? decodeURIComponent(encoded) : (header.match(/filename=(?:"([^"]*)"|([^;]+))/)?.slice(1).join("") ?? "dataset");
}

/**
 * Saves the file behind a dataset, once all of it has come. A plain link could not carry the token.
 * @param {import("../types.js").DatasetID} id
 * @param {HTMLElement} note Shows how it goes.
 */
export async function download({ source, dataset }, note) {
  const stopping = new AbortController();
  // A screen reader would read out every figure.
  const received = el("span", { ariaHidden: "true" });
  fill(note, "Downloading… ", received, el("button", { className: "link", onclick: () => stopping.abort() }, "Cancel"));
  try {
    const response = await request("file", { source, dataset }, { signal: stopping.signal });
    let bytes = 0;
    const counted = response.body?.pipeThrough(new TransformStream({
      transform(chunk, stream) {
        received.textContent = `${amount((bytes += chunk.length) / 1e6)} MB `;
        stream.enqueue(chunk);
      },
    }));
    const blob = await new Response(counted).blob().catch(() => Promise.reject(new Error("it broke off, so nothing was saved.")));
    save(blob, nameOf(response));
    fill(note, "Saved ", foreign(nameOf(response)), ".");
  } catch (error) {
    fill(note, stopping.signal.aborted ? "Cancelled." : foreign(`The download failed: ${messageOf(error)}`));
  }
}
