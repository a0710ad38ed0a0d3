import { byId, dialog, field } from "./dom.js";

const TOKEN_KEY = "dits-token";
const BUSY_RETRIES = 3;

/** An error of the API, or of the way to it. */
export class Problem extends Error {
  /** @param {string} code @param {string} detail */
  constructor(code, detail) {
    super(detail);
    this.code = code;
  }
}

let token = "";
try {
  token = sessionStorage.getItem(TOKEN_KEY) ?? "";
} catch {
  // Where storage is blocked, the token lasts until the page is reloaded.
}

/** @type {Promise<void> | null} */
let asking = null;

/** Asks for the token, once for all the requests that wait for it. */
function askForToken() {
  return (asking ??= new Promise((resolve) => {
    byId("login-refused").hidden = !token;
    dialog("login").showModal();
    dialog("login").onclose = () => {
      token = field("token").checkValidity() ? field("token").value.trim() : "";
      field("token").value = "";
      asking = null;
      resolve();
      try {
        sessionStorage.setItem(TOKEN_KEY, token);
      } catch {
        // As above.
      }
    };
  }));
}

/** @typedef {{body?: FormData, signal?: AbortSignal}} Sending A request with a body is a POST. */

/**
 * Asks the API. Paths are relative, so that the page works below a proxy's prefix.
 * @param {string} route
 * @param {URLSearchParams | Record<string, string>} parameters
 * @param {Sending} sending
 */
export async function request(route, parameters = {}, { body, signal } = {}) {
  const method = body ? "POST" : "GET";
  const url = `v1/${route}?${new URLSearchParams(parameters)}`;
  for (let retries = 0; ; ) {
    const sent = token;
    const headers = new Headers(sent ? { Authorization: `Bearer ${sent}` } : {});
    const response = await fetch(url, { method, headers, signal, body: body?.keys().next().done ? null : body }).catch(() => {
      throw new Problem("unreachable", "The server did not answer.");
    });
    if (response.ok) return response;
    const problem = await response.json().catch(() => ({}));
    if (problem.code === "unauthorized") {
      if (sent === token) await askForToken();
    } else if (problem.code === "busy" && retries++ < BUSY_RETRIES) {
      await new Promise((resolve) => setTimeout(resolve, 500 * retries));
    } else {
      throw new Problem(problem.code ?? "unreachable", problem.detail ?? `The server answered with status ${response.status}.`);
    }
  }
}

/**
 * Is {@link request} for an answer in JSON.
 * @param {Parameters<typeof request>} asked
 */
export async function json(...asked) {
  return (await request(...asked)).json();
}

/** Does some work for each item, a few at a time. @template T @param {T[]} items @param {(item: T) => Promise<unknown> | undefined} work */
export async function inTurn(items, work) {
  const queue = items.values();
  const worker = async () => {
    for (const item of queue) await work(item);
  };
  await Promise.all([worker(), worker(), worker()]);
}

/** Returns a multipart body of the fields that are present. @param {Record<string, Blob | null | undefined>} fields */
export function form(fields) {
  const body = new FormData();
  for (const [name, blob] of Object.entries(fields)) {
    if (blob) body.append(name, blob);
  }
  return body;
}

/** Returns the readers' warnings, which come as quoted strings in one header. @param {Response} response */
export function warningsOf(response) {
  return [...(response.headers.get("Dits-Warning") ?? "").matchAll(/"(?:[^"\\]|\\.)*"/g)].map(([quoted]) => String(JSON.parse(quoted)));
}

/** Returns the message of anything that was thrown. @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}
