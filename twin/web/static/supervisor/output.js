// Output against the demand, and a form to change that.

import { h } from "../shared/dom.js";
import { card } from "../shared/parts.js";
import { clock, figure } from "../shared/words.js";

/** @import { Act } from "./main.js" */

/**
 * @param {Api["Board"]} board
 * @param {Act} act
 */
export function output(board, act) {
  const { demand, clock: now } = board.line;
  /** @param {SubmitEvent & { target: HTMLFormElement }} event */
  function onsubmit(event) {
    event.preventDefault();
    const [units, hours] = ["units", "hours"].map((name) => Number(new FormData(event.target).get(name)));
    act("The demand is set.", "PUT", ["demand"], { units, within: 3600 * hours });
  }
  const finish = demand && `${demand.made < demand.units ? "At this pace, done" : "Met"} at ${clock(demand.finish, now, board.time_zone)}`;
  return card(demand ? "Output against demand" : "Output", demand ? finish : "Units an hour",
    board.output ? chart(board, board.output) : h("p.quiet.empty", null, "The chart begins after about twenty units."),
    h("details", { key: "form" }, h("summary", null, "Change the demand"),
      h("form.row", { onsubmit },
        h("label", null, "Units", h("input", { name: "units", type: "number", min: 1, required: true })),
        h("label", null, "Within hours", h("input", { name: "hours", type: "number", min: 0.01, step: "any", required: true })),
        h("button", null, "Set the demand"),
        demand && h("button", { type: "button", onclick: () => act("The demand has ended.", "DELETE", ["demand"]) }, "End it"))));
}

/**
 * @param {Api["Board"]} board
 * @param {Api["OutputChart"]} series
 */
function chart({ line, time_zone: zone }, { made, wanted }) {
  const points = [...made, ...wanted];
  const [first, last] = [Math.min, Math.max].map((pick) => pick(...points.map(([at]) => at)));
  const step = roundStep(Math.max(...points.map(([, value]) => value)) / 4);
  const ticks = Array.from({ length: Math.ceil(Math.max(...points.map(([, value]) => value), step) / step) + 1 }, (_, at) => at * step);
  const top = ticks[ticks.length - 1];
  /** @param {[number, number][]} series */
  const trace = (series) => series.map(([at, value]) => `${(100 * (at - first)) / (last - first || 1)},${100 - (100 * value) / top}`).join(" ");
  const [madeLabel, wantedLabel] = line.demand ? ["Made", "Needed to meet the demand"] : ["Made", "What the bottleneck allows"];
  return h("figure.trend", null,
    h("div.area", null,
      ticks.map((tick) => h("span.tick", { style: { bottom: `${(100 * tick) / top}%` } }, h("span", null, figure(tick)))),
      h("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img", "aria-label": `${madeLabel}, now ${figure(made[made.length - 1][1])}` },
        h("polyline.wanted", { points: trace(wanted) }), h("polyline.made", { points: trace(made) }))),
    h("div.times", null, [first, (first + last) / 2, last].map((at) => h("span", null, clock(at, line.clock, zone)))),
    h("figcaption.legend", null, h("span", null, h("i.level"), madeLabel), h("span", null, h("i.level.goal"), wantedLabel)));
}

/** @param {number} rough */
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(Math.max(rough, 1)));
  return power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
}
