// The ticket while it is being typed. The server reads each amount, and this only shows its reading.
// What has been typed is kept for as long as the browser's tab, so a reload or Back loses nothing.

const PAUSE_MS = 200;
const AMOUNTS = "[name$=-price], [name$=-mirror]";
const NOT_TYPED = /^(csrfmiddlewaretoken|pricing|number_format|missing\/.*)$/;

const { person, csrf, auction } = document.getElementById("answers").dataset;
const storageKey = `ticket of ${person} for ${auction ?? "bonds"}`;
const typing = () => document.querySelector("#ticket [data-read]");
const hasAmount = (form) => [...form.querySelectorAll(AMOUNTS)].some((field) => field.value.trim());
let timer;
let latest;

async function read(form) {
  const request = (latest = {});
  let parts = [];
  try {
    const body = new URLSearchParams(new FormData(form));
    const answer = await fetch(form.dataset.read, { method: "POST", body, headers: { "HX-Request": "true" } });
    if (answer.ok && !answer.redirected) parts = new DOMParser().parseFromString(await answer.text(), "text/html").body.children;
  } catch {
    // The server is out of reach.
  }
  if (request !== latest || !form.isConnected) return;
  // An earlier reading must not stand beside an amount that has changed since.
  if (!parts.length) form.querySelectorAll(".reading, #total").forEach((part) => part.replaceChildren());
  for (const fresh of parts) {
    const part = document.getElementById(fresh.id);
    if (part.innerHTML.trim() !== fresh.innerHTML.trim()) part.replaceChildren(...fresh.childNodes);
  }
}

function readSoon(form) {
  clearTimeout(timer);
  if (hasAmount(form) || form.querySelector(".reading > *")) timer = setTimeout(read, PAUSE_MS, form);
}

function keep(form) {
  if (!hasAmount(form)) return forget();
  const typed = [...new FormData(form)].filter(([name]) => !NOT_TYPED.test(name));
  sessionStorage.setItem(storageKey, JSON.stringify(Object.fromEntries(typed)));
}

export function forget() {
  sessionStorage.removeItem(storageKey);
}

function bringBack() {
  const [form, kept] = [typing(), sessionStorage.getItem(storageKey)];
  if (!form || !kept) return;
  const values = { ...JSON.parse(kept), csrfmiddlewaretoken: csrf, step: "edit" };
  window.htmx.ajax("POST", form.dataset.ticket, { target: "#ticket", values });
}

// The ticket stays as it is while bids come in, so it is told here what the duty still needs.
export function followDuty() {
  const form = typing();
  if (!form) return;
  const needed = [];
  for (const { dataset } of document.querySelectorAll("#invitations [data-role]")) {
    const field = form.elements[`missing/${auction}/${dataset.role}`];
    if (field && field.value !== dataset.missing) {
      field.value = dataset.missing;
      readSoon(form);
    }
    if (["", dataset.role].includes(form.elements.role.value)) needed.push(Number(dataset.missing));
  }
  const units = form.elements["0-units"];
  const isUntouched = units && units.value === units.defaultValue && !hasAmount(form);
  if (isUntouched && needed.length) units.value = units.defaultValue = Math.max(1, ...needed);
}

document.addEventListener("input", ({ target }) => {
  if (!target.form?.dataset.read || target.name === "pasted") return;
  target.removeAttribute("aria-invalid");
  if (target.name === "role") followDuty();
  keep(target.form);
  readSoon(target.form);
});
document.addEventListener("submit", () => clearTimeout(timer), true);
document.body.addEventListener("live:changed", followDuty);

// Each step of the ticket replaces the last, so the keyboard must be brought along.
document.addEventListener("htmx:afterSettle", ({ target, detail }) => {
  if (target.id !== "ticket" || detail.requestConfig?.verb !== "post") return;
  if (typing()) keep(typing());
  const isLonger = detail.requestConfig.parameters.step === "more";
  const added = isLonger && [...target.querySelectorAll("[name$=-price]")].at(-1);
  (target.querySelector("[aria-invalid=true]") ?? (added || target.querySelector("h2"))).focus();
});

// htmx sets itself up once the document has loaded.
document.addEventListener("DOMContentLoaded", bringBack);
