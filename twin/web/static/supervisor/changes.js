// A proposal, and the checklist of a change that is under way.

import { h } from "../shared/dom.js";
import { card } from "../shared/parts.js";
import { clock, gain, percent, sentence } from "../shared/words.js";
import { yamazumi } from "../shared/yamazumi.js";
import { barsOf } from "./balance.js";

/** @import { Act } from "./main.js" */

const ENDED_STEPS_SHOWN = 3;
const STAGES = { waiting: "○ Later", closing: "○ Soon", due: "➜ Now", done: "✓ Done", dropped: "– Dropped" };

/** @param {Api["Decision"]} decision */
export const movesOf = (decision) => [...decision.moves, ...decision.swaps];

/**
 * @param {number | null | undefined} mean
 * @param {number | null | undefined} sd
 */
export function predicted(mean, sd) {
  return mean == null ? "–" : gain(mean) + (sd ? ` ± ${percent(sd, 1)}` : "");
}

/**
 * @param {Api["Board"]} board
 * @param {Act} act
 * @param {boolean} mayAnswer
 */
export function proposal(board, act, mayAnswer) {
  const { line, proposed } = board;
  const { pending } = line;
  if (!pending || !proposed || pending.outcome === "offered") return null;
  const moves = movesOf(pending);
  const moved = new Set(moves.map((move) => move.task));
  const after = Math.max(...proposed.map((work) => work.load.mean));
  /**
   * @param {string} title
   * @param {Parameters<typeof barsOf>[1]} plan
   * @param {number} cycle
   */
  const chart = (title, plan, cycle) =>
    h("div", null, h("h3", null, title),
      yamazumi(title, barsOf(board, plan, moved), [{ label: "Cycle time", seconds: cycle }], Math.max(after, line.cycle_time)));
  /**
   * @param {string} word
   * @param {string} done
   */
  const answer = (word, done) => h("button", {
    key: pending.number, class: word === "Approve" && "primary", disabled: !mayAnswer,
    onclick: () => act(done, "POST", ["decisions", pending.number, word.toLowerCase()]),
  }, word);
  const isAdvice = pending.outcome === "advised";
  return h("section.card.proposal", { key: "proposal", "aria-label": "Proposal" },
    h("div.stack", null,
      h("h2", null, `${isAdvice ? "Advice" : "Proposal"} ${pending.number}`),
      h("p", null, h("b.gain", null, predicted(board.gain?.mean, board.gain?.sd)), pending.stop_seconds == null ? " output, by the latest readings" : " of normal output, against waiting"),
      h("p", null, h("span.quiet", null, `At ${clock(pending.at, line.clock, board.time_zone)}: `), pending.reason),
      h("ul.plain.moves", { "aria-label": "Moves" }, moves.map((move) => h("li", null, h("b", null, move.task), ` ${move.from} → ${move.to}`))),
      pending.steps.some((it) => it.step.kind !== "tasks") &&
        h("ul.small.quiet.needs", null, pending.steps.filter((it) => it.step.kind !== "tasks").map((it) => h("li", null, sentence(it.text)))),
      isAdvice
        ? h("p.quiet.small", null, "The twin only observes this line, so nothing is sent.")
        : h("div.row", null, answer("Approve", "Approved. It is on its way to the PADs."), answer("Reject", "Rejected. It won't come straight back."))),
    chart("Now", line.stations, line.cycle_time),
    chart("After the change", proposed.map((work) => ({ ...work, id: work.station })), after));
}

/**
 * @param {Api["Board"]} board
 * @param {Act} act
 */
export function checklists(board, act) {
  const { pending, checklist } = board.line;
  const offer = pending?.outcome === "offered" ? pending : null;
  const open = checklist.changes.filter((change) => change.progress === "handing_over");
  const errands = checklist.errands.filter(isOpen);
  /** @param {number} number */
  const withdraw = (number) => h("button.small", { onclick: () => act("Withdrawn.", "POST", ["decisions", number, "withdraw"]) }, "Withdraw");
  /** @param {Api["StepRecord"]} it */
  const step = (it) => item(it.stalled && isOpen(it) ? "⚠ Stalled" : STAGES[it.stage], sentence(it.text),
    it.id && isOpen(it) && h("button.small", {
      "aria-label": `Confirm: ${it.text}`, onclick: () => act("Confirmed.", "POST", ["steps", it.id ?? "", "confirm"]),
    }, "Confirm"));
  /** @param {Api["StepRecord"][]} all What is over is folded away where it would bury the rest. */
  function steps(all) {
    const over = all.filter((it) => !isOpen(it));
    if (over.length <= ENDED_STEPS_SHOWN) return all.map(step);
    return [all.filter(isOpen).map(step), h("li.folded", { key: "folded" },
      h("details", null, h("summary", null, `${over.length} of ${all.length} steps are over`), h("ul.plain.steps", null, over.map(step))))];
  }
  const heard = board.awaited.length ? item(STAGES.due, `Waiting for ${board.awaited.join(", ")} to acknowledge`) : item(STAGES.done, "Every station has acknowledged");
  return [
    offer && card(`Change ${offer.number} in progress`, withdraw(offer.number),
      h("p", null, offer.reason),
      h("ul.plain.moves", null, movesOf(offer).map((move) => h("li", null, h("b", null, move.task), ` ${move.from} → ${move.to}`))),
      h("ul.plain.steps", null, heard, steps(offer.steps), item(STAGES.waiting, `New units follow revision ${offer.revision}`))),
    open.map((change) => card(`Change ${change.decision} in progress`, withdraw(change.decision),
      h("ul.plain.steps", null, change.revision && item(STAGES.done, `New units follow revision ${change.revision}`), steps(change.steps)))),
    errands.length > 0 && card("Errands", null, h("ul.plain.steps", null, errands.map(step))),
  ];
}

/** @param {Api["StepRecord"]} step */
const isOpen = (step) => step.stage !== "done" && step.stage !== "dropped";

/**
 * @param {string} stage
 * @param {string} text
 * @param {import("../shared/dom.js").Child} [button]
 */
function item(stage, text, button) {
  const tone = { "✓": "good", "➜": "warn", "⚠": "bad" }[stage[0]];
  return h("li", { key: text }, h("span.tag", { class: tone }, stage), h("span", null, text), button);
}
