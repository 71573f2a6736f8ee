// The page's link to the twin: a feed that comes back by itself, and requests with plain errors.

// The twin sends something every two seconds.
const SILENCE_MS = 6000;
const RETRY_MS = 1000;
const PATIENCE_MS = 10000;

/**
 * Each part is escaped, so a line, station or task may have any name.
 * @param {...(string | number)} parts
 */
export function path(...parts) {
  return "/" + parts.map(encodeURIComponent).join("/");
}

/** The parts of the page's own path: "pad", the line and the station, say. */
export function pathParts() {
  return location.pathname.split("/").filter(Boolean).map(decodeURIComponent);
}

/**
 * Follows a feed for as long as the page is open.
 * @template T
 * @param {string} feed
 * @param {(state: T) => void} onState
 * @param {(isOnline: boolean) => void} onLink Called when that changes.
 */
export function follow(feed, onState, onLink) {
  /** @type {boolean | null} */
  let wasOnline = null;
  /** @param {boolean} isOnline */
  const tell = (isOnline) => wasOnline !== isOnline && onLink((wasOnline = isOnline));
  /** @type {() => void} */
  let giveUp = () => {};

  function connect() {
    const socket = new WebSocket(location.origin.replace(/^http/, "ws") + feed);
    giveUp = () => {
      giveUp = () => {};
      clearTimeout(watchdog);
      socket.onmessage = socket.onclose = null;
      socket.close();
      tell(false);
      setTimeout(connect, RETRY_MS * (0.5 + Math.random()));
    };
    let watchdog = setTimeout(giveUp, SILENCE_MS);
    socket.onclose = giveUp;
    socket.onmessage = ({ data }) => {
      clearTimeout(watchdog);
      watchdog = setTimeout(giveUp, SILENCE_MS);
      if (data) onState(JSON.parse(data));
      tell(true);
    };
  }
  addEventListener("offline", () => giveUp());
  connect();
}

/** `status` is 0 where no answer came, so the twin may or may not have acted. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/**
 * Returns the answer's JSON or file, or throws a Refusal.
 * @param {string} method
 * @param {string} url
 * @param {object} [body] A file goes as it is, and anything else as JSON.
 * @param {number} [patience] In milliseconds.
 * @returns {Promise<any>}
 */
export async function ask(method, url, body, patience = PATIENCE_MS) {
  const isFile = body instanceof Blob;
  let response, content;
  try {
    response = await fetch(url, {
      method,
      body: isFile ? body : body && JSON.stringify(body),
      headers: body && !isFile ? { "Content-Type": "application/json" } : {},
      signal: AbortSignal.timeout(patience),
    });
    content = await response.blob();
  } catch {
    throw new Refusal(0, "The twin did not answer.");
  }
  const answer = content.size && content.type.includes("json") ? JSON.parse(await content.text()) : content;
  if (response.ok) return answer;
  if (response.status === 413) throw new Refusal(413, "That is too large. The limit is 5 MB.");
  const detail = typeof answer?.detail === "string" ? answer.detail : answer?.detail?.[0]?.msg;
  throw new Refusal(response.status, detail ?? `The twin answered with status ${response.status}.`);
}
