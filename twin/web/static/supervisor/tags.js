// Labels that the overview and a line's screen share.

import { h } from "../shared/dom.js";
import { figure } from "../shared/words.js";

export const LAYOUTS = { straight: "Straight", two_sided: "Two-sided", u: "U-shaped" };
/** @type {{ [mode: string]: string }} */
export const MODES = { auto: "Changes by itself", approve: "Changes need approval", observe: "Only observes" };

/** @param {Api["Forecast"]} demand */
export function demandTag(demand) {
  if (demand.made >= demand.units) return h("span.tag.good", null, "✓ Met");
  return demand.short_by ? h("span.tag.bad", null, `⚠ ${figure(demand.short_by)} short`) : h("span.tag.good", null, "✓ On track");
}
