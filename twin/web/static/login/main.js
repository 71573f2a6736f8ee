// Stands in for any page until the browser has a token. A link may carry one after "#token=".

import { h, render } from "../shared/dom.js";
import { ask } from "../shared/link.js";
import { sentence } from "../shared/words.js";

/** @param {string} token */
async function signIn(token) {
  try {
    await ask("POST", "/api/session", { token: token.trim() });
    location.reload();
  } catch (refusal) {
    draw(sentence(/** @type {Error} */ (refusal).message));
  }
}

function draw(trouble = "") {
  /** @param {SubmitEvent & { target: HTMLFormElement }} event */
  const onsubmit = (event) => (event.preventDefault(), signIn(String(new FormData(event.target).get("token"))));
  render(/** @type {Element} */ (document.getElementById("screen")),
    h("form.card.stack", { onsubmit },
      h("h1", null, "Sign in"),
      h("label", null, "Token", h("input", { name: "token", type: "password", required: true, autofocus: true, autocomplete: "current-password" })),
      h("button.primary", null, "Sign in"),
      h("p", { role: "alert" }, trouble)));
}

function readLink() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (!token) return;
  history.replaceState(null, "", location.pathname + location.search);
  signIn(token);
}

draw();
readLink();
addEventListener("hashchange", readLink);
