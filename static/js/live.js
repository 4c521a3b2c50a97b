// Parts of a page marked `data-live` keep themselves current. The server says which revision the
// viewer should have, over a socket or when asked, and only a new one makes the page fetch anything.
// A revision is `MAIN.ACTIVITY`. Bids and visits change only its second half, which does not
// concern the parts marked `data-live="main"`.

import { draw, setServerTime } from "./clock.js";
import { keepOpen } from "./socket.js";

const SILENCE_MS = 3500; // The server repeats the revision every 3 seconds.
const PAUSE_MS = 500;
const PATIENCE_MS = 60000;

const markup = new Map();
let shown = document.body.dataset.revision;
let latest = shown;
let heardAt = performance.now();
let isPushed = false;
let isUpdating = false;

// The form token is masked afresh in each answer, which is no change.
const fingerprint = (html) => html.replace(/name="csrfmiddlewaretoken" value="\w+"/g, "");
const reload = () => location.assign(location.href.split("#")[0]);

function swap(part, fresh) {
  const focusable = "a, button, summary, [tabindex]";
  const focused = [...part.querySelectorAll(focusable)].indexOf(document.activeElement);
  const opened = [...part.querySelectorAll("details")].map((details) => details.open);
  const scrolled = [...part.querySelectorAll(".scroll")].map((box) => [box.scrollLeft, box.scrollTop]);
  // A table's search stays in place, with what was typed in it and the caret.
  const searches = [...part.querySelectorAll(".table > .filter :is(input, select)[id]")];
  const typedIn = searches.find((field) => field === document.activeElement);
  for (const field of searches) {
    const twin = fresh.querySelector(`#${CSS.escape(field.id)}`);
    if (field.type === "search") twin?.replaceWith(field);
    else if (twin) twin.value = field.value;
  }
  part.className = fresh.className;
  Object.assign(part.dataset, fresh.dataset);
  part.replaceChildren(...fresh.childNodes);
  part.querySelectorAll("details").forEach((details, index) => (details.open = opened[index] ?? details.open));
  part.querySelectorAll(focusable)[focused]?.focus({ preventScroll: true });
  if (typedIn) document.getElementById(typedIn.id)?.focus({ preventScroll: true });
  part.querySelectorAll(".scroll").forEach((box, index) => box.scrollTo(...(scrolled[index] ?? [0, 0])));
  window.htmx?.process(part);
}

async function fetchParts(revision) {
  const isActivity = revision.split(".")[0] === shown.split(".")[0];
  const parts = [...document.querySelectorAll(isActivity ? '[data-live=""]' : "[data-live]")];
  if (!parts.length) return;
  const names = parts.map(({ id, dataset }) => (dataset.key ? `${id}=${dataset.key}` : id));
  const headers = { Background: document.body.dataset.queue, "Live-Parts": names.join(), "Live-Revision": revision };
  const answer = await fetch(location.href, { headers, redirect: "manual", signal: AbortSignal.timeout(PATIENCE_MS) });
  if (answer.type === "opaqueredirect" || answer.status === 404) return reload();
  if (!answer.ok) throw new Error(answer.statusText);
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  for (const part of parts) {
    const fresh = page.getElementById(part.id);
    if (!fresh || fingerprint(markup.get(part.id)) === fingerprint(fresh.outerHTML)) continue;
    markup.set(part.id, fresh.outerHTML);
    swap(part, fresh);
  }
  draw();
}

async function update() {
  if (isUpdating) return;
  isUpdating = true;
  try {
    while (latest !== shown && !document.hidden) {
      const revision = latest;
      await fetchParts(revision);
      shown = revision;
      document.body.dispatchEvent(new Event("live:changed"));
      await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    }
  } catch {
    // The server is out of reach. Its next word brings another try.
  }
  isUpdating = false;
}

function hear({ revision, now }) {
  latest = revision;
  setServerTime(now);
  update();
}

async function ask() {
  heardAt = performance.now();
  isPushed = false;
  try {
    const answer = await fetch("/live/", { signal: AbortSignal.timeout(SILENCE_MS) });
    if (answer.status === 401) reload();
    else if (answer.ok) hear(await answer.json());
  } catch {
    // The server is out of reach, and is asked again soon.
  }
}

// Puts a part back as the server last sent it, whatever has been done to it since.
export function restore(part) {
  const fresh = new DOMParser().parseFromString(markup.get(part.id), "text/html").getElementById(part.id);
  swap(part, fresh);
}

// For a page that knows of a change, such as its own bid, and has no socket to hear of it by.
export function catchUp() {
  if (!isPushed && markup.size) ask();
}

export function followChanges() {
  const parts = document.querySelectorAll("[data-live]");
  if (!parts.length) return;
  for (const part of parts) {
    const copy = part.cloneNode(true);
    for (const clock of copy.querySelectorAll("[data-countdown]")) {
      clock.textContent = "";
      delete clock.dataset.urgency;
    }
    markup.set(part.id, copy.outerHTML);
  }
  keepOpen("/ws/pages/", {
    onFrame(frame) {
      heardAt = performance.now();
      isPushed = true;
      hear(frame);
    },
    onClose: () => (isPushed = false),
  });
  setInterval(() => document.hidden || performance.now() - heardAt < SILENCE_MS || ask(), 250);
  document.addEventListener("visibilitychange", update);
}
