// Lets the site typeset and search with no network and no server.
(() => {
  const root = new URL(".", document.currentScript.src);

  // Only what the renderer marked as math is typeset, so a dollar sign in an output stays one.
  window.MathJax = { startup: { elements: ["span.math"] }, options: { enableMenu: false } };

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
