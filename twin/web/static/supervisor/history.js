// Past changes, with what each was to gain and what it did.

import { h } from "../shared/dom.js";
import { card, table } from "../shared/parts.js";
import { clock, counted, gain } from "../shared/words.js";
import { movesOf, predicted } from "./changes.js";

/** @import { Act } from "./main.js" */

const MOVES_NAMED = 3;

/**
 * @param {Api["Board"]} board
 * @param {Act} act
 */
export function history(board, act) {
  const { line, time_zone: zone, actions } = board;
  const undone = new Set(board.history.filter((it) => it.outcome === "launched").map((it) => it.undoes));
  /** @param {Api["Decision"]} decision */
  function row(decision) {
    const { number, outcome, measured_gain: measured } = decision;
    const moves = movesOf(decision);
    const named = moves.slice(0, MOVES_NAMED).map((move) => `${move.task} → ${move.to}`).join(", ");
    const more = moves.length > MOVES_NAMED ? ` and ${moves.length - MOVES_NAMED} more` : "";
    const isInForce = outcome === "launched" && decision.revision === line.revision;
    const made = undone.has(number) ? "Undone" : isInForce ? "In force" : "Made";
    const isMeasuring = isInForce && decision.stop_seconds == null;
    const undo = () => act("The earlier plan is on its way to the PADs.", "POST", ["decisions", number, "undo"]);
    return {
      key: number,
      cells: [
        number,
        clock(decision.at, line.clock, zone),
        h("details", null, h("summary", null, named + more || "No task moves"), h("p.quiet.small", null, decision.reason)),
        h("span.tag", { class: isInForce && "accent" }, { rejected: "Rejected", withdrawn: "Withdrawn" }[String(outcome)] ?? made),
        predicted(decision.predicted_gain, decision.predicted_gain_sd),
        measured != null ? h("b", null, gain(measured)) : isMeasuring ? "Measuring…" : "–",
        number === board.undoable && !line.pending?.revision && h("button.small", { onclick: undo }, "Undo"),
      ],
    };
  }
  return card("History", "Gains are shares of output",
    board.history.length
      ? table(["No.", "Time", "Moves", "Outcome", "#Predicted", "#Measured", "#"], board.history.map(row))
      : h("p.quiet", null, "The plan has not changed yet."),
    actions.length > 0 && h("details", { key: "actions" },
      h("summary", null, `Who did what: the latest ${counted(actions.length, "action")}`),
      h("ul.plain.small", null, actions.map((it) => h("li", null, `${clock(it.at ?? 0, Date.now() / 1000, zone)} · ${it.who} ${it.deed}`)))));
}
