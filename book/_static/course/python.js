/* global COURSE, Store */
/* exported Python */

/**
 * The page's one Python. It runs one job at a time, and starts only when it is first wanted.
 *
 * A static host cannot let a page interrupt a worker. So Stop ends the worker, and starts another.
 */
const Python = {
  FROM_DISK: location.protocol === "file:",
  PATIENCE: 30_000, // milliseconds without a byte, after which a download counts as failed
  worker: null,
  state: "off", // or "loading", "starting" or "ready"
  share: 0, // of the download that has arrived
  failure: "", // why it last failed to start
  jobs: [], // the first one runs when the state is "ready"
  watchers: [],

  changed: () => Python.watchers.forEach((watcher) => watcher()),

  start() {
    if (Python.worker || Python.FROM_DISK) return;
    Object.assign(Python, { state: "loading", share: 0, failure: "" });
    try {
      const worker = (Python.worker = new Worker(new URL(`_static/course/worker.js?v=${COURSE.worker}`, Store.ROOT), { type: "module" }));
      worker.onmessage = ({ data }) => worker === Python.worker && Python.receive(data);
      worker.onerror = (event) => {
        event.preventDefault();
        if (worker === Python.worker) Python.receive({ failed: event.message ?? "Its script did not arrive" });
      };
      worker.postMessage({ folder: new URL("_python/", Store.ROOT).href, files: COURSE.python });
      Python.receive({ loaded: 0, total: 1 });
    } catch (error) {
      Python.receive({ failed: error.message });
    }
  },

  receive({ loaded, total, downloaded, ready, report, reply, failed }) {
    clearTimeout(Python.timer);
    if (report) return Python.jobs[0]?.onReport(report);
    if (failed !== undefined) {
      const reason = String(failed).replace(/\.?$/, ".");
      if (Python.state === "ready") {
        return Python.stop(`Python crashed. ${reason} Look for a function that calls itself without end, or for a very large array. Then try again.`);
      }
      const cure = Python.state === "loading" ? "Check your connection, and try again. If that fails, reload the page."
        : "Close other tabs and try again, or use a recent Chrome or Firefox.";
      Python.failure = `Python could not be loaded. ${reason} ${cure}`;
      return Python.end(Python.failure);
    }
    if (total) {
      Python.share = loaded / total;
      Python.timer = setTimeout(() => Python.receive({ failed: "The download has stopped" }), Python.PATIENCE);
    }
    if (downloaded) Python.state = "starting";
    if (ready) Python.state = "ready";
    if (reply) Python.finish(reply);
    if (ready || reply) Python.sendNext();
    Python.changed();
  },

  sendNext() {
    const job = Python.jobs[0];
    if (!job) return;
    Object.assign(job, { solver: Store.get("solver"), since: performance.now() });
    job.onReport({ begins: job.solver });
    Python.worker.postMessage(JSON.stringify({ ...job.request, solver: job.solver }));
  },

  /** Store a changed solver. If another tab has changed it meanwhile, run the job again on that one. */
  finish(reply) {
    const job = Python.jobs[0], now = Store.get("solver");
    if (!job || (reply.solver && now?.text !== job.solver?.text)) return;
    if (reply.solver && Store.isItem("solver", reply.solver)) {
      // A Build only adds a part that passed. Any other change may remove something.
      const isBuild = job.request.task === "cell" && job.request.code.includes("my.build(");
      const replacesFile = now && now.text !== reply.solver.text && !isBuild;
      Store.set({ ...(replacesFile && { previous: { text: now.text } }), solver: reply.solver });
    }
    Python.jobs.shift().resolve(reply);
  },

  /** Add a job: a `request`, and `onReport`. The promise is rejected with words for the reader. */
  run(job) {
    return new Promise((resolve, reject) => {
      Python.jobs.push(Object.assign(job, { resolve, reject }));
      if (Python.state === "ready" && Python.jobs.length === 1) Python.sendNext();
      Python.start();
      Python.changed();
    });
  },

  end(words, jobs = Python.jobs) {
    clearTimeout(Python.timer);
    Python.worker?.terminate();
    Object.assign(Python, { worker: null, state: "off", jobs: Python.jobs.filter((job) => !jobs.includes(job)) });
    jobs.forEach((job) => job.reject(words));
    Python.changed();
  },

  /** End the job that runs, and start a new Python for the others. A load is only ended. */
  stop(words) {
    if (Python.state !== "ready") return Python.end("Stopped while Python was loading.");
    Python.end(words, Python.jobs.slice(0, 1));
    Python.start();
  },
};
