// Sends confirmed bids: by socket if it is open, else by REST. Each is kept, across reloads too,
// and sent again under its key until it has an answer, so none is lost and none is doubled.

import { setServerTime } from "./clock.js";
import { catchUp, restore } from "./live.js";
import { keepOpen } from "./socket.js";
import { showTabs } from "./tabs.js";
import { followDuty, forget } from "./ticket.js";

const PATIENCE_MS = 2000;

const { person, csrf, auction } = document.getElementById("answers").dataset;
const log = document.querySelector("#answers [role=log]");
const line = document.getElementById("line");
const storageKey = `unanswered bids of ${person}`;
const waiting = new Map(JSON.parse(sessionStorage.getItem(storageKey) ?? "[]"));
const refused = new Map();
const notes = new Map();
const keep = () => sessionStorage.setItem(storageKey, JSON.stringify([...waiting]));
const pause = () => new Promise((resolve) => setTimeout(resolve, PATIENCE_MS));

function say(bid, style, lead, rest = "") {
  const { key } = bid.frame;
  if (!notes.has(key)) notes.set(key, log.appendChild(document.createElement("p")));
  const strong = Object.assign(document.createElement("strong"), { textContent: lead });
  notes.get(key).className = `note ${style}`;
  notes.get(key).replaceChildren(strong, ` ${bid.summary}. ${rest}`);
}

function hear(answer) {
  // A later copy of a bid can be refused while the first is still on its way to a receipt.
  const bid = waiting.get(answer.key) ?? (answer.type === "receipt" && refused.get(answer.key));
  if (!bid || answer.send_again) return;
  waiting.delete(answer.key);
  keep();
  if (answer.type === "receipt") {
    const at = new Date(answer.received_at).toLocaleTimeString("en-GB", { timeZoneName: "short" });
    say(bid, "success", `Received at ${at}.`);
  } else if (answer.type === "held") {
    say(bid, "held-note", "Held for release.", answer.message);
    notes.get(answer.key).dataset.key = answer.key;
  } else {
    refused.set(answer.key, bid);
    say(bid, "error", "Refused.", answer.message);
  }
  if (waiting.size) return;
  catchUp();
  if (!auction) clearTicket("/bonds/");
}

async function post(bid) {
  try {
    const response = await fetch(bid.url, {
      method: "POST",
      headers: { "Content-Type": "application/json", "X-CSRFToken": csrf },
      body: JSON.stringify(bid.frame),
      signal: AbortSignal.timeout(5 * PATIENCE_MS),
    });
    const answer = await response.json();
    if (answer.type) hear(answer);
    else if (response.status < 500) say(bid, "error", "No answer yet.", "Reload the page, and sign in if asked.");
  } catch {
    // The server is out of reach. The bid stays, and goes again.
  }
}

async function deliver(bid) {
  const isWaiting = () => waiting.has(bid.frame.key);
  say(bid, "", "Sending…");
  for (let attempt = 0; isWaiting(); attempt++) {
    // A line can be dead and still look open, so every other try takes the other way.
    if (attempt % 2 === 0 && bid.auction === auction && socket.isOpen()) socket.send(bid.frame);
    else await post(bid);
    await pause();
    if (isWaiting() && !attempt) say(bid, "", "No answer yet.", "It is being sent again. Do not bid twice.");
  }
}

// A blank ticket comes for the next bid, as soon as the server can give one.
async function clearTicket(url) {
  const isSpent = () => document.querySelector("#ticket:not(:has(form))");
  while (isSpent()) {
    try {
      const response = await fetch(url, { headers: { "HX-Request": "true" }, signal: AbortSignal.timeout(15000) });
      const blank = response.ok && !response.redirected && (await response.text());
      if (blank && isSpent()) window.htmx.swap("#ticket", blank, { swapStyle: "innerHTML" });
      if (response.status < 500) return;
    } catch {
      // The server is out of reach.
    }
    await pause();
  }
}

function showLine(isOpen) {
  line.className = `line ${isOpen ? "up" : "note"}`;
  line.textContent = isOpen ? "Connected" : "The live connection is down, and is being restored. You can still bid.";
}

const socket =
  auction &&
  keepOpen(`/ws/v1/auctions/${auction}/`, {
    onClose: () => showLine(false),
    onFrame(frame) {
      if (frame.type !== "snapshot") return hear(frame);
      showLine(true);
      setServerTime(frame.now);
      // A new deadline shows at once. The rest of the page follows in its turn.
      const clock = document.querySelector("[data-expiry]");
      if (clock) clock.dataset.countdown = frame.expires_at;
    },
  });

const outgoing = (form) => JSON.parse(form.querySelector("script").textContent);

function send(bids) {
  for (const bid of bids) waiting.set(bid.frame.key, bid);
  keep();
  bids.forEach(deliver);
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.matches("[data-release]") || event.submitter?.value !== "confirm") return;
  const ticked = new FormData(form).getAll("key");
  if (!ticked.length) return; // The server says so.
  event.preventDefault();
  send(outgoing(form).filter(({ frame }) => ticked.includes(frame.key) && !waiting.has(frame.key)));
  form.elements.affirm.checked = false;
  log.scrollIntoView({ block: "nearest" });
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.matches("[data-confirm]") || event.submitter?.value !== "confirm") return;
  event.preventDefault();
  send(outgoing(form));
  forget();
  const again = Object.assign(document.createElement("a"), { href: "", textContent: "Make another bid" });
  const part = form.closest("[data-live]");
  form.parentElement.replaceChildren(again);
  if (part) restore(part);
  else if (auction) clearTicket(form.dataset.ticket);
  followDuty();
  log.scrollIntoView({ block: "nearest" });
});

// Once a held bid has been released or discarded, the list of bids tells what became of it.
document.body.addEventListener("live:changed", () => {
  for (const note of log.querySelectorAll(".held-note")) {
    if (document.querySelector(`#bids [data-bid="${note.dataset.key}"]`)) note.remove();
  }
});

document.addEventListener("htmx:sendError", () => showLine(false));
document.addEventListener("htmx:responseError", ({ detail }) => {
  if (detail.xhr.status < 500) return;
  line.className = "line note";
  line.textContent = "The server could not answer. What you typed is kept, so try again.";
});
document.addEventListener("htmx:afterRequest", ({ detail }) => {
  if (detail.successful && socket?.isOpen()) showLine(true);
});
addEventListener("beforeunload", (event) => waiting.size && event.preventDefault());
document.querySelectorAll("[data-tabs]").forEach(showTabs);
waiting.forEach(deliver);
