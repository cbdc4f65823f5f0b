// Making and finding elements. Text only ever goes in as text, never as HTML.

export const $ = (selector, within = document) => within.querySelector(selector);
export const $$ = (selector, within = document) => [...within.querySelectorAll(selector)];

/** What the server put in the JSON block with this id. */
export const given = (id) => JSON.parse(document.getElementById(id).textContent);

export const site = given("site");

const maker = (create) => (tag, attributes = {}, ...children) => {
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

/** Handle clicks on whatever matches, now or after the page has refreshed itself. */
export function onClick(selector, handle) {
  document.addEventListener("click", (event) => {
    const target = event.target.closest(selector);
    // The second click of a double click could land on a button that the first has just brought up.
    if (target && event.detail < 2) handle(target);
  });
}

export function onSubmit(form, handle) {
  form.addEventListener("click", (event) => {
    if (event.detail > 1 && event.target.closest("[type=submit]")) event.preventDefault();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    handle();
  });
}

export const abridged = (address) => site.names[address] ?? `${address.slice(0, 8)}…${address.slice(-6)}`;

/** The text as nodes, with its addresses set apart: in full, or `short`. */
export function withAddresses(text, { short = false } = {}) {
  return text.split(/\b(0x[0-9a-fA-F]{40})\b/).flatMap((part, place) => {
    if (place % 2 === 0) return [part];
    if (short) return [abridged(part)];
    return [html("span", { class: "hex" }, part), site.names[part] ? ` (${site.names[part]})` : ""];
  });
}

export const fillList = (list, texts) => list.replaceChildren(...texts.map((text) => html("li", {}, text)));
