// Parts of a page marked `data-live` keep themselves current: on a hint from the server the page
// is read again, and each part that differs is swapped. Polling covers for lost hints.

import { draw, setServerTime } from "./clock.js";
import { keepOpen } from "./socket.js";

const POLL_MS = 5000;
const served = new Map();
let reading = false;
let stale = false;

// The form token is masked afresh in each answer, which is no change.
const fingerprint = (part) => part.outerHTML.replace(/name="csrfmiddlewaretoken" value="\w+"/g, "");

function swap(part, fresh) {
  const focusable = "a, button, summary, [tabindex]";
  const focused = [...part.querySelectorAll(focusable)].indexOf(document.activeElement);
  const opened = [...part.querySelectorAll("details")].map((details) => details.open);
  part.className = fresh.className;
  part.replaceChildren(...fresh.childNodes);
  part.querySelectorAll("details").forEach((details, index) => (details.open = opened[index] ?? details.open));
  part.querySelectorAll(focusable)[focused]?.focus({ preventScroll: true });
  window.htmx?.process(part);
}

export async function refresh() {
  stale = true;
  if (reading) return;
  reading = true;
  while (stale) {
    stale = false;
    try {
      const answer = await fetch(location.href, { signal: AbortSignal.timeout(15000) });
      if (answer.redirected || answer.status === 404) return location.assign(location.href.split("#")[0]);
      if (!answer.ok) break;
      const page = new DOMParser().parseFromString(await answer.text(), "text/html");
      for (const part of document.querySelectorAll("[data-live]")) {
        const fresh = page.getElementById(part.id);
        if (!fresh || served.get(part.id) === fingerprint(fresh)) continue;
        served.set(part.id, fingerprint(fresh));
        swap(part, fresh);
      }
      setServerTime(page.body.dataset.now);
    } catch {
      break; // The server is out of reach; the next poll tries again.
    }
  }
  reading = false;
  draw();
}

export function followChanges() {
  const parts = document.querySelectorAll("[data-live]");
  if (!parts.length) return;
  for (const part of parts) {
    const copy = part.cloneNode(true);
    copy.querySelectorAll("[data-countdown]").forEach((clock) => (clock.textContent = ""));
    served.set(part.id, fingerprint(copy));
  }
  keepOpen("/ws/pages/", { onOpen: refresh, onFrame: refresh });
  setInterval(() => document.hidden || refresh(), POLL_MS);
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
}
