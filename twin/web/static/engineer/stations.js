// The bars, and under them each station's tasks, to be dragged or moved by keyboard.

import { h } from "../shared/dom.js";
import { seconds } from "../shared/words.js";
import { yamazumi } from "../shared/yamazumi.js";
import { slotsOf, tasksAt } from "./bench.js";

/** @import { Bench, Slot } from "./bench.js" */

const DRAGGED = "application/x-twin-task";
const STEPS = { ArrowLeft: -1, ArrowRight: 1 };

/**
 * @param {Bench} bench
 * @param {Api["Opened"]} subject
 * @param {Api["Weighed"]} weighed
 * @param {() => void} redraw
 */
export function stations(bench, subject, weighed, redraw) {
  const { plan, times, loads } = weighed;
  const tasks = new Map(subject.tasks.map((task) => [task.id, task]));
  const [moved, faulty] = [new Set(weighed.moves.map((move) => move.task)), new Set(weighed.faulty)];
  const slots = slotsOf(plan);
  const before = tasks.get(bench.selected ?? "")?.after ?? [];

  /** @param {string} task */
  const handle = (task) => ({
    draggable: "true",
    ondragstart: (/** @type {DragEvent} */ event) => event.dataTransfer?.setData(DRAGGED, task),
    onclick: () => ((bench.selected = task), redraw()),
  });
  /** @param {string} key */
  const target = (key) => ({
    ondragover: (/** @type {DragEvent} */ event) => void (event.dataTransfer?.types.includes(DRAGGED) && event.preventDefault()),
    ondrop: (/** @type {DragEvent} */ event) => {
      const task = event.dataTransfer?.getData(DRAGGED);
      if (task) bench.move(task, (all) => all.find((slot) => slot.key === key));
    },
  });
  /** @param {string} id */
  const kindOf = (id) => (faulty.has(id) ? "faulty" : moved.has(id) && "moved");

  /** @param {string} id */
  function chip(id) {
    const task = tasks.get(id);
    const isPinned = bench.pins.has(id) || task?.pinned;
    const relation = before.includes(id) ? "before" : task?.after.includes(bench.selected ?? "") && "after";
    /** @param {KeyboardEvent} event */
    function onkeydown(event) {
      const step = STEPS[/** @type {keyof STEPS} */ (event.key)];
      if (event.altKey || event.ctrlKey || event.metaKey) return;
      if (step) bench.move(id, (all, from) => all[from + step]);
      else if (event.key === "p") bench.togglePin(id);
      else if (event.key === "Enter" || event.key === " ") (bench.selected = id), redraw();
      else return;
      event.preventDefault();
    }
    const marks = [faulty.has(id) && "⚠", moved.has(id) && "➜", isPinned && "pinned", relation].filter(Boolean).join(" ");
    return h("div.chip", {
      key: id, role: "button", tabindex: 0, "aria-pressed": String(id === bench.selected), "aria-describedby": "how",
      title: [id, task?.name].filter(Boolean).join(" · "), class: [kindOf(id), relation && "related"], onkeydown, ...handle(id),
    }, h("span.what", null, h("b", null, id), task?.name && ` ${task.name}`), marks && h("small", null, marks), h("span.quiet", null, seconds(times[id])));
  }

  /** @param {Slot} slot */
  const list = (slot) => h("div.slot", { key: slot.key, role: "group", "aria-label": slot.label, ...target(slot.key) },
    plan.layout === "u" && h("span.quiet.small", null, slot.leg === "tasks" ? "→ Way in" : "← Way back"),
    tasksAt(plan, slot).map(chip));

  const bars = plan.stations.map((station) => ({
    id: station.id, load: loads[station.id], props: target(station.id),
    blocks: [...station.tasks, ...(station.return_tasks ?? [])].map((id) => ({
      id, seconds: times[id], name: tasks.get(id)?.name, props: handle(id),
      kind: kindOf(id) || (station.return_tasks?.includes(id) && "back"),
    })),
  }));
  const levels = [{ label: "Cycle time", seconds: weighed.cycle_time }, ...(bench.takt ? [{ label: "Takt time", seconds: bench.takt, isGoal: true }] : [])];
  return h("div.scroll", null, h("div.board", { style: { "--bars": bars.length } },
    yamazumi("Loads", bars, levels),
    h("div.columns", null, plan.stations.map((station, index) =>
      h("div.column", { key: station.id },
        h("h3", null, station.id, h("span.quiet", null, [station.side && ` ${station.position}${station.side}`, station.machine].filter(Boolean).join(" · "))),
        slots.filter((slot) => slot.station === index).map(list))))));
}
