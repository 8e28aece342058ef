/* global FileEditor, Store, make */

/** A loaded my_isac.py. It is only a draft, and nothing runs it, until the reader saves it. */
class LoadedEditor extends FileEditor {
  get start() {
    return null; // so that no text counts as "unchanged"
  }

  earlier() {
    return [];
  }

  reset() {
    Store.set({ [`draft/${this.name}`]: null });
    Work.say("The loaded file is discarded.");
  }

  refresh() {
    if (!this.draft) return this.root.remove();
    super.refresh();
    this.part("reset").textContent = "Discard";
  }

  finished(reply, code) {
    if (reply.board) Work.say(this.results.verdicts);
    super.finished(reply, code);
  }
}

/** The buttons of the page "Your work". */
const Work = {
  MOST_BYTES: { py: 200_000, json: 2_000_000 },
  root: document.querySelector(".isac-work"),
  part: (name) => Work.root.querySelector(`[data-part=${name}]`),
  editors: new Map(),

  /** Show words, and buttons given as {words: action}. */
  say(words, buttons = {}) {
    const row = Object.entries(buttons).map(([text, onclick]) => make("button", { type: "button", onclick }, text));
    const box = words instanceof Node ? words : make("div", { className: "isac-verdict" }, make("p", {}, words));
    if (row.length) box.append(make("div", { className: "isac-buttons" }, ...row));
    const hadFocus = Work.root.contains(document.activeElement) && !Work.root.firstElementChild.contains(document.activeElement);
    Work.part("message").replaceChildren(box);
    if (hadFocus) Work.part("load").focus(); // the button that had it is gone
  },

  /** The key and the item of a solver that waits to be saved. It never replaces another that waits. */
  waiting(text, record = "") {
    const same = Object.entries(Store.all()).find(([key, item]) => key.startsWith("draft/loaded-") && item.text === text);
    return { [same?.[0] ?? `draft/loaded-${Date.now()}`]: { text, base: "", record } };
  },

  /** Return the items that a file adds. Throw an error with words for the reader if it has none. */
  async read(file) {
    const kind = file.name.split(".").at(-1).toLowerCase(), most = Work.MOST_BYTES[kind];
    if (!Object.hasOwn(Work.MOST_BYTES, kind)) throw new Error("Choose my-isac-work.json, or a my_isac.py.");
    if (file.size > most) throw new Error(`It is larger than ${most / 1000} kB, the limit for a .${kind} file. Choose another file.`);
    let text;
    try {
      text = new TextDecoder("utf-8", { fatal: true }).decode(await file.arrayBuffer()).replace(/\r\n?/g, "\n");
    } catch { /* refused below */ }
    if (text === undefined || text.includes("\0")) throw new Error("It is not UTF-8 text. Save it as UTF-8, and load it again.");
    if (!text.trim()) throw new Error("It is empty. Choose another file.");
    if (kind === "py") return Work.waiting(text);

    let work;
    try {
      work = JSON.parse(text);
    } catch { /* refused below */ }
    const cure = 'Choose a file from the button "Download all my work".';
    if (work?.format !== "isac-tutorial work") throw new Error(`It is not a whole download of your work. ${cure}`);
    if (work.format_version > Store.VERSION) throw new Error("A newer version of this book wrote it. Load it in that version.");
    const isWhole = work.items && Object.entries(work.items).every(([key, item]) => Store.isItem(key, item));
    if (!isWhole) throw new Error(`A part of it is damaged. ${cure}`);
    const { solver, ...items } = work.items;
    return { ...items, ...(solver && solver.text !== Store.get("solver")?.text && Work.waiting(solver.text, solver.record)) };
  },

  async load(file) {
    let items;
    try {
      items = await Work.read(file);
    } catch (error) {
      return Work.say(`${file.name} was not loaded, and nothing has changed. ${error.message}`);
    }
    const keys = Object.keys(items), isExercise = (key) => /^(draft|answer)\/(?!loaded-)/.test(key);
    const differing = keys.filter((key) => isExercise(key) && Store.get(key) && Store.get(key).text !== items[key].text);
    const names = (list) => [...new Set(list.map((key) => key.split("/")[1]))];
    const finish = (leftOut, choice = "") => {
      const taken = keys.filter((key) => !leftOut.includes(key) && !(/^(previous|replaced)/.test(key) && Store.get(key)));
      Store.set(Object.fromEntries(taken.map((key) => [key, items[key]])));
      const count = names(taken.filter(isExercise)).length;
      const editors = count ? ` It has the code of ${count} ${count === 1 ? "editor" : "editors"}.` : "";
      const solver = taken.some((key) => key.startsWith("draft/loaded-"))
        ? ' Its solver is shown below, and has not been run. Read it. If you trust it, press "Run and save".' : "";
      Work.say(`${file.name} is loaded.${editors}${choice}${solver}`);
    };
    if (!differing.length) return finish([]);
    Work.say(`${file.name} and this browser have different code for: ${names(differing).join(", ")}. Which do you want for these?`, {
      "Keep this browser's code": () => finish(differing, " Where the two differed, this browser's code stays."),
      "Use the file's code": () => finish([], " Where the two differed, the file's code is now in the editor."),
      Cancel: () => Work.say("Nothing was loaded."),
    });
  },

  showLoaded() {
    for (const key of Object.keys(Store.all()).filter((name) => name.startsWith("draft/loaded-"))) {
      if (Work.editors.get(key)?.root.isConnected) continue;
      const root = Work.root.querySelector("template").content.firstElementChild.cloneNode(true);
      root.dataset.name = key.slice("draft/".length);
      Work.root.append(root);
      Work.editors.set(key, new LoadedEditor(root));
    }
    Work.editors.forEach((editor) => editor.refresh());
  },

  start() {
    const chooser = Work.root.querySelector("[type=file]");
    chooser.addEventListener("change", () => chooser.files[0] && Work.load(chooser.files[0]).finally(() => (chooser.value = "")));
    Work.part("load").addEventListener("click", () => chooser.click());
    Work.part("download").addEventListener("click", Store.downloadAll);
    Work.part("solver").addEventListener("click", () => {
      const solver = Store.get("solver");
      if (!solver) return Work.say("You have no my_isac.py yet. The Build at the end of chapter 1 starts it.");
      Store.download("my_isac.py", solver.text);
      if (Store.get("draft/my_isac.py")) Work.say('The download is the file that is in use. To include your changes below, press "Run and save" first.');
    });
    Work.part("delete").addEventListener("click", () => Work.say("Delete all your answers, drafts and my_isac.py from this browser? This cannot be undone.", {
      "No, keep them": () => Work.say("Nothing was deleted."),
      "Yes, delete them": () => {
        Store.set(Object.fromEntries(Object.keys(Store.all()).map((key) => [key, null])));
        Work.say("Your work is deleted.");
      },
    }));
    Work.part("message").replaceChildren();
    Work.root.querySelector(".isac-buttons").hidden = false;
    Store.watch(Work.showLoaded);
  },
};

Work.start();
