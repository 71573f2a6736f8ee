// Stacked task bars against the cycle time.

import { h } from "./dom.js";
import { figure, seconds } from "./words.js";

/** @import { Props } from "./dom.js" */
/** @typedef {{ id: string, seconds: number, name?: string | null, kind?: string | false, props?: Props }} Block */
/** @typedef {{ id: string, load: number, blocks: Block[], standard?: number, props?: Props }} Bar */
/** @typedef {{ seconds: number, label: string, isGoal?: boolean }} Level */

const LEAST_SHARE_FOR_A_LABEL = 0.06;

/**
 * @param {string} label
 * @param {Bar[]} bars
 * @param {Level[]} levels
 * @param {number} [highest] To give several charts one scale.
 */
export function yamazumi(label, bars, levels, highest = 0) {
  const cycle = Math.max(...bars.map((bar) => bar.load));
  const standards = bars.map((bar) => bar.standard ?? 0);
  // A goal that is far above the bars would flatten them.
  const drawn = levels.filter((level) => level.seconds <= 2 * Math.max(cycle, highest));
  const top = Math.max(highest, cycle, ...standards, ...drawn.map((level) => level.seconds)) || 1;
  /** @param {number} value */
  const share = (value) => `${(100 * value) / top}%`;
  /** @param {Block} block */
  const blockOf = (block) =>
    h("div.block", {
      key: block.id, class: block.kind, style: { height: share(block.seconds) },
      title: [block.id, block.name, seconds(block.seconds)].filter(Boolean).join(" · "), ...block.props,
    }, block.seconds / top > LEAST_SHARE_FOR_A_LABEL && h("span", null, block.id));
  /** @param {Bar} bar */
  const barOf = (bar) => {
    const wait = bar.load - bar.blocks.reduce((sum, block) => sum + block.seconds, 0);
    return h("div.bar", { key: bar.id, class: bar.load === cycle && "highest", ...bar.props },
      bar.standard != null && h("div.standard", { style: { height: share(bar.standard) }, title: `Standard ${seconds(bar.standard)}` }),
      h("div.blocks", null,
        bar.blocks.map(blockOf),
        wait > top / 100 && h("div.block.wait", { style: { height: share(wait) }, title: `Waits ${seconds(wait)}` }),
        h("b.load", { key: "load" }, figure(bar.load, top < 100 ? 1 : 0))),
      h("span.name", null, bar.id));
  };
  const spoken = bars.map((bar) => `${bar.id} ${seconds(bar.load)}`).join(", ");
  return h("figure.yamazumi", null,
    h("div.scroll", { tabindex: bars.length > 12 && 0 },
      h("div.plot", { role: "img", "aria-label": `${label}: ${spoken}`, style: { "--bars": bars.length } },
        drawn.map((level) => h("div.level", { class: level.isGoal && "goal", style: { bottom: share(level.seconds) } })),
        bars.map(barOf))),
    h("figcaption.legend", null,
      levels.map((level) => h("span", null, h("i.level", { class: level.isGoal && "goal" }), `${level.label} ${seconds(level.seconds)}`)),
      standards.some(Boolean) && h("span", null, h("i.standard"), "Standard time"),
      KINDS.map(([kind, text]) =>
        bars.some((bar) => bar.blocks.some((block) => block.kind === kind)) && h("span", null, h(`i.block.${kind}`), text))));
}

const KINDS = [["moved", "Moved"], ["back", "On the way back"], ["faulty", "Breaks a rule"]];
