// The PAD: holds the station's state, and turns taps into its messages.

import { render } from "../shared/dom.js";
import { follow, path, pathParts } from "../shared/link.js";
import { Kept, Outbox } from "../shared/outbox.js";
import { screen, waiting } from "./screen.js";
import { mayAcknowledge, toBeSeen, turnOf } from "./work.js";

/** @import { Begun, Turn, View } from "./work.js" */
/** @typedef {{ epoch: number, seen: string[], begun: { [leg: string]: Begun } }} Duty */

// A second tap this soon is a bounce, not another unit.
const BOUNCE_MS = 700;

const [, line, station] = pathParts();
const url = path("api", "lines", line, "stations", station);
const mayNumber = !new URLSearchParams(location.search).has("unnumbered");
/** @type {Outbox<View>} */
const outbox = new Outbox(line, url, (answer) => (answer ? take(answer) : draw()));
// Set by the first tap. Until then the page may be only an onlooker's, and speaks for nobody.
const keptDuty = new Kept("sessionStorage", `duty ${url}`);
/** @type {View | null} */
let view = null;
/** @type {boolean | null} */
let isOnline = null;
let isBouncing = false;
/** @type {{ [leg: string]: number | undefined }} */
const chosen = {};
let lastAcknowledged = "";

/** @param {View} latest */
function take(latest) {
  const { epoch } = latest.instruction;
  const isSameJournal = view?.instruction.epoch === epoch;
  // The feed and the answer to a tap may overtake each other.
  const isStale = view && isSameJournal && isOnline && (latest.completed < view.completed || latest.instruction.seq < view.instruction.seq);
  if (!isStale) view = mayNumber || latest.units !== "numbered" ? latest : unnumbered(latest);
  draw();
}

/**
 * @param {View} numbered
 * @returns {View}
 */
function unnumbered(numbered) {
  const lanes = numbered.lanes.map((lane) => ({ ...lane, queue: lane.queue.map((job) => ({ ...job, unit: null })) }));
  return { ...numbered, units: "counted", lanes };
}

/**
 * @param {View} view
 * @returns {Duty | null}
 */
function dutyIn({ instruction: { epoch } }) {
  const duty = keptDuty.get();
  return duty && duty.epoch !== epoch ? { epoch, seen: [], begun: {} } : duty;
}

/**
 * @param {View} view
 * @param {string} event
 * @param {object} body
 * @param {number} [serial]
 */
function tap(view, event, body, serial) {
  const { epoch } = view.instruction;
  keptDuty.set(dutyIn(view) ?? { epoch, seen: [], begun: {} });
  outbox.add({ event, body, epoch, serial });
}

/** @param {View} view */
function acknowledge(view) {
  const { seq, epoch } = view.instruction;
  lastAcknowledged = `${epoch} ${seq}`;
  keptDuty.set({ begun: {}, ...dutyIn(view), epoch, seen: toBeSeen(view) });
  tap(view, "ack", { seq });
}

/**
 * @param {View} view
 * @param {Turn} turn
 */
function finish(view, { lane, serial, unit, revision, tasks }) {
  if (isBouncing || !tasks || !serial) return;
  isBouncing = true;
  setTimeout(() => ((isBouncing = false), draw()), BOUNCE_MS);
  chosen[lane.leg ?? ""] = undefined;
  tap(view, "completed", { unit, revision, tasks, leg: lane.leg }, serial);
}

function draw() {
  const root = /** @type {Element} */ (document.getElementById("screen"));
  const [shown, taps] = [view, outbox.taps];
  if (!shown) return render(root, waiting(station, isOnline, taps.length));
  const duty = dutyIn(shown);
  const turns = shown.lanes.map((lane) => turnOf(shown, lane, taps, chosen[lane.leg ?? ""], duty?.begun[lane.leg ?? ""]));
  for (const { lane, serial, revision, tasks, job } of turns) {
    if (duty && serial && revision && tasks && !job?.at) duty.begun[lane.leg ?? ""] = { serial, revision };
  }
  if (duty) keptDuty.set(duty);

  const { seq, epoch } = shown.instruction;
  const isAnswered = (shown.acknowledged ?? seq) >= seq || lastAcknowledged === `${epoch} ${seq}`;
  const isOwed = !isAnswered && mayAcknowledge(shown, Object.values(duty?.begun ?? {}));
  if (isOwed && duty && toBeSeen(shown).every((key) => duty.seen.includes(key))) return acknowledge(shown);

  const state = taps.findLast((it) => it.event === "state")?.body.state ?? shown.stop ?? "running";
  render(root, screen(shown, turns, {
    isOnline, isOwed, isBouncing, state, taps, trouble: outbox.trouble,
    acknowledge: () => acknowledge(shown),
    finish: (turn) => finish(shown, turn),
    choose: (turn, serial) => ((chosen[turn.lane.leg ?? ""] = serial), draw()),
    report: (event, body) => tap(shown, event, body),
  }));
}

follow(url, take, (isUp) => {
  isOnline = isUp;
  if (isUp && view) outbox.resume(view.instruction.epoch);
  else outbox.pause();
  draw();
});
draw();
