// Taps wait here, in order and across a reload, until the twin has stored them.

import { ask, path, Refusal } from "./link.js";

/** @typedef {{ event: string, body: { [field: string]: any }, epoch: number, serial?: number }} Tap */

const RETRY_MS = 1000;
// The twin has read it, and will never take it.
const TURNED_DOWN = [413, 422];

/** A value that outlives the page, or else just the page's own if the browser won't keep it. */
export class Kept {
  #storage;
  #key;
  /** @type {string | null} */
  #unsaved = null;

  /**
   * @param {"localStorage" | "sessionStorage"} storage
   * @param {string} key
   */
  constructor(storage, key) {
    this.#storage = storage;
    this.#key = key;
  }

  get() {
    try {
      return JSON.parse(this.#unsaved ?? window[this.#storage].getItem(this.#key) ?? "null");
    } catch {
      return null;
    }
  }

  /** @param {unknown} value */
  set(value) {
    this.#unsaved = JSON.stringify(value);
    try {
      window[this.#storage].setItem(this.#key, this.#unsaved);
      this.#unsaved = null;
    } catch {}
  }
}

/** @template State */
export class Outbox {
  /** Why taps are not getting through, or why the last was turned down. */
  trouble = "";
  /** @type {number | null} */
  #epoch = null;
  #isSending = false;
  #url;
  #line;
  #taps;
  #lead;
  #onChange;

  /**
   * @param {string} line
   * @param {string} url Each tap goes to this, followed by its event.
   * @param {(state?: State) => void} onChange With the twin's answer, if there is one.
   */
  constructor(line, url, onChange) {
    this.#line = line;
    this.#url = url;
    this.#onChange = onChange;
    this.#taps = new Kept("localStorage", `taps ${url}`);
    this.#lead = new Kept("localStorage", `clock ${line}`);
    setInterval(() => this.#send(), RETRY_MS);
  }

  /** @returns {Tap[]} */
  get taps() {
    return this.#taps.get() ?? [];
  }

  /** @param {number} epoch Of the twin's journal. */
  async resume(epoch) {
    this.#epoch = epoch;
    this.#send();
    // A tablet's clock may be far off, so taps are dated by the twin's.
    const now = await ask("GET", path("api", "lines", this.#line, "clock")).catch(() => null);
    if (now) this.#lead.set(now - Date.now() / 1000);
  }

  pause() {
    this.#epoch = null;
  }

  /** @param {Tap} tap */
  add(tap) {
    const id = crypto.getRandomValues(new Uint32Array(3)).join("-");
    const ts = Date.now() / 1000 + (this.#lead.get() ?? 0);
    this.#taps.set([...this.taps, { ...tap, body: { id, ts, ...tap.body } }]);
    this.trouble = "";
    this.#onChange();
    this.#send();
  }

  async #send() {
    if (this.#isSending) return;
    this.#isSending = true;
    for (let tap; this.#epoch !== null && (tap = this.taps[0]); ) {
      const { id } = tap.body;
      let answer;
      try {
        if (tap.epoch !== this.#epoch) throw new Refusal(422, "the twin has begun a new journal since");
        answer = await ask("POST", `${this.#url}/${tap.event}`, tap.body);
        if (this.trouble.startsWith("Not sent")) this.trouble = "";
      } catch (error) {
        const { status, message } = /** @type {Refusal} */ (error);
        const isFinal = TURNED_DOWN.includes(status);
        this.trouble = `${isFinal ? "A tap was not counted" : "Not sent yet"}: ${message}`;
        if (!isFinal) {
          this.#onChange();
          break;
        }
      }
      this.#taps.set(this.taps.filter((other) => other.body.id !== id));
      this.#onChange(answer);
    }
    this.#isSending = false;
  }
}
