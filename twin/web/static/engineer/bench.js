// What is on the workbench, and what can be done to it.

import { ask, path } from "../shared/link.js";

/** @typedef {Api["Plan"]} Plan */
/** @typedef {{ weighed: Api["Weighed"], optimal: boolean }} Draft */
/** @typedef {{ key: string, label: string, station: number, leg: "tasks" | "return_tasks" }} Slot */

// The first solve of a layout may have to compile.
const PATIENCE_MS = 180_000;

/**
 * Where a task can go, in the order of the stations.
 * @param {Plan} plan
 * @returns {Slot[]}
 */
export function slotsOf(plan) {
  return plan.stations.flatMap(({ id }, station) => {
    /** @type {Slot} */
    const wayIn = { key: id, label: id, station, leg: "tasks" };
    return plan.layout === "u" ? [wayIn, { key: `${id}/return`, label: `${id}, way back`, station, leg: "return_tasks" }] : [wayIn];
  });
}

/**
 * @param {Plan} plan
 * @param {Slot} slot
 */
export const tasksAt = (plan, slot) => plan.stations[slot.station][slot.leg] ?? [];

export class Bench {
  /** @type {Api["Opened"] | null} */
  subject = null;
  /** @type {File | null} */
  file = null;
  /** @type {{ [flag: string]: string }} */
  flags = {};
  /** @type {Draft[]} The last is shown, and the rest can be gone back to. */
  drafts = [];
  /** @type {Set<string>} */
  pins = new Set();
  /** @type {string | null} */
  selected = null;
  /** @type {number | null} */
  takt = null;
  /** What the twin is working on. */
  busy = "";
  error = "";
  #turn = Promise.resolve();
  #onChange;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
  }

  get draft() {
    return this.drafts.at(-1);
  }

  /**
   * @param {File} file
   * @param {{ [flag: string]: string }} [flags]
   */
  openFile(file, flags = {}) {
    this.#inTurn(`Reading ${file.name}…`, async () => {
      Object.assign(this, { file, flags, subject: null, drafts: [] });
      const query = new URLSearchParams({ ...flags, name: file.name });
      this.#take(await ask("POST", `/api/workbench/files?${query}`, file, PATIENCE_MS));
      this.solve({});
    });
  }

  /** @param {string} line */
  openLine(line) {
    this.#inTurn(`Opening ${line}…`, async () => {
      this.file = null;
      this.#take(await ask("POST", path("api", "workbench", "lines", line), undefined, PATIENCE_MS));
    });
  }

  /** @param {{ positions?: number, cycle_time?: number, layout?: string }} question */
  solve(question) {
    this.#inTurn("Balancing…", async () => {
      this.drafts.push(await this.#ask("solve", { plan: this.draft?.weighed.plan, pins: [...this.pins], ...question }));
    });
  }

  /**
   * @param {string} task
   * @param {(slots: Slot[], from: number) => Slot | undefined} pick
   */
  move(task, pick) {
    this.selected = task;
    this.#inTurn("", async () => {
      const plan = structuredClone(/** @type {Draft} */ (this.draft).weighed.plan);
      const slots = slotsOf(plan);
      const from = slots.findIndex((slot) => tasksAt(plan, slot).includes(task));
      const [source, target] = [slots[from], pick(slots, from)];
      if (!target || target === source) return;
      plan.stations[source.station][source.leg] = tasksAt(plan, source).filter((other) => other !== task);
      plan.stations[target.station][target.leg] = [...tasksAt(plan, target), task];
      this.drafts.push({ weighed: await this.#ask("weigh", plan), optimal: false });
    });
  }

  /** @param {string} task */
  togglePin(task) {
    if (!this.pins.delete(task)) this.pins.add(task);
    this.#onChange();
  }

  undo() {
    this.#inTurn("", async () => void (this.drafts.length > 1 && this.drafts.pop()));
  }

  /** @param {string} kind */
  download(kind) {
    this.#inTurn("Writing the report…", async () => {
      const content = await this.#ask(`report/${kind}`, this.draft?.weighed.plan);
      const download = `${this.subject?.name.replace(/\.\w+$/, "")}-plan.${kind}`;
      const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(content), download });
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    });
  }

  /** @param {Api["Opened"]} subject */
  #take(subject) {
    const drafts = subject.today ? [{ weighed: subject.today, optimal: false }] : [];
    Object.assign(this, { subject, drafts, pins: new Set(subject.pins), selected: null, takt: null });
  }

  /**
   * @param {string} route
   * @param {object | undefined} body
   */
  #ask(route, body) {
    return ask("POST", `/api/workbench/${this.subject?.id}/${route}`, body, PATIENCE_MS);
  }

  /**
   * Each step starts from the result of the one before, however fast they are asked for.
   * @param {string} busy
   * @param {() => Promise<void>} step
   */
  #inTurn(busy, step) {
    this.#turn = this.#turn.then(async () => {
      [this.busy, this.error] = [busy, ""];
      this.#onChange();
      await step().catch((refusal) => (this.error = refusal.message));
      this.busy = "";
      this.#onChange();
    });
  }
}
