/* global Fast, Matrix, Picture, Radar, STREET */
/* exported Street */

/** The live street: reads the controls, runs the solver a slice at a time, and shows the result. */
class Street {
  static SLICE = 30; // milliseconds of solving between two looks at the controls
  static DEADLINE = 800; // milliseconds after a move, when the solver settles for meeting the limit
  static STEPS = [450, 5000]; // but not before the first of these, and always after the second
  static AROUND = Array.from({ length: 91 }, (_, i) => 2 * i - 90); // the beam is drawn at these

  /** A matrix as Python exports it. */
  static matrix = ([rows, columns, data]) => new Matrix(rows, columns, data);

  constructor(root) {
    this.root = root;
    this.picture = new Picture(root, STREET);
    this.targets = structuredClone(STREET.targets);
    this.linkOnly = Street.matrix(STREET.linkOnly);
    this.steering = Radar.steering(STREET.angles, this.linkOnly.rows);
    this.around = Radar.steering(Street.AROUND, this.linkOnly.rows);
    this.asked = new Set();

    root.querySelector(".sliders").addEventListener("input", () => this.design());
    root.querySelector("table").addEventListener("input", () => this.show());
    Object.keys(this.targets).forEach((name) => this.letMove(name));
    root.hidden = false;
    root.closest("figure").querySelectorAll(".isac-panels, .isac-no-script").forEach((still) => still.remove());
    this.begin();
  }

  begin() {
    this.picture.part("again").addEventListener("click", () => {
      this.root.querySelector("[value=joint]").checked = true;
      this.design(true);
    });
    this.design(!matchMedia("(prefers-reduced-motion: reduce)").matches);
  }

  letMove(name) {
    const handle = this.picture.part(name), target = this.targets[name];
    const nearest = (list, x) => list.reduce((a, b) => (Math.abs(b - x) < Math.abs(a - x) ? b : a));
    const put = (bin, angle) => {
      Object.assign(target, { bin: nearest(STREET.bins, bin), angle: nearest(STREET.angles, angle) });
      this.show();
    };
    handle.addEventListener("touchstart", (event) => event.preventDefault(), { passive: false });
    handle.addEventListener("pointerdown", (event) => handle.setPointerCapture(event.pointerId));
    handle.addEventListener("pointermove", (event) => {
      if (handle.hasPointerCapture(event.pointerId)) put(...this.picture.locate(event));
    });
    handle.addEventListener("keydown", (event) => {
      const move = { ArrowUp: [1, 0], ArrowDown: [-1, 0], ArrowLeft: [0, -2], ArrowRight: [0, 2] }[event.key];
      if (!move) return;
      event.preventDefault(); // or the page would scroll
      put(target.bin + move[0], target.angle + move[1]);
    });
  }

  /** Make the problem that the sliders ask for. */
  readSliders() {
    const chosen = {};
    for (const input of this.root.querySelectorAll(".sliders input")) {
      chosen[input.name] = STREET.sliders[input.name][input.value];
      input.setAttribute("aria-valuetext", chosen[input.name]);
      input.parentElement.querySelector("output").textContent = chosen[input.name];
    }
    this.chosen = chosen;
    this.problem = {
      taps: STREET.taps.map(Street.matrix),
      symbols: Street.matrix(STREET.symbols),
      desired: Street.matrix(STREET.desired[chosen.beam]),
      alpha: chosen.alpha,
      maxLag: chosen.max_lag,
      limit: STREET.limits[chosen.limit_db],
      modulus: STREET.modulus,
      filterPower: STREET.filterPower,
    };
    this.solver = new Fast(this.problem, STREET.constants, STREET.tolerance);
    this.loadFilters(chosen.beam);
  }

  /** Start a design. `slowly` starts afresh, at a pace that can be watched. */
  design(slowly = false) {
    this.readSliders();
    // A design for another beam, or from more than a notch or two away, is a worse start than none.
    const { chosen } = this, notches = (name) => Math.abs(
      STREET.sliders[name].indexOf(chosen[name]) - STREET.sliders[name].indexOf(this.finished.chosen[name]));
    const near = !slowly && this.finished && !notches("beam") && Object.keys(chosen).every((n) => notches(n) <= 2);
    this.root.setAttribute("aria-busy", "true");
    const due = performance.now() + Street.DEADLINE * (slowly ? 6 : 1);
    // Cutting a run short far from the limit would spoil it: a slow device gets a late design instead.
    const late = () => this.count > Street.STEPS[1]
      || (this.count > Street.STEPS[0] && performance.now() > due && this.joint.peak < 1.1 * this.problem.limit);
    const run = this.solver.steps(near ? this.finished : null, late);
    Object.assign(this, { run, count: 0 });
    requestAnimationFrame(() => this.advance(run, slowly));
  }

  /** Solve for `slice` milliseconds, and draw. The first slice is short, to answer a move at once. */
  advance(run, slowly, slice = 5) {
    if (run !== this.run) return; // a later move has replaced it
    const until = performance.now() + slice;
    const most = slowly ? 1 + 1.0125 * this.count : Infinity;
    let step;
    do step = run.next();
    while (++this.count < most && !step.done && performance.now() < until);
    this.joint = step.value;
    const met = this.joint.peak <= this.problem.limit ? "Limit met." : "Limit not met: ask for fewer dB, or lower K.";
    this.status = step.done ? `Designed in ${this.count} steps. ${met}` : `Designing: step ${this.count}`;
    this.show();
    if (step.done) {
      this.finished = { ...step.value, chosen: this.chosen };
      this.root.setAttribute("aria-busy", "false");
    } else requestAnimationFrame(() => this.advance(run, slowly, Street.SLICE));
  }

  /** The least-squares filters come one file to a beam. A script loads from disk; fetch does not. */
  loadFilters(beam) {
    if (this.asked.has(beam)) return;
    this.asked.add(beam);
    const src = `${this.root.dataset.folder}filters${beam}.js`;
    const script = Object.assign(document.createElement("script"), { src });
    script.onload = () => this.show();
    script.onerror = () => this.asked.delete(beam); // try again at the next move
    document.head.append(script);
  }

  statusOf(method) {
    return {
      joint: this.status,
      matched: "This method ignores the limit, α, K and the beam.",
      "least squares": "This method ignores the limit and α.",
    }[method];
  }

  /** Score every design on the present scene, and draw the one that is switched on. */
  show() {
    const { symbols, desired, maxLag } = this.problem, { lorry, cyclist } = this.targets;
    const fitted = STREET.filters[this.chosen.beam]?.[maxLag], X = this.linkOnly;
    const pairs = {
      joint: this.joint, matched: { X, F: X }, "least squares": fitted && { X, F: Street.matrix(fitted) },
    };
    this.picture.targets(this.targets);
    for (const input of this.root.querySelectorAll("table input")) {
      const pair = pairs[input.value], cells = input.closest("tr").querySelectorAll("td");
      if (!pair) {
        cells.forEach((cell) => (cell.textContent = "…"));
        if (input.checked && input.value === "least squares") {
          this.root.classList.add("isac-old-pictures");
          this.picture.part("status").textContent = "This filter has not arrived, so the pictures are old. Move a slider to try again.";
        }
        continue;
      }
      const [strong, weak] = [lorry, cyclist].map((t) => Radar.echo(pair, t, STREET.bins, this.steering));
      const at = (image) => image[STREET.bins.indexOf(cyclist.bin)][STREET.angles.indexOf(cyclist.angle)];
      const ghosts = Radar.magnitudes(strong);
      const worst = Math.max(at(ghosts), ...ghosts.filter((_, i) => STREET.bins[i] !== lorry.bin).flat());
      const received = this.solver.channel(pair.X), { rate, wrong } = Radar.link(received, symbols);
      [
        `${Radar.db(at(Radar.magnitudes(weak)) / worst).toFixed(0)} dB`,
        `${Radar.gain(pair, cyclist.angle).toFixed(0)} dB`,
        rate.toFixed(1),
        `${(100 * wrong).toFixed(0)} %`,
      ].forEach((text, i) => (cells[i].textContent = text.replace(/^-0 /, "0 ").replace("-", "−")));
      if (input.checked) {
        this.root.classList.remove("isac-old-pictures");
        this.picture.part("status").textContent = this.statusOf(input.value);
        const patterns = [pair.X.against(pair.F), desired].map((R) => Radar.beampattern(R, this.around));
        this.picture.beam(...patterns, Street.AROUND);
        this.picture.image(Radar.magnitudes(strong.add(weak)), this.targets);
        this.picture.symbols(received, symbols);
      }
    }
  }
}

document.querySelectorAll(".isac-street:not(.isac-yours)").forEach((root) => (root.street = new Street(root)));
