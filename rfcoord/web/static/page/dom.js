// Making and finding elements. Text only ever goes in as text, never as HTML.

/** @typedef {HTMLElement & Record<string, any>} Part An element of the page, of whichever kind its template made it. */

/** @type {(selector: string, within?: ParentNode) => Part} */
export const $ = (selector, within = document) => /** @type {Part} */ (within.querySelector(selector));
/** @type {(selector: string, within?: ParentNode) => Part[]} */
export const $$ = (selector, within = document) => /** @type {Part[]} */ ([...within.querySelectorAll(selector)]);

/**
 * What the server put in the JSON block with this id.
 * @param {string} id
 */
export const given = (id) => JSON.parse($(`script#${id}`).text);

/**
 * @type {{chainId: string, network: string, coin: string, coordinator: string, demo: boolean,
 *   names: Record<string, string>}}
 */
export const site = given("site");

/** @typedef {(tag: string, attributes?: Record<string, any>, ...children: (Node | string)[]) => Part} Maker */

/** @type {(create: (tag: string) => any) => Maker} */
const maker =
  (create) =>
  (tag, attributes = {}, ...children) => {
    const node = create(tag);
    for (const [name, value] of Object.entries(attributes)) {
      if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
      else node.setAttribute(name, value);
    }
    node.append(...children);
    return node;
  };

export const html = maker((tag) => document.createElement(tag));
export const svg = maker((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));

/**
 * Handle clicks on whatever matches, now or after the page has refreshed itself.
 * @type {(selector: string, handle: (target: Part) => unknown) => void}
 */
export function onClick(selector, handle) {
  document.addEventListener("click", (event) => {
    const target = /** @type {Part} */ (event.target).closest(selector);
    // The second click of a double click could land on a button that the first has just brought up.
    if (target && event.detail < 2) handle(/** @type {Part} */ (target));
  });
}

/** @type {(form: Part, handle: () => unknown) => void} */
export function onSubmit(form, handle) {
  form.addEventListener("click", (event) => {
    if (event.detail > 1 && /** @type {Part} */ (event.target).closest("[type=submit]")) event.preventDefault();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    handle();
  });
}

/** @param {string} address */
export const abridged = (address) => site.names[address] ?? `${address.slice(0, 6)}…${address.slice(-4)}`;

/**
 * The text as nodes, with its addresses set apart: in full, or `short`.
 * @type {(text: string, options?: {short?: boolean}) => (Node | string)[]}
 */
export function withAddresses(text, { short = false } = {}) {
  return text.split(/\b(0x[0-9a-fA-F]{40})\b/).flatMap((part, place) => {
    if (place % 2 === 0) return [part];
    if (short) return [abridged(part)];
    return [html("span", { class: "hex" }, part), site.names[part] ? ` (${site.names[part]})` : ""];
  });
}

/** @param {number} seconds since 1970 */
export function localTime(seconds) {
  const parts = /** @type {const} */ ({
    day: "numeric",
    month: "short",
    year: "numeric",
    hour: "2-digit",
    minute: "2-digit",
  });
  return new Date(1000 * seconds).toLocaleString("en-GB", { ...parts, timeZoneName: "short" });
}

/** The server writes times in UTC, since it can't know where the reader is. */
export function localiseTimes() {
  for (const time of $$("time[data-at]")) time.textContent = localTime(Number(time.dataset.at));
}

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/** @param {number} milliseconds */
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
