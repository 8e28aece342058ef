/* global Words */

/** A search result's address ends in `?mark=words`. Mark those words, and go to the best place. */
class Matches {
  static WORD = /[\p{Letter}\p{Number}_]+/gu;
  static BLOCK = "p, li, dt, pre, figcaption, summary, h1, h2, h3, h4, div";

  constructor(article, query) {
    this.wanted = Words.split(query).map((word) => Words.stems(word));
    this.grades = new Map();
    const found = [], walker = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) {
      const node = walker.currentNode;
      if (node.parentElement.closest("script, style, svg, .isac-editor, .isac-board-place, .headerlink")) continue;
      for (const { 0: word, index } of node.data.matchAll(Matches.WORD)) {
        const grades = this.grade(word.toLowerCase());
        if (grades.some(Boolean)) found.push({ node, start: index, end: index + word.length, grades });
      }
    }
    // A part of a word counts only if the page does not have the whole word.
    const whole = this.wanted.map((_, i) => found.some(({ grades }) => grades[i] > 1));
    this.found = found.filter(({ grades }) => grades.some((grade, i) => grade > (whole[i] ? 1 : 0)));
    // From the end, so that each mark leaves the earlier positions as they are.
    for (const match of [...this.found].reverse()) match.mark = Matches.mark(match);
  }

  /** For each wanted word: 3 if this is it, 2 if it is related, 1 if it contains it, or else 0. */
  grade(word) {
    if (!this.grades.has(word)) {
      const own = Words.stems(word);
      this.grades.set(word, this.wanted.map((stems) => {
        if (own[0] === stems[0]) return 3;
        if (own.some((stem) => stems.includes(stem))) return 2;
        return Number(stems.some((stem) => stem.length > 2 && word.includes(stem)));
      }));
    }
    return this.grades.get(word);
  }

  static mark({ node, start, end }) {
    let mark = node.parentElement; // MathJax cannot read a formula that has a mark inside it
    if (!mark.closest(".math")) {
      const range = new Range();
      range.setStart(node, start);
      range.setEnd(node, end);
      range.surroundContents((mark = document.createElement("span")));
    }
    mark.classList.add("highlighted"); // Sphinx removes this class when Escape is pressed
    return mark;
  }

  /** The first mark of the paragraph that has most of the words. Prose comes before code. */
  best(scope) {
    const blocks = new Map();
    for (const { mark, grades } of this.found) {
      if (!scope.contains(mark) || mark.closest("[hidden], .expanded")) continue;
      const block = mark.closest(Matches.BLOCK), seen = blocks.get(block) ?? { mark, grades };
      blocks.set(block, { mark: seen.mark, grades: grades.map((grade, i) => Math.max(grade, seen.grades[i])) });
    }
    const score = ({ mark, grades }) => grades.reduce((a, b) => a + b) - (mark.closest(".cell, .math") ? 0.5 : 0);
    return [...blocks.values()].sort((a, b) => score(b) - score(a))[0]?.mark;
  }

  /** Open the folds round a mark, and bring it to the middle of the window. */
  static show(mark) {
    for (let at = mark; at; at = at.parentElement) {
      if (at.parentElement?.matches("details") && !at.matches("summary")) at.parentElement.open = true;
    }
    if (performance.getEntriesByType("navigation")[0]?.type === "back_forward") return;
    let moved = false;
    for (const event of ["wheel", "pointerdown", "keydown"]) addEventListener(event, () => (moved = true), { once: true });
    const scroll = () => moved || mark.scrollIntoView({ block: "center", behavior: "instant" });
    scroll();
    // Formulas and fonts arrive later, and change the height of the text above the mark.
    addEventListener("load", async () => {
      await window.MathJax?.startup?.promise;
      await document.fonts.ready;
      scroll();
    });
  }
}

{
  const query = new URLSearchParams(location.search).get("mark"), article = document.querySelector("article.bd-article");
  if (query && article) {
    const section = document.getElementById(decodeURIComponent(location.hash.slice(1)));
    const mark = new Matches(article, query).best(section ?? article);
    if (mark) Matches.show(mark);
  }
}
