/* global Search */

/** Sphinx quotes a page's whole main element beside a search result. Quote only its prose. */
Search.htmlToText = (page, anchor) => {
  const article = new DOMParser().parseFromString(page, "text/html").querySelector("article.bd-article");
  const junk = ".headerlink, .cell, div.math, script, .isac-street, .toctree-wrapper";
  article.querySelectorAll(junk).forEach((node) => node.remove());
  for (const math of article.querySelectorAll("span.math")) {
    const tex = math.textContent.slice(2, -2);
    math.textContent = /[\\{^]/.test(tex) ? "…" : tex;
  }
  return ((anchor && article.querySelector(`[id="${anchor.slice(1)}"]`)) || article).textContent;
};
