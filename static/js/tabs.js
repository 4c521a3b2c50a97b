// Shows one part of a `[data-tabs]` panel at a time. With scripts off, they stand one below another.

export function showTabs(panel) {
  const links = [...panel.querySelectorAll(".tabs a")];

  function show(hash) {
    const chosen = links.find((link) => link.hash === hash) ?? links[0];
    for (const link of links) {
      link.ariaCurrent = link === chosen ? "true" : null;
      panel.querySelector(link.hash).hidden = link !== chosen;
    }
  }

  for (const link of links) {
    link.addEventListener("click", (event) => {
      event.preventDefault();
      history.replaceState(null, "", link.hash);
      show(link.hash);
    });
  }
  show(location.hash);
}
