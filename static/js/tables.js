// A table inside a form has all its rows on the page, so that they are all sent. Searching it only
// hides rows. Every other table is searched by the server.

function find(box) {
  const words = box.querySelector("input").value.toLowerCase().split(/\s+/);
  const rows = [...box.parentElement.querySelectorAll("tbody > tr")];
  for (const row of rows) {
    const text = row.textContent.toLowerCase();
    row.hidden = !words.every((word) => text.includes(word));
  }
  const shown = rows.filter((row) => !row.hidden).length;
  box.querySelector("[role=status]").textContent = shown < rows.length ? `${shown} of ${rows.length} rows shown` : "";
}

export function searchWholeTables() {
  const boxOf = (event) => event.target.closest("[data-find-rows]");
  const reveal = () => {
    for (const box of document.querySelectorAll("[data-find-rows][hidden]")) {
      box.hidden = false;
      find(box);
    }
  };
  reveal();
  document.body.addEventListener("htmx:afterSwap", reveal);
  document.body.addEventListener("live:changed", reveal);
  document.addEventListener("input", (event) => boxOf(event) && find(boxOf(event)));
  // Enter would send the form around the table.
  document.addEventListener("keydown", (event) => event.key === "Enter" && boxOf(event) && event.preventDefault());
}
