// One line, for its supervisor. What needs a person comes first.

import { h } from "../shared/dom.js";
import { Frame } from "../shared/frame.js";
import { follow, path, pathParts } from "../shared/link.js";
import { card, tile } from "../shared/parts.js";
import { clock, counted, figure, percent, seconds, sentence } from "../shared/words.js";
import { balance, products } from "./balance.js";
import { checklists, proposal } from "./changes.js";
import { history } from "./history.js";
import { lineMap } from "./map.js";
import { output } from "./output.js";
import { demandTag, LAYOUTS, MODES } from "./tags.js";
import { wear } from "./wear.js";

/** @typedef {(done: string, method: string, parts: (string | number)[], body?: object) => Promise<boolean>} Act */

// A proposal that replaces another can't be answered at once, lest a click meant for that hit it.
const SECOND_LOOK_MS = 1500;

const [, id] = pathParts();
/** @type {Api["Board"] | null} */
let board = null;
let replacedAt = -Infinity;

/** @type {Act} */
const act = (done, method, parts, body) => frame.act(done, method, path("api", "lines", id, ...parts), body);

/** @param {Api["Board"]} board */
function tiles({ line, time_zone: zone }) {
  const work = line.tasks.reduce((sum, task) => sum + task.standard_time, 0);
  const manned = line.stations.filter((station) => station.tasks.length || station.return_tasks?.length);
  const efficiency = work / (manned.length * line.cycle_time);
  const { demand } = line;
  return h("dl.tiles", null,
    tile("Units an hour", line.units_per_hour ? figure(line.units_per_hour, 1) : "–", `${counted(line.units, "unit")} made`),
    tile("Cycle time", seconds(line.cycle_time), `${line.bottleneck} is the bottleneck`),
    tile("Efficiency", Number.isFinite(efficiency) ? percent(efficiency) : "–",
      efficiency > 1.005 ? "⚠ Over 100%: the standard times are too long" : "Standard work over station time"),
    demand
      ? tile("Demand", `${figure(demand.made)} of ${figure(demand.units)}`, demandTag(demand), ` due ${clock(demand.due, line.clock, zone)}`)
      : tile("Demand", "None", "As many as possible"));
}

/** @param {Api["Board"]} board */
function alarms({ line, trouble }) {
  const texts = [...(trouble ? [`The twin can't hear the broker: ${trouble}`] : []), ...line.alarms.map((alarm) => alarm.text)];
  return h("section.alarms", { key: "alarms", "aria-label": "Alarms", "aria-live": "polite" },
    texts.map((text) => h("p", null, h("b", null, "⚠ Alarm. "), sentence(text))));
}

/** @param {Api["Board"]} board */
function screen(board) {
  const { line, latest } = board;
  const time = line.clock ? `Line time ${clock(line.clock, line.clock, board.time_zone)}` : "No events yet";
  return h("div.stack", null,
    h("div.row.title", null,
      h("h1", null, line.id),
      h("span.quiet", null, [LAYOUTS[line.layout], MODES[line.mode], `Revision ${line.revision}`, time].join(" · "))),
    alarms(board),
    tiles(board),
    proposal(board, act, performance.now() - replacedAt > SECOND_LOOK_MS),
    checklists(board, act),
    card("The line", !line.pending && latest?.outcome === "kept" && `Latest decision: ${latest.reason}`, lineMap(line)),
    h("div.pair", { key: "charts" }, balance(board), output(board, act)),
    h("div.pair", { key: "details" }, wear(board), products(line)),
    history(board, act));
}

const frame = new Frame(() => ({ crumbs: [[id, path("line", id)]], main: board && screen(board) }));

/** @param {Api["Board"]} latest */
function take(latest) {
  const [before, after] = [board, latest].map((it) => it?.line.pending);
  if (before?.outcome === "proposed" && after && after.number !== before.number) {
    replacedAt = performance.now();
    setTimeout(frame.redraw, SECOND_LOOK_MS + 20);
  }
  board = latest;
  frame.redraw();
}

follow(path("api", "lines", id, "board"), take, frame.setOnline);
