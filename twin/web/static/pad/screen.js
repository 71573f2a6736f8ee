// What the operator sees.

import { h } from "../shared/dom.js";
import { counted, percent, roughly, sentence } from "../shared/words.js";
import { newsOf } from "./work.js";

/** @import { Tap } from "../shared/outbox.js" */
/** @import { Turn, View } from "./work.js" */
/**
 * @typedef {object} Controls
 * @property {boolean | null} isOnline
 * @property {boolean} isOwed Whether the twin waits for an acknowledgement.
 * @property {boolean} isBouncing
 * @property {string} state
 * @property {Tap[]} taps
 * @property {string} trouble
 * @property {() => void} acknowledge
 * @property {(turn: Turn) => void} finish
 * @property {(turn: Turn, serial: number) => void} choose
 * @property {(event: string, body: object) => void} report
 */

const OTHERS_SHOWN = 4;
const STOP_LENGTHS = [300, 1800, 7200];

/**
 * @param {string} station
 * @param {boolean | null} isOnline
 * @param {number} taps
 */
export function waiting(station, isOnline, taps) {
  return [h("header", null, h("h1", null, station)), offline(isOnline, taps), h("main", null, h("p.say", null, "Connecting…"))];
}

/**
 * @param {View} view
 * @param {Turn[]} turns
 * @param {Controls} controls
 */
export function screen(view, turns, controls) {
  const { instruction } = view;
  const { isOnline, state, report } = controls;
  const news = newsOf(view);
  const isRunning = state === "running";
  return [
    h("header", null,
      h("h1", null, view.station),
      h("span.quiet.grow", null, `${view.line} · ${view.completed} done`),
      instruction.rate !== 1 && h("span.tag.accent", null, `Pace ${percent(instruction.rate)}`),
      maintenance(instruction.maintenance),
      isOnline && h("span.live", null, "● Online")),
    offline(isOnline, controls.taps.filter((tap) => tap.event !== "ack").length),
    h("div.banners", { key: "banners", "aria-live": "polite" },
      isOnline && controls.trouble && h("p.banner.bad", null, controls.trouble),
      !isRunning && h("div.banner.bad", null,
        h("b.grow", null, state === "down" ? "■ This station is down." : "■ Under maintenance."), "For about",
        STOP_LENGTHS.map((expected) =>
          h("button", { onclick: () => report("state", { state, expected }) }, roughly(expected).replace(".0", "")))),
      news.isAny && change(view, news, turns),
      instruction.give?.map((it) => h("p.banner", { key: it.step, class: it.due && "warn" },
        it.due ? h("b", null, `➜ Give ${it.item} to ${it.to} now.`) : `Keep ${it.item} for now. It goes to ${it.to} later.`)),
      instruction.receive?.map((it) => h("div.banner", { key: it.step, class: it.due && "warn" },
        h("span.grow", null, `${it.due ? "On its way" : "Coming later"}: `, h("b", null, it.item), it.from && ` from ${it.from}`),
        h("button", {
          disabled: controls.taps.some((tap) => tap.body.step === it.step),
          onclick: () => report("confirmed", { step: it.step }),
        }, "It is here")))),
    h("main", null, turns.map((turn) => lane(view, turn, news.added, controls))),
    h("footer", null,
      h("button", { class: controls.isOwed && "owed", disabled: !controls.isOwed, onclick: controls.acknowledge }, "Acknowledge"),
      h("button.stop", { "aria-pressed": String(!isRunning), onclick: () => report("state", { state: "down" }) }, !isRunning && "✓ ", "Down"),
      h("button.go", { "aria-pressed": String(isRunning), onclick: () => report("state", { state: "running" }) }, isRunning && "✓ ", "Running")),
  ];
}

/**
 * @param {boolean | null} isOnline
 * @param {number} taps
 */
function offline(isOnline, taps) {
  const kept = taps ? `${counted(taps, "tap")} saved, to be sent when the link is back.` : "Work on: taps are saved.";
  return h("div.lost", { key: "lost", role: "alert" }, isOnline === false && `⚠ Offline. ${kept}`);
}

/** @param {Api["Instruction"]["maintenance"]} notice */
function maintenance(notice) {
  if (!notice) return null;
  const left = Number(notice.in);
  return h("span.tag", { class: left < 600 && "warn" }, left ? `Maintenance in ${roughly(left)}` : "⚠ Maintenance is due");
}

/**
 * @param {View} view
 * @param {string} task
 */
const nameOf = (view, task) => (Object.hasOwn(view.task_names, task) ? `${task} ${view.task_names[task]}` : task);

/**
 * @param {View} view
 * @param {ReturnType<typeof newsOf>} news
 * @param {Turn[]} turns
 */
function change(view, news, turns) {
  const hasBegun = turns.some((turn) => turn.revision === news.revision);
  /**
   * @param {string} heading
   * @param {string[]} tasks
   */
  const list = (heading, tasks) =>
    tasks.length > 0 && h("span", null, h("b", null, heading), tasks.map((task) => nameOf(view, task)).join(", "));
  return h("section.banner.warn.news", { key: "news" },
    h("h2", null, hasBegun ? "Your work has changed" : "Your work will change, but not for this unit"),
    list("+ New: ", news.added), list("− Gone: ", news.gone));
}

/**
 * @param {View} view
 * @param {Turn} turn
 * @param {string[]} added
 * @param {Controls} controls
 */
function lane(view, turn, added, controls) {
  const { job, tasks, unit, serial } = turn;
  const way = view.lanes.length > 1 ? (turn.lane.leg ? "← Way back" : "→ Way in") : "";
  const title = unit ? `Unit ${unit}` : view.units === "counted" && serial ? `Unit no. ${serial}` : "Next unit";
  const elsewhere = job?.at ? `Still at ${job.at}` : !job && controls.isOnline && !turn.lane.starts && "Not reported yet";
  return h("section.lane", { key: way, "aria-label": way || "This unit" },
    h("div.row", null,
      way && h("span.tag", null, way),
      h("h2", null, title),
      job?.product && h("span.tag.accent", null, job.product),
      elsewhere && h("span.tag", null, elsewhere),
      turn.others.length > 0 && h("div.row.others", null, h("span.quiet", null, "Or unit"),
        turn.others.slice(0, OTHERS_SHOWN).map((other) =>
          h("button", { key: other.serial, "aria-label": `Work on unit ${other.unit}`, onclick: () => controls.choose(turn, other.serial) }, other.unit)))),
    tasks?.length
      ? h("ol.tasks", { tabindex: 0 }, tasks.map((task) => taskRow(view, task, turn.extra.includes(task) ? "This unit only" : added.includes(task) && "New")))
      : h("p.say", { class: !tasks && "wait" }, tasks ? "Nothing to do here. Let it pass." : `✋ Wait. ${whyWait(view, turn)}`),
    h("button.done", {
      key: "done", class: !elsewhere && "primary", disabled: !tasks, "aria-disabled": controls.isBouncing,
      onclick: () => controls.finish(turn),
    }, "Done"));
}

/**
 * @param {View} view
 * @param {Turn} turn
 */
function whyWait({ instruction, offered }, { revision }) {
  if (revision === null || !instruction.hold.includes(revision)) return "This unit's list is not known yet.";
  const awaited = [...new Set(instruction.receive?.map((it) => it.item))].join(", ");
  if (awaited) return `This unit needs ${awaited}.`;
  return revision === offered ? "The new plan is about to start." : "A tool or a worker is on the way.";
}

/**
 * @param {View} view
 * @param {string} task
 * @param {string | false} mark
 */
function taskRow(view, task, mark) {
  const notes = view.instruction.tasks ?? {};
  const note = Object.hasOwn(notes, task) ? notes[task] : null;
  /** @param {"tools" | "parts"} kind */
  const needs = (kind) => !!note?.[kind].length && h("span", null, h("span.quiet", null, `${sentence(kind)}: `), note[kind].join(", "));
  return h("li", { key: task, class: mark && "new" },
    h("div.row", null, h("b.grow", null, nameOf(view, task)), mark && h("span.tag.warn", null, mark), h("span.quiet", null, roughly(view.task_times[task]))),
    note?.instruction && h("p", null, note.instruction),
    h("div.needs", null, needs("tools"), needs("parts")));
}
