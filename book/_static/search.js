/* global GLOSSARY, Search, Words, _displayNextItem */

/** Sphinx quotes a page's whole main element beside a search result. Quote only its prose. */
Search.htmlToText = (page, anchor) => {
  const article = new DOMParser().parseFromString(page, "text/html").querySelector("article.bd-article");
  const junk = ".headerlink, .cell, div.math, script, .isac-street, .isac-editor, .isac-board-place, .toctree-wrapper";
  article.querySelectorAll(junk).forEach((node) => node.remove());
  for (const math of article.querySelectorAll("span.math")) {
    const tex = math.textContent.slice(2, -2);
    math.textContent = /[\\{^]/.test(tex) ? "…" : tex;
  }
  const id = anchor.split("#")[1];
  return ((id && article.querySelector(`[id="${id}"]`)) || article).textContent;
};

/** The glossary's entries for a query: those of that name, or else three that contain it. */
function definitions(query) {
  const key = (text) => Words.split(text).map((word) => Words.stems(word)[0]).join(" ");
  const wanted = key(query), spelled = (text) => Words.spellings(text.trim())[0];
  // 4 is the same text, 3 has the same stems, and 2 and 1 have more words.
  const closeness = (name) => {
    if (spelled(name) === spelled(query)) return 4;
    const own = key(name);
    if (own === wanted) return 3;
    // A "range sidelobe" is a sidelobe, and a "sidelobe limit" is not.
    return own.endsWith(` ${wanted}`) ? 2 : Number(` ${own} `.includes(` ${wanted} `));
  };
  // An entry's other names count only as a whole, and less than its own term.
  const asOtherName = (name) => ({ 4: 3.5, 3: 0.5 })[closeness(name)] ?? 0;
  const rankOf = ([own, ...others]) => Math.max(closeness(own), ...others.map(asOtherName));
  const ranked = GLOSSARY.entries
    .map((entry) => ({ ...entry, rank: rankOf(entry.names) }))
    .filter(({ rank }) => wanted && rank > 0)
    .sort((a, b) => b.rank - a.rank || a.term.length - b.term.length);
  const named = ranked.filter(({ rank }) => rank > 2);
  return (named.length ? named : ranked).slice(0, 3);
}

/** Make the index list the same pages under both spellings of a word. */
function joinSpellings(word) {
  const stems = Words.stems(word);
  for (const index of [Search._index.terms, Search._index.titleterms]) {
    const pages = stems.flatMap((stem) => (Object.hasOwn(index, stem) ? index[stem] : []));
    if (pages.length) stems.forEach((stem) => (index[stem] = [...new Set(pages)]));
  }
}

/** Sphinx's search in both spellings, after the glossary. Each link tells matches.js what to mark. */
Search.query = (query) => {
  Words.split(query).forEach(joinSpellings);
  const parsed = Words.spellings(query).map(Search._parseQuery);
  // A result is [page, title, anchor, description, score, file, kind]. Sphinx lists the best last.
  const found = parsed.flatMap((each) => Search._performSearch(...each).reverse()).sort((a, b) => b[4] - a[4]);
  const defined = definitions(query).map(
    ({ term, anchor }) => [GLOSSARY.page, `Glossary > ${term}`, `#${anchor}`, null, 100, "", "title"]);
  const results = new Map();
  for (const [page, title, anchor, ...rest] of [...defined, ...found]) {
    const ending = `?${new URLSearchParams({ mark: query })}${anchor}`;
    if (!results.has(page + anchor)) results.set(page + anchor, [page, title, ending, ...rest]);
  }
  const [stems, words] = [1, 3].map((i) => new Set(parsed.flatMap((each) => [...each[i]])));
  _displayNextItem([...results.values()].reverse(), results.size, stems, words);
};
