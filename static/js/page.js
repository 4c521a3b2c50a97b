// What every page does.

import { followChanges } from "./live.js";
import { searchWholeTables } from "./tables.js";
import { showUploadProgress } from "./upload.js";

const zone = encodeURIComponent(Intl.DateTimeFormat().resolvedOptions().timeZone);
document.cookie = `zone=${zone}; path=/; max-age=31536000; samesite=lax`;

for (const link of document.querySelectorAll(".top nav a, .tabs a")) {
  const isHere = link.pathname === location.pathname && !link.hash && !link.search;
  const isAbove = link.closest(".top") && link.pathname !== "/" && location.pathname.startsWith(link.pathname);
  if (isHere || isAbove) link.setAttribute("aria-current", isHere ? "page" : "true");
}

// On a phone, these sections wait until they are asked for.
function fold(part) {
  if (!matchMedia("(max-width: 40rem)").matches) return;
  for (const section of part.querySelectorAll("details[data-wide-only]")) section.open = !!section.querySelector(":target");
}

fold(document);
document.addEventListener("htmx:afterSwap", ({ target }) => fold(target));

if ("signedIn" in document.body.dataset) followChanges();
showUploadProgress();
searchWholeTables();
