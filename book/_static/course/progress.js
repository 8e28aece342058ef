/* global COURSE, Store, make */
/* exported Progress */

/** The board of the reader's solver, and their progress in the sidebar. Neither needs Python. */
const Progress = {
  PARTS: Object.values(COURSE.parts).flat(),
  PAGE: new URL("your-work.html", Store.ROOT).href,

  /** A key of `COURSE.looks` for each part. */
  states() {
    const stored = Store.get("solver")?.states ?? {};
    const state = (name) => (Object.hasOwn(COURSE.looks, stored[name]) ? stored[name] : "borrowed");
    return Object.fromEntries(Progress.PARTS.map((name) => [name, state(name)]));
  },

  written: () => Object.values(Progress.states()).filter((state) => state !== "borrowed").length,

  failing: () => Object.values(Progress.states()).filter((state) => state === "failing"),

  /** A Build is done when the file has its parts, however they came there. */
  isDone({ name, parts }, states = Progress.states()) {
    if (!parts.length) return Boolean(Store.get(`answer/${name}`));
    return parts.every((part) => ["yours", "edited"].includes(states[part]));
  },

  board() {
    const states = Progress.states();
    const chip = (text, state) => {
      const { mark, style, words } = COURSE.looks[state];
      return make("span", { className: "isac-chip", style, title: words }, mark + text);
    };
    const chapters = Object.entries(COURSE.parts).map(([chapter, names]) =>
      make("span", { className: "isac-chapter" }, make("b", {}, chapter), " ", ...names.map((name) => chip(name, states[name]))));
    const key = [...new Set(Object.values(states))].map((state) => chip(COURSE.looks[state].words, state));
    const notes = [...Store.get("solver")?.notes ?? []];
    if (Object.keys(Store.all()).some((name) => /^draft\/(loaded-|my_isac\.py)/.test(name))) {
      const where = document.querySelector(".isac-work") ? "below" : 'on the page "Your work"';
      notes.push(`A file that you loaded or edited is not in use yet. Press "Run and save" ${where}.`);
    }
    const title = `Your solver: you have written ${Progress.written()} of its ${Progress.PARTS.length} parts.`;
    return make("div", { className: "isac-board" },
      make("div", {}, make("b", {}, title), " By chapter:"), ...chapters, make("div", {}, "Key: ", ...key),
      ...notes.map((note) => make("div", { className: "isac-board-note" }, String(note))));
  },

  /** Fill an element with the board, if it would look different. */
  showBoard(place) {
    const board = Progress.board();
    if (!place.firstChild?.isEqualNode(board)) place.replaceChildren(board);
  },

  showInSidebar() {
    const states = Progress.states();
    for (const link of document.querySelectorAll(".bd-sidenav a.reference")) {
      const page = new URL(link.href).pathname.split("/").at(-1).replace(/\.html$/, "");
      const exercises = COURSE.exercises[page] ?? [];
      const [done, all, things] = page === "your-work"
        ? [Progress.written() - Progress.failing().length, Progress.PARTS.length, "parts of the solver"]
        : [exercises.filter((each) => Progress.isDone(each, states)).length, exercises.length, "exercises"];
      link.querySelector(".isac-count")?.remove();
      if (!done) continue;
      const words = `${done} of ${all} ${things} done`;
      const count = make("span", { className: "isac-count", title: words, role: "img", ariaLabel: words }, `${done}/${all}`);
      count.classList.toggle("isac-all", done === all);
      link.prepend(count);
    }
  },
};

Store.watch(() => {
  Progress.showInSidebar();
  document.querySelectorAll(".isac-board-place").forEach(Progress.showBoard);
});
