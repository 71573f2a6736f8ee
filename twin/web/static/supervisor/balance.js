// What each station's work takes, as measured.

import { h } from "../shared/dom.js";
import { card, table } from "../shared/parts.js";
import { percent, seconds } from "../shared/words.js";
import { yamazumi } from "../shared/yamazumi.js";

/** @typedef {{ id: string, tasks: string[], return_tasks: string[] | null, load: Api["Estimate"] }} Work */

/**
 * @param {Api["Board"]} board
 * @param {Work[]} plan
 * @param {Set<string>} [moved]
 */
export function barsOf({ line, task_names: names }, plan, moved) {
  const times = new Map(line.tasks.map((task) => [task.id, task.time.mean]));
  return plan.map((work) => {
    const back = work.return_tasks ?? [];
    const tasks = [...work.tasks, ...back];
    const sum = tasks.reduce((total, task) => total + (times.get(task) ?? 0), 0);
    // A slow station stretches its tasks. Only facing stations also wait.
    const slowdown = line.stations.find((station) => station.id === work.id)?.slowdown.mean ?? 1;
    const stretch = Math.min(work.load.mean / sum, line.layout === "two_sided" ? slowdown : Infinity);
    const blocks = tasks.map((id) => ({
      id, name: Object.hasOwn(names, id) ? names[id] : null, seconds: stretch * (times.get(id) ?? 0) || 0,
      kind: moved?.has(id) ? "moved" : back.includes(id) && "back",
    }));
    return { id: work.id, load: work.load.mean, blocks };
  });
}

/** @param {Api["Board"]} board */
export function balance(board) {
  const { line } = board;
  const bars = barsOf(board, line.stations).map((bar) => ({ ...bar, standard: board.standard_loads[bar.id] }));
  return card("Measured against standard times",
    h("a", { href: `/engineer?line=${encodeURIComponent(line.id)}` }, "Open on the workbench"),
    yamazumi("Measured loads", bars, [{ label: "Cycle time", seconds: line.cycle_time }]));
}

/** @param {Api["LineView"]} line */
export function products({ mix }) {
  return mix && card("Products", null, table(["Product", "#Planned share", "#Lately", "Worst station", "#Its load"],
    mix.products.map((it) => ({
      key: it.id,
      cells: [it.id, percent(it.share), it.recent_share == null ? "–" : percent(it.recent_share), it.worst_station, seconds(it.worst_load)],
    }))));
}
