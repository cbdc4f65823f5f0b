// What a pledge would do if the round closed now. In a sealed round nobody can know, and the server is never asked.

import { money, round } from "../page/amounts.js";
import { $ } from "../page/dom.js";
import { poll } from "../page/live.js";
import { asDocument } from "../pure/reactions.js";
import { post } from "../page/server.js";
import { PREVIEW } from "../words/editor.js";

/** @import { Reaction } from "../pure/reactions.js" */

/**
 * What the page uses of the JSON API's preview. Like the round's total, these figures leave the goal aside.
 * @typedef {{reading: string, goal_met: boolean, progress: string, counts: string, adds: string}} Preview
 */

/**
 * The round's total without the pledge.
 * @param {Preview} preview
 */
const before = ({ progress, counts, adds }) => BigInt(progress) - BigInt(counts) - BigInt(adds);

/** @param {Preview} preview */
const meetsGoal = (preview) => preview.goal_met && before(preview) < BigInt(round.goal);

/**
 * The editor shows for the account that the page was last made for, which can be a moment behind the wallet's.
 * @param {Reaction} reaction
 * @returns {Promise<Preview | null>}
 */
export async function previewOf(reaction, player = $("#you").dataset.account || null) {
  if (round.sealed) return null;
  const path = `api/rounds/${round.id}/preview?read=poll`;
  const preview = await post(path, { reaction: asDocument(reaction), player });
  // The server may have a later snapshot than the page shows, and the two must not stand side by side.
  if (`${before(preview)}` !== $("#summary").dataset.progress) await poll();
  return preview;
}

/** @param {Preview | null} preview */
export function previewText(preview) {
  if (!preview) return PREVIEW.sealed;
  const { counts, adds, progress } = preview;
  if (counts === "0") return PREVIEW.unmet;
  const unlocks = adds === "0" ? null : money(adds);
  if (preview.goal_met) return PREVIEW.gives(money(counts), unlocks, meetsGoal(preview));
  return PREVIEW.underGoal(money(counts), unlocks, money(BigInt(round.goal) - BigInt(progress)));
}

/**
 * What the person would pay, and what that unlocks, each with any remark that it needs.
 * @type {(preview: Preview | null) => Record<string, string[]>}
 */
export function previewFigures(preview) {
  if (!preview) return { pays: PREVIEW.unknown, unlocks: PREVIEW.unknown };
  const { counts, adds } = preview;
  if (preview.goal_met)
    return { pays: [money(counts)], unlocks: [money(adds), meetsGoal(preview) ? PREVIEW.meetsGoal : ""] };
  return { pays: [money(0n), PREVIEW.goalNotMet], unlocks: [money(adds), adds === "0" ? "" : PREVIEW.towardsGoal] };
}

/** One request at a time, and only the answer for the latest reaction is shown. */
export class Previewer {
  /** @type {Reaction | null} */
  #latest = null;
  #asking = false;

  /**
   * @param {(preview: Preview | null) => void} onAnswer
   * @param {(error: unknown) => void} onError
   */
  constructor(onAnswer, onError) {
    this.onAnswer = onAnswer;
    this.onError = onError;
  }

  /** @param {Reaction} reaction */
  async ask(reaction) {
    this.#latest = reaction;
    if (this.#asking) return;
    this.#asking = true;
    $("#preview").ariaBusy = "true";
    for (let asked = null; this.#latest && asked !== this.#latest;) {
      asked = this.#latest;
      try {
        const answer = await previewOf(asked);
        if (asked === this.#latest) this.onAnswer(answer);
      } catch (error) {
        if (asked === this.#latest) this.onError(error);
      }
    }
    this.#asking = false;
    $("#preview").ariaBusy = "false";
  }

  cancel() {
    this.#latest = null;
  }
}
