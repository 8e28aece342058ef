/* global Progress, Python, Store, make */
/* exported Results */

/** Runs a job, and shows its progress, what it prints and its verdicts. All of it stays plain text. */
class Results {
  static SLOW = 10_000; // milliseconds, after which the reader is told about Stop
  static MARKS = { right: "✓ ", wrong: "✗ " };

  /** `stop` is the button that ends a job. */
  constructor(root, stop) {
    Object.assign(this, {
      root,
      stop,
      job: null,
      isWanted: false,
      bar: make("progress", { max: 1, hidden: true, ariaLabel: "Loading Python" }),
      status: make("p", { role: "status" }),
      printed: make("pre", { className: "isac-printed", hidden: true, tabIndex: 0, role: "log", ariaLabel: "What your code printed" }),
      verdicts: make("div", { ariaLive: "polite" }),
      board: make("div"),
    });
    root.replaceChildren(this.bar, this.status, this.printed, this.verdicts, this.board);
    stop.addEventListener("click", () => this.job && Python.stop("Stopped. If the code did not end by itself, look for a loop that never ends."));
    Python.watchers.push(() => this.showStatus());
    Store.watch(() => this.board.firstChild && Progress.showBoard(this.board));
    this.showStatus();
    if (Python.FROM_DISK) {
      root.prepend(make("p", { className: "isac-from-disk" },
        "A page that is opened from disk cannot run Python. If you have the project's folder, run ",
        make("code", {}, "python start.py read"), " in it, and use the page that it opens. ",
        make("a", { href: `${Progress.PAGE}#a-book-that-is-opened-from-disk` }, "Other ways, and how to take your work along.")));
    }
  }

  /** Load Python, since the reader will soon want it. */
  prepare() {
    this.isWanted = true;
    if (!Python.failure) Python.start();
    this.showStatus();
  }

  showStatus() {
    const { job } = this, isLoading = (job || this.isWanted) && ["loading", "starting"].includes(Python.state);
    if (Python.state === "ready") this.isWanted = false;
    let words = this.isWanted && !this.verdicts.firstChild ? Python.failure : "";
    if (isLoading) words = Python.state === "loading" ? "Loading Python…" : "Starting Python…";
    else if (job && job !== Python.jobs[0]) words = "Other code on this page is still running. Wait, or press Stop to end it.";
    else if (job?.words) words = job.words;
    else if (job && performance.now() - job.since > Results.SLOW) {
      words = "Still running. The longest checks can take a minute on a slow device. If your code has a loop that never ends, press Stop.";
    } else if (job) words = "Running…";
    if (this.status.textContent !== words) this.status.textContent = words;
    this.bar.hidden = !isLoading && !job;
    if (Python.state === "loading") this.bar.value = Python.share;
    else this.bar.removeAttribute("value");
    this.stop.ariaDisabled = !job; // a disabled button would lose the focus
    this.root.dataset.busy = Boolean(job);
  }

  clear() {
    [this.printed, this.verdicts, this.board].forEach((part) => part.replaceChildren());
    this.printed.hidden = true;
    this.root.classList.remove("isac-earlier");
  }

  /** Mark what is shown as the result of earlier code. */
  outdate() {
    this.root.classList.toggle("isac-earlier", Boolean(this.verdicts.firstChild || this.job));
  }

  /** Return Python's reply, or null if there is none. */
  async run(request, onReport = () => {}) {
    if (this.job || Python.FROM_DISK) return null;
    this.clear();
    this.job = {
      request,
      words: "", // the job may say here how far it is
      onReport: (report) => {
        if ("begins" in report) this.printed.replaceChildren();
        if (report.printed) this.printed.append(String(report.printed));
        this.printed.hidden = !this.printed.firstChild;
        onReport(report);
      },
    };
    const clock = setInterval(() => this.showStatus(), 1000);
    try {
      const reply = await Python.run(this.job);
      reply.verdicts.forEach((verdict) => this.say(verdict));
      if (reply.board) Progress.showBoard(this.board);
      return reply;
    } catch (words) {
      this.say({ state: "note", message: `${words} Your code is still here.` });
      return null;
    } finally {
      clearInterval(clock);
      this.job = null;
      this.showStatus();
    }
  }

  /** Add a verdict, in the form of `Verdict` in Python. */
  say({ state, message, evidence = [] }) {
    const words = String(message).split("`").map((piece, index) => (index % 2 ? make("b", {}, piece) : piece));
    const rows = evidence.map((row) => make("div", { className: "isac-evidence" },
      ...Object.entries(row).map(([title, text]) => make("div", {}, make("b", {}, title), make("pre", {}, String(text))))));
    const box = make("div", { className: "isac-verdict" }, make("p", {}, Results.MARKS[state] ?? "", ...words), ...rows);
    box.dataset.state = state;
    if (state !== "right" && /in my_isac\.py|of my_isac\.py/.test(message) && !document.querySelector(".isac-work")) {
      box.firstChild.append(" ", make("a", { href: `${Progress.PAGE}#your-my-isac-py` }, "Open my_isac.py."));
    }
    this.verdicts.append(box);
  }
}

Store.warnWhenUnsaved();
