/* global COURSE, CodeBox, Progress, Python, Results, Store */
/* exported Editor, FileEditor */

/** Code, its buttons and its results. Every change is stored at once, as the draft of its name. */
class Editor {
  static MOST_REPLACED = 10;

  constructor(root) {
    const part = (name) => root.querySelector(`[data-part=${name}]`), area = root.querySelector("textarea");
    Object.assign(this, { root, part, name: root.dataset.name, given: area.defaultValue });
    this.results = new Results(part("results"), part("stop"));
    this.code = new CodeBox(area, () => this.keep(this.code.text), () => this.run());
    part("run").addEventListener("click", () => this.run());
    part("run").ariaDisabled = Python.FROM_DISK;
    part("reset").addEventListener("click", () => this.reset());
    part("undo").addEventListener("click", () => this.bringBack());
    part("restore").addEventListener("click", () => this.exchange({ text: this.earlier()[1], ...this.origin }));
    root.addEventListener("focusin", () => this.results.prepare());
    root.querySelector(".isac-buttons").hidden = false;
  }

  get draft() {
    return Store.get(`draft/${this.name}`);
  }

  /** What the editor holds when there is no draft. */
  get start() {
    return this.given;
  }

  /** The words of the button that brings back earlier code, and that code. */
  earlier() {
    return [];
  }

  /** What a new draft stores besides its text. */
  get origin() {
    return {};
  }

  keep(text) {
    this.results.outdate();
    Store.set({ [`draft/${this.name}`]: text === this.start ? null : { ...this.origin, ...this.draft, text } });
  }

  /** The drafts that a button has replaced, without one that equals the present code. */
  get replaced() {
    const { older, ...first } = Store.get(`replaced/${this.name}`) ?? {}, now = this.draft?.text ?? this.start;
    const drafts = [first, ...(Array.isArray(older) ? older : [])];
    return drafts.filter((draft) => typeof draft?.text === "string" && draft.text !== now);
  }

  /** Put another draft, or none, into the editor. `replaced` are those that can then be brought back. */
  exchange(draft, replaced = [this.draft, ...this.replaced]) {
    const [first, ...older] = replaced.filter(Boolean).slice(0, Editor.MOST_REPLACED);
    if (!this.results.job) this.results.clear();
    this.results.outdate();
    Store.set({
      [`replaced/${this.name}`]: first ? { ...first, older } : null,
      [`draft/${this.name}`]: draft?.text === this.start ? null : draft,
    });
  }

  /** Each press shows the next one. The present draft goes to the end of the list. */
  bringBack() {
    const [first, ...older] = this.replaced;
    this.exchange(first, [...older, this.draft]);
  }

  reset() {
    this.exchange(null);
  }

  /** Follow the store, which another tab may have changed. */
  refresh() {
    const text = this.draft?.text ?? this.start, [words, earlier] = this.earlier();
    const hadFocus = this.root.contains(document.activeElement) && document.activeElement;
    this.code.text = text;
    this.part("undo").hidden = !this.replaced.length;
    Object.assign(this.part("restore"), { textContent: words ?? "", hidden: !earlier || earlier === text });
    if (hadFocus?.hidden) this.part("run").focus();
  }

  async run(request = { task: "cell" }) {
    const code = this.code.text;
    this.code.mark([]);
    const reply = await this.results.run({ ...request, code });
    if (reply && code === this.code.text) this.code.mark(reply.lines);
    if (reply) this.finished(reply, code);
  }

  finished({ verdicts, board }) {
    if (verdicts.length || board || this.results.printed.firstChild) return;
    this.results.say({ state: "waiting", message: "The code ran, and printed nothing. Use `print` to see a value." });
  }
}

/** An exercise or a Build. The last code that passed is stored as its answer. */
class ExerciseEditor extends Editor {
  get exercise() {
    return Object.values(COURSE.exercises).flat().find(({ name }) => name === this.name);
  }

  earlier() {
    return ["Show my code that passed", Store.get(`answer/${this.name}`)?.text];
  }

  refresh() {
    super.refresh();
    const isThisCode = this.earlier()[1] === this.code.text;
    const other = this.exercise.parts.length ? "✓ in your my_isac.py" : "✓ an earlier version passed";
    this.part("passed").textContent = !Progress.isDone(this.exercise) ? "" : isThisCode ? "✓ passed" : other;
  }

  finished({ verdicts }, code) {
    const { parts, name } = this.exercise;
    const isChecked = parts.length ? parts.every((part) => verdicts.some(({ message }) => message.includes(part)))
      : verdicts.length && code.match(/^check\(\s*["'](\w+)/gm)?.at(-1).endsWith(name);
    if (verdicts.some(({ state }) => state !== "right")) return;
    if (isChecked) Store.set({ [`answer/${name}`]: { text: code } });
    else {
      const message = `The check of this exercise did not run. End the cell with this line: \`${this.given.split("\n").at(-1)}\``;
      this.results.say({ state: "note", message });
    }
  }
}

/** The reader's my_isac.py. A draft remembers the `base` that it started from, for `_save_file` in page.py. */
class FileEditor extends Editor {
  get start() {
    return Store.get("solver")?.text ?? this.given;
  }

  earlier() {
    return ["Show the version before the last save", Store.get("previous")?.text];
  }

  get origin() {
    return { base: this.start };
  }

  refresh() {
    super.refresh();
    this.part("passed").textContent = this.draft ? "not in use yet" : "";
  }

  run() {
    const { base = this.start, record = "" } = this.draft ?? {};
    return super.run({ task: "file", base: String(base), record: String(record) });
  }

  finished({ board }, code) {
    if (board && this.draft?.text === code) Store.set({ [`draft/${this.name}`]: null });
  }
}

for (const root of document.querySelectorAll(".isac-editor")) {
  const editor = new { exercise: ExerciseEditor, scratch: Editor, file: FileEditor }[root.dataset.kind](root);
  Store.watch(() => editor.refresh());
}
