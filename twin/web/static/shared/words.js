// Figures as people read them.

const formats = [0, 1, 2].map(
  (digits) => new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);

/**
 * @param {number} value
 * @param {0 | 1 | 2} [digits]
 */
export const figure = (value, digits = 0) => formats[digits].format(value);

/**
 * A task's or a station's time.
 * @param {number} value
 */
export const seconds = (value) => `${figure(value, value < 100 ? 1 : 0)}\u00a0s`;

/**
 * A wait, to no more digits than are known.
 * @param {number} value In seconds.
 */
export function roughly(value) {
  if (value < 120) return `${figure(value)}\u00a0s`;
  if (value < 2 * 3600) return `${figure(value / 60)}\u00a0min`;
  return value < 3 * 86400 ? `${figure(value / 3600, 1)}\u00a0h` : `${figure(value / 86400)}\u00a0days`;
}

/**
 * @param {number} share
 * @param {0 | 1} [digits]
 */
export const percent = (share, digits = 0) => `${figure(100 * share, digits)}%`;

/** @param {number} share */
export const gain = (share) => (share < -0.0005 ? "−" : "+") + percent(Math.abs(share), 1);

/**
 * @param {number} count
 * @param {string} noun
 */
export const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {string} text */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @type {Map<string, Intl.DateTimeFormat>} */
const clocks = new Map();

/**
 * The time of day, with the date unless that is the date of `now`.
 * @param {number} instant Unix seconds.
 * @param {number} now
 * @param {string | null} zone The line's, or null for the browser's.
 */
export function clock(instant, now, zone) {
  const timeZone = zone ?? undefined;
  const format =
    clocks.get(zone ?? "") ??
    new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit", timeZone });
  clocks.set(zone ?? "", format);
  const [[day, time], [today]] = [instant, now].map((at) => format.format(1000 * at).split(/, | at /));
  return day === today ? time : `${day} ${time}`;
}
