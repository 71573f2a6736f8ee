// The bong: one line, and a button to confirm it.

import { h, render } from "../shared/dom.js";
import { follow, path, pathParts } from "../shared/link.js";
import { Outbox } from "../shared/outbox.js";

const BUZZ_MS = [200, 100, 200];

const [, line, worker] = pathParts();
const url = path("api", "lines", line, "workers", worker);
/** @type {Outbox<Api["BongView"]>} */
const outbox = new Outbox(line, url, (answer) => (answer ? take(answer) : draw()));
/** @type {Api["BongView"] | null} */
let view = null;
/** @type {boolean | null} */
let isOnline = null;

/** @param {Api["BongView"]} latest */
function take(latest) {
  const [seq, held] = [latest, view].map((it) => it?.message?.seq ?? 0);
  if (isOnline && seq < held) return draw();
  // A browser lets a page buzz only once it has been touched.
  if (view && seq > held && navigator.userActivation?.hasBeenActive) navigator.vibrate?.(BUZZ_MS);
  view = latest;
  draw();
}

function draw() {
  const [message, epoch] = [view?.message, view?.epoch ?? 0];
  const isConfirmed = view?.confirmed || outbox.taps.some((tap) => tap.body.seq === message?.seq);
  const idle = view ? (view.station ? `Nothing new. Stay at ${view.station}.` : "Nothing new.") : "Connecting…";
  const status = isOnline === false ? "⚠ Offline" : outbox.trouble && "⚠ Not sent";
  render(/** @type {Element} */ (document.getElementById("screen")),
    h("h1", { class: status && "off", role: "status", title: outbox.trouble }, status || worker),
    h("main", { "aria-live": "assertive", class: (!message || isConfirmed) && "quiet" }, message?.text ?? idle),
    message && h("button", {
      class: !isConfirmed && "primary", disabled: isConfirmed,
      onclick: () => outbox.add({ event: "ack", body: { seq: message.seq }, epoch }),
    }, isConfirmed ? "✓ Confirmed" : "Confirm"));
}

follow(url, take, (isUp) => {
  isOnline = isUp;
  if (isUp && view) outbox.resume(view.epoch);
  else outbox.pause();
  draw();
});
draw();
