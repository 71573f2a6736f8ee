// The stations and buffers, as the line's layout has them.

import { h } from "../shared/dom.js";
import { path } from "../shared/link.js";
import { percent, roughly, seconds } from "../shared/words.js";

/** @typedef {Api["StationView"]} Station */

const STATES = { working: "▶ Working", starved: "○ Starved", blocked: "◆ Blocked", down: "■ Down" };
const MOST_PLACES_DRAWN = 5;

/** @param {Api["LineView"]} line */
export function lineMap(line) {
  const positions = [...new Set(line.stations.map((station) => station.position))];
  /**
   * @param {number} position
   * @param {number} index
   */
  function place(position, index) {
    const here = line.stations.filter((station) => station.position === position);
    const [first] = here;
    const size = line.flow === "paced" ? 0 : Math.min(...here.map((station) => station.buffer));
    const wayIn = buffer("→", Math.max(...here.map((station) => station.buffer_level)), index ? size : 0);
    if (line.layout === "straight") return h("li.place", { key: position }, index > 0 && wayIn, box(line, first));
    if (line.layout === "u") {
      return h("li.place", { key: position }, h("div.belt", null, wayIn), box(line, first), h("div.belt", null, buffer("←", first.return_buffer_level ?? 0, size)));
    }
    const [left, right] = ["L", "R"].map((side) => here.find((station) => station.side === side));
    return h("li.place", { key: position }, left ? box(line, left) : h("div"), h("div.belt", null, wayIn), right ? box(line, right) : h("div"));
  }
  return h("div.scroll", null, h("ol.map.plain", { class: line.layout }, positions.map(place), line.layout === "u" && h("li.bend", { "aria-hidden": true })));
}

/**
 * @param {string} arrow
 * @param {number} level
 * @param {number} size
 */
function buffer(arrow, level, size) {
  const places = size <= MOST_PLACES_DRAWN && Array.from({ length: size }, (_, at) => h("i", { class: at < level && "full" }));
  const label = `Buffer: ${level} of ${size}`;
  return h("div.buffer", size ? { role: "img", "aria-label": label, title: label } : { "aria-hidden": true },
    h("span.places", null, places || `${level}/${size}`), h("span", null, arrow));
}

/**
 * @param {Api["LineView"]} line
 * @param {Station} station
 */
function box(line, station) {
  const { stop, load } = station;
  const isBottleneck = station.id === line.bottleneck;
  const stopped = stop && { maintenance: "■ Maintenance", unmanned: "■ No worker" }[String(stop.kind)];
  const remark = stop
    ? `About ${roughly(stop.seconds_left)} more`
    : station.hold.length ? "Holding units" : station.freed ? "Not needed" : station.pace.rate !== 1 && `Pace ${percent(station.pace.rate)}`;
  return h("a.station", { href: path("pad", line.id, station.id), title: `Open the PAD of ${station.id}`, class: [stop && "stopped", isBottleneck && "bottleneck"] },
    h("div.head", null, h("b", null, station.id), h("span", null, seconds(load.mean))),
    h("div.meter", null, h("i", { style: { width: `${(100 * load.mean) / line.cycle_time}%` } })),
    h("span", null, stopped || (stop || load.mean ? STATES[stop ? "down" : station.state] : "– No work")),
    h("span.remark", null, isBottleneck && !stop ? h("b", null, "▲ Bottleneck") : remark));
}
