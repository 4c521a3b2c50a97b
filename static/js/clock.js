// Countdowns run on the server's time. The browser's own clock may be wrong, or be changed.

const SOON_SECONDS = 300;
const NOW_SECONDS = 60;

let serverAtSync = Date.parse(document.body.dataset.now);
let ticksAtSync = performance.getEntriesByType("navigation")[0]?.responseStart ?? performance.now();

const serverTime = () => serverAtSync + performance.now() - ticksAtSync;

// A time that was delayed on its way would show more time left than there is, so it is ignored.
export function setServerTime(iso) {
  if (Date.parse(iso) < serverTime()) return;
  serverAtSync = Date.parse(iso);
  ticksAtSync = performance.now();
  draw();
}

function worded(seconds) {
  const two = (value) => String(Math.floor(value)).padStart(2, "0");
  const days = Math.floor(seconds / 86400);
  const time = `${two((seconds % 86400) / 3600)}:${two((seconds % 3600) / 60)}:${two(seconds % 60)}`;
  return days ? `${days} d ${time}` : time;
}

export function draw() {
  const now = serverTime();
  for (const element of document.querySelectorAll("[data-countdown]")) {
    const left = (Date.parse(element.dataset.countdown) - now) / 1000;
    element.textContent = worded(Math.max(0, left));
    if (left >= SOON_SECONDS) delete element.dataset.urgency;
    else element.dataset.urgency = left < NOW_SECONDS ? "now" : "soon";
  }
}

draw();
setInterval(draw, 200);
