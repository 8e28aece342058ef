/* global CodeMirror, Store, make */
/* exported CodeBox */

/**
 * A box of Python code. It starts as a plain text area, and becomes CodeMirror when it nears the
 * screen. If CodeMirror does not arrive, the text area does the whole job.
 */
class CodeBox {
  static library = null;

  static load() {
    CodeBox.library ??= new Promise((onload, onerror) => {
      document.head.append(make("script", { src: new URL("_python/codemirror.js", Store.ROOT), onload, onerror }));
    });
    return CodeBox.library;
  }

  /** `onEdit` is called for the reader's changes, and not for those of `text = ...`. */
  constructor(area, onEdit, onRun) {
    Object.assign(this, { area, onEdit, onRun, view: null, isSetting: false });
    area.readOnly = false;
    area.addEventListener("input", onEdit);
    area.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || !event.shiftKey) return;
      event.preventDefault();
      onRun();
    });
    const near = new IntersectionObserver((entries) => {
      if (!entries.some(({ isIntersecting }) => isIntersecting)) return;
      near.disconnect();
      CodeBox.load().then(() => this.upgrade(), () => (CodeBox.library = null));
    }, { rootMargin: "1000px" });
    near.observe(area);
  }

  get text() {
    return this.view ? this.view.state.doc.toString() : this.area.value;
  }

  set text(insert) {
    if (insert === this.text) return;
    if (!this.view) {
      Object.assign(this.area, { value: insert, rows: insert.split("\n").length });
      return;
    }
    this.isSetting = true;
    const changes = { from: 0, to: this.view.state.doc.length, insert };
    this.view.dispatch({ changes, annotations: CodeMirror.isolateHistory.of("full") });
    this.isSetting = false;
  }

  /** Colour these lines, which count from 1, until the next change. */
  mark(lines) {
    this.view?.dispatch({ effects: this.marking.of(lines) });
  }

  upgrade() {
    const { Decoration, EditorView, StateEffect, StateField, keymap } = CodeMirror, { area } = this;
    this.marking = StateEffect.define();
    const marks = StateField.define({
      create: () => Decoration.none,
      update: (old, { docChanged, effects, newDoc }) => {
        const lines = effects.find((effect) => effect.is(this.marking))?.value;
        if (!lines) return docChanged ? Decoration.none : old;
        const starts = lines.filter((line) => line >= 1 && line <= newDoc.lines).map((line) => newDoc.line(line).from);
        return Decoration.set(starts.map((start) => Decoration.line({ class: "isac-error-line" }).range(start)), true);
      },
      provide: (field) => EditorView.decorations.from(field),
    });
    const run = () => {
      this.onRun();
      return true;
    };
    this.view = new EditorView({
      doc: area.value,
      selection: { anchor: area.selectionStart, head: area.selectionEnd },
      extensions: [
        // Tab has no binding, so that it moves on to the next control as it does everywhere else.
        keymap.of([{ key: "Shift-Enter", run }, ...CodeMirror.defaultKeymap, ...CodeMirror.historyKeymap]),
        CodeMirror.history(),
        CodeMirror.lineNumbers(),
        CodeMirror.pythonLanguage,
        CodeMirror.indentUnit.of("    "),
        CodeMirror.indentOnInput(),
        CodeMirror.bracketMatching(),
        CodeMirror.syntaxHighlighting(CodeMirror.classHighlighter),
        EditorView.lineWrapping,
        EditorView.scrollMargins.of(() => ({ top: 60 })), // the page's header
        EditorView.contentAttributes.of({ "aria-label": area.getAttribute("aria-label") }),
        EditorView.updateListener.of(({ docChanged }) => docChanged && !this.isSetting && this.onEdit()),
        marks,
      ],
    });
    this.view.dom.addEventListener("keydown", (event) => event.stopPropagation()); // the theme has shortcuts too
    const hadFocus = document.activeElement === area;
    area.replaceWith(this.view.dom);
    if (hadFocus) this.view.focus();
  }
}
