/* exported Store, make */

/** A new element. Its children may be strings, which stay text and are never read as markup. */
function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * The reader's work, in the browser's localStorage. book/your-work.md gives the format.
 *
 * Each item has a key of its own, so two tabs that work on different things cannot undo each other.
 * What the browser refuses stays in memory, and can still be used and downloaded.
 */
const Store = {
  PREFIX: "isac-tutorial/",
  VERSION: 1,
  ROOT: new URL("../..", document.currentScript.src),
  unsaved: new Map(), // by key; null stands for an item that is deleted
  problem: "", // why the browser does not keep the work
  watchers: [],

  isItem(key, item) {
    const texts = (...names) => names.every((name) => typeof item?.[name] === "string");
    if (key === "solver") {
      return texts("text", "record", "whose") && Array.isArray(item.notes) && Boolean(item.states && item.checked);
    }
    return /^(previous|(draft|answer|replaced)\/[\w.-]{1,80})$/.test(key) && texts("text");
  },

  /** Call `use` with the browser's storage. This throws if that is refused, full or of a newer format. */
  open(use) {
    const version = localStorage.getItem(`${Store.PREFIX}format_version`);
    if (Number(version) > Store.VERSION) throw new DOMException("", "VersionError");
    return use(localStorage);
  },

  get(key) {
    if (Store.unsaved.has(key)) return Store.unsaved.get(key);
    try {
      const item = JSON.parse(Store.open((storage) => storage.getItem(Store.PREFIX + key)));
      return Store.isItem(key, item) ? item : null;
    } catch {
      return null;
    }
  },

  /** Every item, by its key. */
  all() {
    let stored = [];
    try {
      stored = Store.open(Object.keys).filter((key) => key.startsWith(Store.PREFIX));
    } catch { /* `problem` says why */ }
    const keys = [...stored.map((key) => key.slice(Store.PREFIX.length)), ...Store.unsaved.keys()];
    return Object.fromEntries(keys.sort().map((key) => [key, Store.get(key)]).filter(([, item]) => item));
  },

  /** Store several items, by key. An item that is null is deleted. */
  set(items) {
    for (const [key, item] of Object.entries(items)) Store.unsaved.set(key, item);
    Store.problem = "";
    const attempt = (use) => {
      try {
        Store.open(use);
      } catch (error) {
        Store.problem = {
          VersionError: "A newer version of this book has saved work in this browser. Reload the page to get that version.",
          QuotaExceededError: "The browser's storage for this site is full.",
        }[error.name] ?? "The browser does not let this site store data. Allow that in its settings.";
      }
    };
    for (const [key, item] of Store.unsaved) {
      attempt((storage) => {
        if (item) storage.setItem(Store.PREFIX + key, JSON.stringify(item));
        else storage.removeItem(Store.PREFIX + key);
        Store.unsaved.delete(key);
      });
    }
    attempt((storage) => storage.setItem(`${Store.PREFIX}format_version`, Store.VERSION));
    Store.changed();
  },

  /** Call a function now, and whenever this tab or another changes the work. */
  watch(watcher) {
    Store.watchers.push(watcher);
    watcher();
  },

  changed: () => Store.watchers.forEach((watcher) => watcher()),

  download(name, text) {
    const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
    make("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  },

  downloadAll() {
    const work = { format: "isac-tutorial work", format_version: Store.VERSION, items: Store.all() };
    Store.download("my-isac-work.json", JSON.stringify(work, null, 1));
  },

  /** Find out now whether the browser keeps anything, and show a warning whenever it does not. */
  warnWhenUnsaved() {
    const words = make("p"), button = make("button", { type: "button", onclick: Store.downloadAll }, "Download my work");
    const warning = make("div", { className: "isac-unsaved", role: "alert" }, words, make("div", { className: "isac-buttons" }, button));
    Store.set({});
    Store.watch(() => {
      const text = `Your work is not being saved. ${Store.problem} Download your work before you leave this page.`;
      if (!Store.problem) warning.remove();
      else if (!warning.isConnected || words.textContent !== text) {
        words.textContent = text;
        document.body.append(warning);
      }
    });
    addEventListener("beforeunload", (event) => [...Store.unsaved.values()].some(Boolean) && event.preventDefault());
  },
};

addEventListener("storage", Store.changed);
addEventListener("pageshow", Store.changed); // a page that comes back from the history has missed events
