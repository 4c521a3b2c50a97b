// What every page does.

import { followChanges } from "./live.js";
import { showUploadProgress } from "./upload.js";

const zone = encodeURIComponent(Intl.DateTimeFormat().resolvedOptions().timeZone);
document.cookie = `zone=${zone}; path=/; max-age=31536000; samesite=lax`;

for (const link of document.querySelectorAll(".top nav a, .tabs a")) {
  if (link.pathname === location.pathname) link.setAttribute("aria-current", "page");
}

if ("signedIn" in document.body.dataset) followChanges();
showUploadProgress();
