// A station's three rules, applied to what the twin last said and to the taps that it has yet to hear.

/** @import { Tap } from "../shared/outbox.js" */
/** @typedef {Api["PadView"]} View */
/** @typedef {{ serial: number, revision: number }} Begun */
/**
 * @typedef {object} Turn The unit that is next on one leg.
 * @property {Api["Lane"]} lane
 * @property {number | null} serial
 * @property {string | null} unit
 * @property {number | null} revision Null if it isn't known, or doesn't matter.
 * @property {string[] | null} tasks Null means that it must wait.
 * @property {string[]} extra Those that only this unit needs here.
 * @property {Api["Job"] | undefined} job Absent if the twin has yet to hear of it.
 * @property {Api["Job"][]} others
 */

/**
 * @param {View} view
 * @param {Api["Lane"]} lane
 * @param {Tap[]} taps
 * @param {number | undefined} chosen The serial that the operator picked, if not the next.
 * @param {Begun | undefined} begun What this page has shown for a unit, and must keep to.
 * @returns {Turn}
 */
export function turnOf(view, lane, taps, chosen, begun) {
  const { instruction } = view;
  const work = (lane.leg ? instruction.return_work : instruction.work) ?? {};
  const done = taps.filter((tap) => tap.event === "completed" && (tap.body.leg ?? null) === lane.leg).map((tap) => tap.serial ?? 0);
  const [queue, skipped] = [lane.queue, lane.skipped].map((jobs) => jobs.filter((job) => !done.includes(job.serial)));
  const job = [...queue, ...skipped].find((it) => it.serial === chosen) ?? queue.find((it) => it.serial > Math.max(0, ...done));
  const serial = job?.serial ?? (lane.next_serial && Math.max(lane.next_serial, ...done.map((it) => it + 1)));
  const unit = job ? job.unit : view.units === "numbered" && serial ? String(serial) : null;

  let revisions = job ? [job.revision] : lane.revisions;
  if (view.units === "counted" && serial && instruction.from) {
    const reached = Object.entries(instruction.from).filter(([, first]) => first <= serial);
    if (reached.length) revisions = [Math.max(...reached.map(([revision]) => Number(revision)))];
  }
  const isOwnChoice = lane.starts || view.units === "counted";
  if (isOwnChoice && begun?.serial === serial && begun.revision in work) revisions = [begun.revision];

  const own = unit ? new Map(Object.entries((lane.leg ? instruction.return_units : instruction.units) ?? {})).get(unit) : undefined;
  const usual = work[revisions[0]];
  const isAgreed = usual && revisions.every((revision) => JSON.stringify(work[revision]) === JSON.stringify(usual));
  const isHeld = own?.length !== 0 && revisions.some((revision) => instruction.hold.includes(revision));
  const listed = isHeld || !serial ? null : (own ?? (isAgreed ? usual : null));
  const tasks = listed?.filter((task) => !job?.done.includes(task)) ?? null;
  return {
    lane, serial, unit, job, tasks,
    revision: revisions.length === 1 ? revisions[0] : null,
    extra: own ? (tasks ?? []).filter((task) => !usual?.includes(task)) : [],
    others: [...queue, ...skipped].filter((other) => other !== job && other.unit && !other.at),
  };
}

/**
 * How the station's work differs from that of a few units ago.
 * @param {View} view
 */
export function newsOf(view) {
  const { work, return_work: back } = view.instruction;
  /** @param {number} revision */
  const tasksOf = (revision) => view.former[revision] ?? (work[revision] && [...work[revision], ...(back?.[revision] ?? [])]);
  const revision = view.offered ?? view.launch;
  const since = view.offered ? view.launch : Math.min(...view.lanes.map((lane) => lane.followed));
  const [before, after] = [tasksOf(since) ?? tasksOf(revision), tasksOf(revision)];
  const added = after.filter((task) => !before.includes(task));
  const gone = before.filter((task) => !after.includes(task));
  return { revision, added, gone, isAny: added.length + gone.length > 0 };
}

/**
 * What a person must have seen before the page may acknowledge, each as a key.
 * @param {View} view
 */
export function toBeSeen(view) {
  const { work, return_work: back, units, return_units: backUnits } = view.instruction;
  const usual = [...work[view.launch], ...(back?.[view.launch] ?? [])];
  const extra = [units, backUnits ?? {}].flatMap(Object.values).flat().filter((task) => !usual.includes(task));
  const offer = view.offered && newsOf(view).isAny ? [`revision ${view.offered}`] : [];
  return [...offer, ...new Set(extra.map((task) => `task ${task}`))];
}

/**
 * Where units are counted, to acknowledge is to promise to wait at the offer's first unit.
 * @param {View} view
 * @param {Begun[]} begun
 */
export function mayAcknowledge(view, begun) {
  const first = view.offered && view.instruction.from?.[view.offered];
  return !first || begun.every(({ serial }) => serial < first);
}
