/* global COURSE, Progress, Python, Results, STREET, Store, Street */

/** The street of chapter 10. The reader's own Python designs it, when they press the button. */
class YourStreet extends Street {
  begin() {
    const part = (name) => this.root.querySelector(`[data-part=${name}]`);
    Object.assign(this, { whose: part("whose"), choice: this.root.querySelector("[value=joint]"), seed: 0 });
    this.results = new Results(part("results"), part("stop"));
    part("run").addEventListener("click", () => this.solve());
    part("run").addEventListener("focus", () => this.results.prepare());
    part("run").ariaDisabled = Python.FROM_DISK;
    this.design();
    Store.watch(() => this.results.job || this.joint || this.name(Store.get("solver")));
  }

  /** Say whose solver this is. The words stay with a design, even if the solver then changes. */
  name(solver) {
    const own = Progress.written(), all = Progress.PARTS.length;
    this.whose.textContent = solver?.whose ?? COURSE.whose;
    this.whose.classList.toggle("isac-board-note", Progress.failing().length > 0);
    this.choice.nextSibling.textContent = own === all ? "Your solver" : own ? "Your solver, partly borrowed" : "The book's solver";
  }

  /** The settings have changed, so the last design no longer fits them. */
  design() {
    if (this.results.job) return;
    this.readSliders();
    this.joint = null;
    this.choice.disabled = true;
    if (this.choice.checked) this.root.querySelector("[value=matched]").checked = true;
    this.name(Store.get("solver"));
    this.results.clear();
    const message = "The pictures now show a simpler method, from the table below. Press `Run the solver` to design for these settings.";
    this.results.say({ state: "waiting", message });
    this.show();
  }

  async solve() {
    if (this.results.job || Python.FROM_DISK) return;
    this.design();
    const sliders = this.root.querySelectorAll(".sliders input"), { taps, symbols } = STREET;
    const problem = { ...this.problem, taps, symbols, desired: STREET.desired[this.chosen.beam] };
    let last, began;
    sliders.forEach((slider) => (slider.disabled = true));
    const reply = await this.results.run({ task: "street", problem, seed: this.seed++ }, (report) => {
      if ("begins" in report) {
        this.name(report.begins);
        began = performance.now();
      }
      if (!report.design) return;
      last = report.design;
      if (!this.joint) Object.assign(this.choice, { disabled: false, checked: true });
      this.joint = { X: Street.matrix(last.X), F: Street.matrix(last.F) };
      this.status = `Outer step ${last.step}. The highest sidelobe is ${last.level.toFixed(2)} times the limit.`;
      this.results.job.words = this.status;
      this.show();
    });
    sliders.forEach((slider) => (slider.disabled = false));
    if (!last) return;
    if (!reply || reply.verdicts.length) this.status = `Not finished. ${this.status}`;
    else {
      const seconds = ((performance.now() - began) / 1000).toFixed(1), level = `${last.level.toFixed(2)} times the limit`;
      const isMet = last.level <= 1.021; // the solver's tolerance
      this.status = `Finished after ${last.step} outer steps, in ${seconds} s.`;
      this.results.say({
        state: isMet && !Progress.failing().length ? "right" : "note",
        message: `${this.status} The highest sidelobe is ${level}. ${isMet
          ? "Drag the cyclist, or press the button again for another random start."
          : "So the limit is not met. Ask for fewer dB, or lower K. If it is never met, look at the board."}`,
      });
    }
    this.show();
  }
}

document.querySelectorAll(".isac-street.isac-yours").forEach((root) => (root.street = new YourStreet(root)));
