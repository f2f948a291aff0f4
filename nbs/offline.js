// Lets the site typeset and search with no network and no server.
(() => {
  const root = new URL(".", document.currentScript.src);

  // Only what the renderer marked as math is typeset, so a dollar sign in an output stays one.
  window.MathJax = { startup: { elements: ["span.math"] }, options: { enableMenu: false } };

  // The heading that a link led to can move as the page is set. Return to it, unless the reader has moved on.
  let followsLink = performance.getEntriesByType("navigation")[0]?.type === "navigate";
  for (const event of ["wheel", "keydown", "pointerdown"]) {
    addEventListener(event, () => (followsLink = false), { once: true, passive: true });
  }
  addEventListener("load", async () => {
    await MathJax.startup.promise;
    await document.fonts.ready;
    requestAnimationFrame(() => followsLink && document.querySelector(":target")?.scrollIntoView());
  });

  // smalldocs matches so loosely that "checkpoint" finds "check it". Ask for every word, nearly exactly.
  if (document.querySelector('meta[name="smalldocs:offset"]')) {
    window.Fuse = class extends window.Fuse {
      constructor(entries, options) {
        super(entries, { ...options, threshold: 0.12, useExtendedSearch: true });
      }
    };
  }

  // A page opened from disk may load a script, but may not fetch the search index.
  if (location.protocol !== "file:") return;
  window.shownWarning = true; // or Quarto's search refuses to try, with an alert
  const fetchFromServer = window.fetch;
  window.fetch = (address, ...options) => {
    if (!String(address).endsWith("search.json")) return fetchFromServer(address, ...options);
    return new Promise((resolve, reject) => {
      const script = document.createElement("script");
      script.src = new URL("search-index.js", root);
      script.onload = () => resolve(Response.json(window.searchIndex));
      script.onerror = reject;
      document.head.append(script);
    });
  };
})();
