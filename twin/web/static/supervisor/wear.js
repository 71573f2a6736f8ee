// Each machine's wear, and its coming maintenance. The soonest is first.

import { h } from "../shared/dom.js";
import { card, table } from "../shared/parts.js";
import { counted, figure, roughly } from "../shared/words.js";

/** @param {Api["Board"]} board */
export function wear({ line, maintenance: limits }) {
  const machines = line.stations.flatMap(({ id, wear, standby, stop }) => (wear ? [{ id, wear, standby, stop }] : []));
  /** @param {Api["Outlook"]} outlook */
  const left = (outlook) => (outlook.due ? 0 : (outlook.to_preventive?.median ?? Number.MAX_VALUE));
  /** @param {typeof machines[number]} machine */
  function row({ id, wear, standby, stop }) {
    const soon = wear.to_preventive;
    const meter = limits && h("div.meter", null,
      h("i", { style: { width: `${Math.min((100 * Math.max(wear.level, 0)) / limits.failure_at, 100)}%` } }),
      h("u", { style: { left: `${(100 * limits.preventive_at) / limits.failure_at}%` } }));
    let when = soon ? [`In ${roughly(soon.median)} `, h("span.quiet", null, `(${roughly(soon.low)} to ${roughly(soon.high)})`)] : ["No forecast"];
    if (wear.due) when = [h("span.tag.bad", null, `⚠ Due: ${wear.due}`)];
    if (stop?.kind === "maintenance") when = [h("span.tag.warn", null, "■ Under way")];
    const ready = standby && (standby.action === "move" ? `Move ${counted(standby.moves.length + standby.swaps.length, "task")}` : "Wait");
    return { key: id, cells: [h("b", null, id), figure(wear.level, 1), meter, when, ready || "–"] };
  }
  const aside = limits && `Maintenance at ${limits.preventive_at}, failure at ${limits.failure_at}`;
  return machines.length > 0 && card("Wear and maintenance", aside,
    table(["Station", "#Wear", "", "Maintenance", "The twin will"], machines.sort((a, b) => left(a.wear) - left(b.wear)).map(row)));
}
