// Cards, tiles and tables.

import { h } from "./dom.js";

/** @import { Child } from "./dom.js" */

/**
 * @param {string} title
 * @param {Child} aside
 * @param {...Child} children
 */
export function card(title, aside, ...children) {
  return h("section.card.stack", { key: title, "aria-label": title },
    h("header", null, h("h2", null, title), h("span.quiet.small", null, aside)), children);
}

/**
 * @param {string} title
 * @param {Child} value
 * @param {...Child} remark
 */
export function tile(title, value, ...remark) {
  return h("div.card", { key: title }, h("dt", null, title), h("dd", null, h("b", null, value), remark));
}

/**
 * @param {string[]} headings One that starts with "#" is over figures.
 * @param {{ key: string | number, cells: Child[] }[]} rows
 */
export function table(headings, rows) {
  /** @param {number} column */
  const props = (column) => ({ class: headings[column].startsWith("#") && "figure" });
  return h("div.scroll.rows", { tabindex: rows.length > 8 && 0 }, h("table", null,
    h("thead", null, h("tr", null, headings.map((text, at) => h("th", { scope: "col", ...props(at) }, text.replace("#", ""))))),
    h("tbody", null, rows.map(({ key, cells }) => h("tr", { key }, cells.map((cell, at) => h("td", props(at), cell)))))));
}
