// The engineer's workbench: open a spreadsheet or a line, try things, and send the result.

import { h } from "../shared/dom.js";
import { Frame } from "../shared/frame.js";
import { ask, path } from "../shared/link.js";
import { card, table, tile } from "../shared/parts.js";
import { counted, figure, gain, percent, seconds, sentence } from "../shared/words.js";
import { Bench, slotsOf, tasksAt } from "./bench.js";
import { stations } from "./stations.js";

/** @import { Draft } from "./bench.js" */
/** @typedef {Api["Opened"]} Subject */
/** @typedef {Event & { target: HTMLFormElement & HTMLInputElement }} Input */

const REPORTS = { xlsx: "Excel", html: "Report", csv: "CSV", json: "JSON" };
const COMMON_FLAGS = ["sheet", "time_column", "time_unit"];

const bench = new Bench(() => frame.redraw());
/** @type {string[]} */
let lines = [];
/** @type {Draft | undefined} */
let sent;

/** @param {(fields: FormData) => void} use */
const submitting = (use) => (/** @type {Input} */ event) => (event.preventDefault(), use(new FormData(event.target)));

function sources() {
  /** @param {Input} event */
  function onchange({ target }) {
    if (target.files?.[0]) bench.openFile(target.files[0]);
    target.value = "";
  }
  return h("section.sources", { key: "sources", class: !bench.subject && "alone" },
    h("p", null, h("b", null, "Drop a spreadsheet on this page"), !bench.subject && " to see it balanced. It needs tasks, times and predecessors, as Excel or CSV."),
    h("label.choose", null, "Choose a file", h("input.unseen", { type: "file", onchange })),
    lines.length > 0 && h("div.row", null, "or open a running line:", lines.map((line) => h("button", { onclick: () => bench.openLine(line) }, line))));
}

/** An unclear file's message names the flags that settle it, so each gets a field. */
function settings() {
  const { file, flags, error, subject } = bench;
  const named = subject ? COMMON_FLAGS : [...error.matchAll(/--([a-z-]+)/g)].map((found) => found[1].replaceAll("-", "_"));
  const keys = [...new Set([...Object.keys(flags), ...named])];
  const onsubmit = submitting((fields) =>
    file && bench.openFile(file, Object.fromEntries(keys.map((key) => [key, String(fields.get(key))]).filter(([, said]) => said))));
  return file && keys.length > 0 && h("form.row", { onsubmit },
    keys.map((key) => h("label", { key }, `--${key.replaceAll("_", "-")}`, h("input", { name: key, value: flags[key] }))),
    h("button", null, "Read it again"));
}

/**
 * @param {Subject} subject
 * @param {Draft} draft
 */
function figures({ today }, { weighed, optimal }) {
  const isChanged = today && weighed.cycle_time !== today.cycle_time;
  const used = weighed.plan.stations.length;
  const { takt } = bench;
  const verdict = takt && h("span.tag", { class: weighed.cycle_time <= takt ? "good" : "bad" }, weighed.cycle_time <= takt ? "✓ Meets the demand" : "⚠ Too slow for the demand");
  return h("dl.tiles", { "aria-live": "polite" },
    tile("Cycle time", seconds(weighed.cycle_time), [isChanged && `Today ${seconds(today.cycle_time)}`, optimal && "Proven best"].filter(Boolean).join(" · ")),
    tile("Units an hour", weighed.cycle_time ? figure(3600 / weighed.cycle_time, 1) : "–", verdict || (isChanged && `${gain(today.cycle_time / weighed.cycle_time - 1)} on today`)),
    tile("Efficiency", percent(weighed.efficiency, 1), `On ${counted(used, "station")}`),
    today && tile("Moves", figure(weighed.moves.length), "From today's plan"),
    tile("Rules", weighed.faults.length ? `⚠ ${weighed.faults.length} broken` : "✓ All kept", bench.pins.size > 0 && `${counted(bench.pins.size, "task")} pinned`));
}

/**
 * @param {Subject} subject
 * @param {Draft | undefined} draft
 */
function whatIf(subject, draft) {
  const plan = draft?.weighed.plan;
  const positions = new Set(plan?.stations.map((station) => station.position)).size;
  const noun = plan?.layout === "two_sided" ? "position" : "station";
  const disabled = Boolean(bench.busy);
  const forDemand = submitting((fields) => {
    bench.takt = (3600 * Number(fields.get("hours"))) / Number(fields.get("units"));
    bench.solve({ cycle_time: bench.takt });
  });
  return h("div.tools", null,
    h("form.row", { onsubmit: submitting((fields) => bench.solve({ positions: Number(fields.get("positions")) })) },
      h("label", null, `${sentence(noun)}s`, h("input", { name: "positions", type: "number", min: 1, max: 1000, required: true, value: positions || "" })),
      !subject.today && h("label", null, "Layout",
        h("select", { value: plan?.layout ?? "straight", onchange: (/** @type {Input} */ event) => bench.solve({ layout: event.target.value }) },
          Object.entries({ straight: "Straight", u: "U-shaped", two_sided: "Two-sided" }).map(([value, text]) => h("option", { value }, text)))),
      h("button.primary", { "aria-disabled": disabled }, "Balance"),
      h("button", { type: "button", disabled: positions < 2, onclick: () => bench.solve({ positions: positions - 1 }) }, `A ${noun} fewer`),
      h("button", { type: "button", disabled: bench.drafts.length < 2, onclick: () => bench.undo() }, "Undo")),
    h("form.row", { onsubmit: forDemand },
      h("label", null, "Demand, units", h("input", { name: "units", type: "number", min: 1, required: true })),
      h("label", null, "Working hours", h("input", { name: "hours", type: "number", min: 0.01, step: "any", value: 8, required: true })),
      h("button", { "aria-disabled": disabled }, `Find the ${noun}s it needs`)));
}

/** @param {Draft} draft */
function selection({ weighed: { plan } }) {
  const task = bench.selected;
  const slots = slotsOf(plan);
  const how = h("span.quiet.small", { id: "how" }, "Drag a task to another station. By keyboard, ← and → move it, and P pins it.");
  if (!task) return h("div.row.selection", null, how);
  const onchange = (/** @type {Input} */ { target: { value } }) => bench.move(task, (all) => all.find((slot) => slot.key === value));
  return h("div.row.selection", null,
    h("b", null, `Task ${task}`),
    h("select", { "aria-label": "Move to", value: slots.find((slot) => tasksAt(plan, slot).includes(task))?.key, onchange },
      slots.map((slot) => h("option", { value: slot.key }, slot.label))),
    h("button", { onclick: () => bench.togglePin(task) }, bench.pins.has(task) ? "Unpin" : "Pin here"), how);
}

/**
 * @param {Subject} subject
 * @param {Draft} draft
 */
function handOn({ line, revision, today }, draft) {
  const { plan, faults, moves } = draft.weighed;
  const isNew = JSON.stringify(plan.stations) !== JSON.stringify(today?.plan.stations);
  async function send() {
    const body = { revision, stations: plan.stations, pins: [...bench.pins] };
    if (await frame.act("Sent. It takes effect once the PADs have acknowledged.", "POST", path("api", "lines", line ?? "", "plan"), body)) sent = draft;
  }
  return h("div.row", null,
    line && (sent === draft
      ? h("a", { href: path("line", line) }, "Sent. Follow the change")
      : h("button.primary", { disabled: faults.length > 0 || !isNew, onclick: send }, moves.length ? `Send ${counted(moves.length, "move")} to the line` : "Send to the line")),
    h("span.quiet", null, "Save as"),
    Object.entries(REPORTS).map(([kind, text]) => h("button", { disabled: faults.length > 0, onclick: () => bench.download(kind) }, text)));
}

/** @param {Subject} subject */
function contradictions({ line, facts, contradictions: found }) {
  return line && card("Standard times that measurement contradicts", `Times here are ${facts.Times}`, found.length
    ? table(["Tasks", "Station", "#Standard", "#Measured", "#Off by"], found.map((it) => ({
      key: it.tasks.join(),
      cells: [it.tasks.join(", ") + (it.tasks.length > 1 ? " together" : ""), it.station, seconds(it.standard),
        `${figure(it.measured, 1)} ± ${seconds(it.sd)}`, it.standard ? gain(it.measured / it.standard - 1) : "–"],
    })))
    : h("p.quiet", null, "None is off by more than 5% and by twice its uncertainty."),
    found.some((it) => it.tasks.length > 1) && h("p.quiet.small", null, "Station totals can't tell apart tasks that have always been done together."));
}

function screen() {
  const { subject, draft, error } = bench;
  const faults = draft?.weighed.faults ?? [];
  const moves = draft?.weighed.moves ?? [];
  return h("div.stack", null,
    h("div.row.title", null, h("h1", null, subject?.name ?? "Workbench"), h("span.tag.accent.busy", { role: "status" }, bench.busy), subject && draft && handOn(subject, draft)),
    !subject && sources(),
    h("div.faults.stack", { key: "error", role: "alert" }, error && [h("p", null, `⚠ ${error.startsWith(bench.file?.name ?? "/") ? error : sentence(error)}`), !subject && settings()]),
    subject && [
      draft && figures(subject, draft),
      h("section.card.stack", { key: "plan", "aria-label": "Plan", "aria-busy": Boolean(bench.busy) },
        whatIf(subject, draft),
        draft && [selection(draft), stations(bench, subject, draft.weighed, frame.redraw)]),
      h("ul.faults.plain.broken", { key: "faults", "aria-label": "Broken rules", "aria-live": "polite" }, faults.map((fault) => h("li", null, `⚠ ${sentence(fault)}`))),
      h("div.pair", { key: "details" },
        moves.length > 0 && card("Moves", null, h("p.moves", null, moves.map((move) => h("span", null, h("b", null, move.task), ` ${move.from} → ${move.to}`)))),
        contradictions(subject),
        !subject.line && card("How the file was read", null,
          h("dl.facts", null, Object.entries(subject.facts).map(([name, fact]) => [h("dt.quiet", null, name), h("dd", null, fact)])), settings())),
      sources(),
    ]);
}

/** @type {Frame} */
const frame = new Frame(() => {
  // A task that moves is drawn anew, and the keyboard must stay with it.
  const focused = document.activeElement;
  queueMicrotask(() => focused?.matches(".chip") && !focused.isConnected &&
    /** @type {HTMLElement | null} */ (document.querySelector('.chip[aria-pressed="true"]'))?.focus());
  return { main: screen() };
});

addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  if (event.dataTransfer?.files[0]) bench.openFile(event.dataTransfer.files[0]);
});
ask("GET", "/api/lines").then((all) => ((lines = Object.keys(all)), frame.redraw()), () => {});
const asked = new URLSearchParams(location.search).get("line");
if (asked) bench.openLine(asked);
