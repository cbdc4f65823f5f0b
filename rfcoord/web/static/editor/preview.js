// What a pledge would do if the round closed now. In a sealed round nobody can know, and the server is never asked.

import { money, round } from "../page/amounts.js";
import { $ } from "../page/dom.js";
import { asDocument } from "../pure/reactions.js";
import { post } from "../page/server.js";

/** @import { Reaction } from "../pure/reactions.js" */

/**
 * The JSON API's preview.
 * @typedef {{reading: string, invests: string, draws: string, total: string, goal_met: boolean, progress: string,
 *   counts: string, adds: string}} Preview
 */

/**
 * The editor shows for the account that the page was last made for, which can be a moment behind the wallet's.
 * @param {Reaction} reaction
 * @returns {Promise<Preview | null>}
 */
export async function previewOf(reaction, player = $("#you").dataset.account || null) {
  if (round.sealed) return null;
  return post(`api/rounds/${round.id}/preview?read=poll`, { reaction: asDocument(reaction), player });
}

/** @param {Preview | null} preview */
export function previewText(preview) {
  if (!preview)
    return "Pledges are sealed, so there is no preview. Your condition stays in this browser until you reveal it.";
  const { counts, adds, progress, goal_met: met } = preview;
  if (counts === "0") return "Your condition is not met yet, so if the round closed now you would pay nothing.";
  const unlocks = adds === "0" ? "" : ` and unlocks ${money(adds)} from others`;
  if (!met)
    return `This counts for ${money(counts)}${unlocks}, leaving ${money(BigInt(round.goal) - BigInt(progress))} to go.`;
  const meets = preview.draws === adds ? "" : " Your pledge meets the goal.";
  return `If the round closed now, this gives ${money(counts)}${unlocks}.${meets}`;
}

/**
 * What the person would pay, and what that unlocks, each with any remark that it needs.
 * @type {(preview: Preview | null) => Record<string, string[]>}
 */
export function previewFigures(preview) {
  if (!preview) return { pays: ["Unknown", "while sealed"], unlocks: ["Unknown", "while sealed"] };
  if (preview.goal_met) return { pays: [money(preview.invests)], unlocks: [money(preview.draws)] };
  return {
    pays: [money(0n), "goal not met yet"],
    unlocks: [money(preview.adds), preview.adds === "0" ? "" : "towards the goal"],
  };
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
