// The editor's picture of a reaction, with a handle on each step for the pointer and the arrow keys.

import { figure, money, round, roundUp } from "../page/amounts.js";
import { html, svg } from "../page/dom.js";
import { least, most } from "../pure/reactions.js";
import { moved } from "./steps.js";
import { FORM } from "../words/editor.js";

/** @import { Part } from "../page/dom.js" */
/** @import { Step } from "../pure/reactions.js" */
/** @typedef {(units: bigint) => number} Scale */

/** @type {Record<string, bigint[]>} */
const ARROWS = { ArrowLeft: [-1n, 0n], ArrowRight: [1n, 0n], ArrowDown: [0n, -1n], ArrowUp: [0n, 1n] };
/** More handles than this overlap. */
export const CROWD = 24;
// A pointer must move this many pixels to drag, so that a tap changes no amount.
const SLACK = 3;

/** Units from 0 to a round number a little beyond `units`. Only places on the screen are floats. */
class Axis {
  /** @param {bigint} units */
  constructor(units) {
    const beyond = units + units / 8n + 1n;
    const gap = roundUp((beyond + 3n) / 4n);
    this.ticks = Array.from({ length: Number((beyond + gap - 1n) / gap) + 1 }, (_, place) => BigInt(place) * gap);
    this.end = this.ticks[this.ticks.length - 1];
    // Dragging lands on round numbers, however fine the unit is.
    this.grain = roundUp(this.end / 200n);
  }

  /** @param {bigint} units */
  percent(units) {
    return Number((least(units, this.end) * 10000n) / this.end) / 100;
  }

  /** @param {number} fraction */
  units(fraction) {
    return BigInt(Math.round(Math.min(Math.max(fraction, 0), 1) * Number(this.end / this.grain))) * this.grain;
  }
}

export class Plot {
  /** @type {Step[]} */
  #steps = [];
  /** @type {bigint | null} */
  #reading = null;
  /** @type {Part[]} */
  #handles = [];
  #dragging = false;
  /**
   * The arrow keys' moves of one handle, in all, and what they started `from`. As with a drag, each is made from there
   * and at the grain of then, so that the opposite key undoes it, for the neighbours too.
   * @type {{index: number, from: Step[], grain: Step, right: bigint, up: bigint} | null}
   */
  #keyed = null;
  #across = new Axis(1n);
  #up = new Axis(1n);

  /**
   * @param {Part} node Where it draws.
   * @param {(steps: Step[]) => void} onMove Called when a handle has moved.
   */
  constructor(node, onMove) {
    this.node = node;
    this.onMove = onMove;
    this.picture = node.appendChild(svg("svg", { "aria-hidden": true }));
  }

  /**
   * @param {Step[]} steps
   * @param {{movable: boolean, tabbable: boolean}} options Whether they have handles, and those are in the tab order.
   */
  show(steps, { movable, tabbable }) {
    if (!areSame(steps, this.#steps)) this.#keyed = null;
    this.#steps = steps;
    this.#setHandles(movable ? steps.length : 0);
    for (const handle of this.#handles) handle.tabIndex = tabbable ? 0 : -1;
    this.node.classList.toggle("crowded", steps.length > CROWD);
    this.node.classList.remove("outdated");
    this.#draw();
  }

  /** What was typed can't be drawn. The last picture stays, with no handle: a move would put it in place of the typing. */
  outdate() {
    this.#setHandles(0);
    this.node.classList.add("outdated");
  }

  /** @param {number} count */
  #setHandles(count) {
    while (this.#handles.length > count) this.#handles.pop()?.remove();
    while (this.#handles.length < count) this.#handles.push(this.#handle(this.#handles.length));
  }

  /** @param {bigint | null} reading What the reaction reads at the moment, or null to mark nothing. */
  mark(reading) {
    this.#reading = reading;
    this.#draw();
  }

  #draw() {
    const last = this.#steps.at(-1) ?? { threshold: 0n, amount: 0n };
    // The axes hold still under the pointer.
    if (!this.#dragging) {
      // The round's whole reach would squeeze several steps into a corner.
      const reach = this.#steps.length > 1 ? least(BigInt(round.reach), 2n * last.threshold) : BigInt(round.reach);
      this.#across = new Axis(most(last.threshold, reach));
      this.#up = new Axis(most(last.amount, 1n));
    }
    /** @type {Scale} */
    const x = (units) => this.#across.percent(units);
    /** @type {Scale} */
    const y = (units) => 100 - this.#up.percent(units);
    const line = `M0 100${this.#steps.map((step) => `H${x(step.threshold)}V${y(step.amount)}`).join("")}H100`;
    const paths = [svg("path", { class: "area", d: `${line}V100Z` }), svg("path", { class: "line", d: line })];
    this.picture.replaceChildren(
      ...this.#grid(x, y),
      svg("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none" }, ...paths),
      this.#reading === null ? "" : marker(x(this.#reading), this.#reading > this.#across.end),
    );
    for (const [index, handle] of this.#handles.entries()) {
      const { threshold, amount } = this.#steps[index];
      Object.assign(handle.style, { left: `${x(threshold)}%`, top: `${y(amount)}%` });
      handle.title = FORM.point(money(amount), money(threshold));
      handle.ariaLabel = FORM.handle(index + 1, handle.title);
    }
  }

  /**
   * @param {Scale} x
   * @param {Scale} y
   */
  *#grid(x, y) {
    for (const units of this.#up.ticks) {
      yield svg("line", { class: "grid", x1: 0, x2: "100%", y1: `${y(units)}%`, y2: `${y(units)}%` });
      if (units) yield svg("text", { x: 0, y: `${y(units)}%`, dy: -4 }, figure(units));
    }
    const { ticks, end } = this.#across;
    for (const units of figure(end).length < 9 ? ticks : [0n, end]) {
      const anchor = units === 0n ? "start" : units === end ? "end" : "middle";
      yield svg("text", { x: `${x(units)}%`, y: "100%", dy: 19, "text-anchor": anchor }, figure(units));
    }
  }

  /** @param {number} index */
  #handle(index) {
    const onpointerdown = (/** @type {PointerEvent} */ event) => this.#drag(index, event);
    const onkeydown = (/** @type {KeyboardEvent} */ event) => this.#nudge(index, event);
    return this.node.appendChild(html("button", { type: "button", class: "handle", onpointerdown, onkeydown }));
  }

  /**
   * @param {number} index
   * @param {PointerEvent} down
   */
  #drag(index, down) {
    // Each move starts from the steps as they were, so that neighbours that were pushed aside come back.
    const [handle, before, ended] = [this.#handles[index], this.#steps, new AbortController()];
    /** @param {PointerEvent} event */
    const move = ({ clientX, clientY }) => {
      this.#dragging ||= Math.hypot(clientX - down.clientX, clientY - down.clientY) > SLACK;
      if (!this.#dragging) return;
      const box = this.node.getBoundingClientRect();
      const threshold = this.#across.units((clientX - box.left) / box.width);
      const amount = this.#up.units((box.bottom - clientY) / box.height);
      this.onMove(moved(before, index, { threshold, amount }));
    };
    const end = () => {
      ended.abort();
      this.#dragging = false;
      this.#draw();
    };
    handle.setPointerCapture(down.pointerId);
    handle.addEventListener("pointermove", move, { signal: ended.signal });
    handle.addEventListener("lostpointercapture", end, { signal: ended.signal });
  }

  /**
   * @param {number} index
   * @param {KeyboardEvent} event
   */
  #nudge(index, event) {
    if (!(event.key in ARROWS) || event.altKey || event.metaKey) return;
    event.preventDefault();
    const [right, up] = ARROWS[event.key].map((sign) => (event.shiftKey ? 10n * sign : sign));
    const grain = { threshold: this.#across.grain, amount: this.#up.grain };
    const afresh = { index, from: this.#steps, grain, right: 0n, up: 0n };
    // Earlier moves may have gone past a limit, and this one must not be spent on coming back to it.
    for (const earlier of this.#keyed?.index === index ? [this.#keyed, afresh] : [afresh]) {
      const keyed = { ...earlier, right: earlier.right + right, up: earlier.up + up };
      const threshold = keyed.from[index].threshold + keyed.right * keyed.grain.threshold;
      const amount = keyed.from[index].amount + keyed.up * keyed.grain.amount;
      const steps = moved(keyed.from, index, { threshold, amount });
      if (areSame(steps, this.#steps)) continue;
      this.onMove(steps);
      this.#keyed = keyed;
      return;
    }
  }
}

/** @type {(these: Step[], those: Step[]) => boolean} */
const areSame = (these, those) =>
  these.length === those.length &&
  these.every(({ threshold, amount }, n) => threshold === those[n].threshold && amount === those[n].amount);

/** @type {(percent: number, beyond: boolean) => Part} */
function marker(percent, beyond) {
  const [x, onLeft] = [`${percent}%`, percent > 50];
  const place = { x, y: 0, dx: onLeft ? -6 : 6, dy: 13, "text-anchor": onLeft ? "end" : "start" };
  const line = svg("line", { x1: x, x2: x, y1: 0, y2: "100%" });
  return svg("g", { class: "now" }, beyond ? "" : line, svg("text", place, beyond ? FORM.markerBeyond : FORM.marker));
}
