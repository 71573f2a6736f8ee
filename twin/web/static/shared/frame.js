// What the supervisor's and the engineer's screens have around them.

import { h, render } from "./dom.js";
import { ask } from "./link.js";
import { sentence } from "./words.js";

/** @import { Child } from "./dom.js" */

const NOTICE_MS = 8000;

const signOut = () => ask("DELETE", "/api/session").then(() => location.reload(), () => {});

export class Frame {
  /** @type {boolean | null} Null on a screen that follows no feed, or has yet to hear of it. */
  isOnline = null;
  #notice = "";
  #noticeTimer = 0;
  #isDue = false;
  #content;
  /** @type {Api["Session"] | null} */
  #session = null;

  /** @param {() => { crumbs?: [string, string][], main: Child }} content */
  constructor(content) {
    this.#content = content;
    ask("GET", "/api/session").then((session) => (this.#session = session), () => {}).then(this.redraw);
    this.redraw();
  }

  /** At the next frame, however often it is called before. */
  redraw = () => {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      render(/** @type {Element} */ (document.getElementById("screen")), this.#shapes());
    });
  };

  /** @param {boolean} isOnline */
  setOnline = (isOnline) => {
    this.isOnline = isOnline;
    this.redraw();
  };

  /** @param {string} text */
  tell(text) {
    this.#notice = sentence(text);
    clearTimeout(this.#noticeTimer);
    if (text) this.#noticeTimer = setTimeout(() => this.tell(""), NOTICE_MS);
    this.redraw();
  }

  /**
   * Asks the twin to do something, and says how that went.
   * @param {string} done
   * @param {Parameters<typeof ask>} request
   */
  async act(done, ...request) {
    try {
      await ask(...request);
      this.tell(done);
      return true;
    } catch (refusal) {
      this.tell(/** @type {Error} */ (refusal).message.replace(/; see `.*/, "."));
      return false;
    }
  }

  #shapes() {
    const { crumbs = [], main } = this.#content();
    const links = [["Lines", "/"], ...crumbs, ["Workbench", "/engineer"], ["API", "/docs"]];
    const isLost = this.isOnline === false;
    return [
      h("header.top", null,
        h("img", { src: "/static/shared/icon.svg", alt: "", width: 26, height: 26 }),
        h("nav", { "aria-label": "Screens" }, links.map(([name, href]) =>
          h("a", { href, "aria-current": href === location.pathname && "page" }, name))),
        this.isOnline && h("span.live", null, "● Live"),
        this.#session?.has_token && h("button.small", { onclick: signOut }, `Sign out ${this.#session.name}`)),
      h("div.lost", { key: "lost", role: "alert" },
        isLost && "⚠ Offline. What you see is out of date. Trying again…"),
      h("main", { class: isLost && "stale" }, main),
      h("div.notice", { key: "notice", role: "status" }, this.#notice),
    ];
  }
}
