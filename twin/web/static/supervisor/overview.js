// All lines at a glance. Those that need a person come first.

import { h } from "../shared/dom.js";
import { Frame } from "../shared/frame.js";
import { follow, path } from "../shared/link.js";
import { counted, figure, gain, seconds, sentence } from "../shared/words.js";
import { demandTag, LAYOUTS, MODES } from "./tags.js";

/** @type {Api["Overview"]} */
let overview = { lines: [], absent: {} };

/** @param {Api["Glance"]} line */
const needsSomeone = (line) => Boolean(line.trouble || line.alarm_count || line.pending === "proposed");

/** @param {Api["Glance"]} line */
function status(line) {
  if (line.trouble) return h("span.tag.bad", null, "⚠ Not connected");
  if (line.stopped.length) return h("span.tag.bad", null, `■ ${line.stopped.join(", ")} stopped`);
  if (line.alarm_count) return h("span.tag.bad", null, `⚠ ${counted(line.alarm_count, "alarm")}`);
  return line.events ? h("span.tag.good", null, "✓ No alarms") : h("span.tag", null, "No events yet");
}

/** @param {Api["Glance"]} line */
function glance(line) {
  const pending = { proposed: "Proposal waiting", advised: "Advice", offered: "Change under way" }[String(line.pending)];
  /**
   * @param {string} title
   * @param {string} value
   */
  const fact = (title, value) => h("div", null, h("dt", null, title), h("dd", null, h("b", null, value)));
  return h("section.card.stack.glance", { key: line.id },
    h("header", null, h("h2", null, h("a", { href: path("line", line.id) }, line.id)), status(line)),
    h("p.quiet.small", null, `${LAYOUTS[line.layout]} · ${MODES[line.mode]}`),
    h("dl.tiles", null,
      fact("Units an hour", line.units_per_hour ? figure(line.units_per_hour, 1) : "–"),
      fact("Cycle time", seconds(line.cycle_time)),
      fact("Bottleneck", line.bottleneck)),
    h("div.spark", { "aria-hidden": true }, Object.entries(line.loads).map(([station, load]) =>
      h("i", { class: station === line.bottleneck && "highest", title: `${station} ${seconds(load)}`, style: { height: `${(100 * load) / line.cycle_time}%` } }))),
    h("p.row", null,
      line.demand ? [`${figure(line.demand.made)} of ${counted(line.demand.units, "unit")}`, demandTag(line.demand)] : `${counted(line.units, "unit")} made`,
      pending && h("span.tag.warn", null, `➜ ${pending}${line.pending_gain ? `: ${gain(line.pending_gain)}` : ""}`)),
    line.trouble && h("p.small", null, sentence(line.trouble)),
    line.first_alarms.map((alarm) => h("p.small", null, `⚠ ${alarm.text}`)));
}

/** @param {[string, Api["Absence"]]} line */
function absent([id, { reason, is_fault: isFault, url }]) {
  return h("section.card.stack.glance", { key: id },
    h("header", null,
      h("h2", null, url ? h("a", { href: path("line", id) }, id) : id),
      h("span.tag", { class: isFault && "bad" }, isFault ? "⚠ Not followed" : url ? "On another node" : "Starting")),
    h("p.small", null, `${sentence(reason)}.`));
}

const frame = new Frame(() => {
  const { lines } = overview;
  const others = Object.entries(overview.absent);
  const [wanting, failed] = [lines.filter(needsSomeone), others.filter(([, it]) => it.is_fault)];
  const count = wanting.length + failed.length;
  const summary = count ? `${count} of ${lines.length + others.length} need attention` : lines.length > 0 && `None ${others.length ? "here " : ""}needs attention`;
  return {
    main: h("div.stack", null,
      h("div.row.title", null, h("h1", null, "Lines"), h("span.quiet", null, summary)),
      h("div.glances", null,
        failed.map(absent),
        [...wanting, ...lines.filter((line) => !needsSomeone(line))].map(glance),
        others.filter(([, it]) => !it.is_fault).map(absent))),
  };
});

follow("/api/overview", (/** @type {Api["Overview"]} */ latest) => ((overview = latest), frame.redraw()), frame.setOnline);
