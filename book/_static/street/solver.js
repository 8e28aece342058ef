/* global Matrix */
/* exported Fast */

/**
 * The package's default solver, isac_tutorial/_core/fast, as far as ideas 1 to 6 of chapter 12.
 *
 * It covers what the street needs: 8 antennas, a fixed sidelobe level, and X and F of equal power.
 * So it leaves out what large arrays need, and its first phase has one fixed schedule. `problem`
 * has taps (one users x antennas matrix per delay), symbols, desired, alpha, maxLag, limit, modulus
 * and filterPower. `constants` are those of the Python solver, exported when the book is built.
 */
class Fast {
  constructor(problem, constants, tolerance, seed = 1) {
    // We aim a fraction `tolerance` below the limit, so a violation within tolerance meets it.
    Object.assign(this, { problem, constants, tolerance, seed, aim: 1 - tolerance });
    Object.assign(this, { radar: problem.alpha, link: 1 - problem.alpha }); // the objective's weights
    const K = problem.maxLag;
    this.lags = Array.from({ length: 2 * K }, (_, i) => (i < K ? i - K : i - K + 1));
    this.tapsAdjoint = problem.taps.map((tap) => tap.adjoint());
    const energies = this.tapsAdjoint.reduce(
      (sum, tap) => sum.addProduct(tap, tap), new Matrix(problem.desired.rows, problem.desired.rows));
    this.energy = (n) => energies.data[2 * n * (energies.rows + 1)]; // of antenna n's taps
  }

  /** Hx, equation (1.2). */
  channel(X) {
    const { taps, symbols } = this.problem, Y = new Matrix(symbols.rows, symbols.columns);
    const XJ = X.shifts();
    taps.forEach((tap, d) => Y.addProduct(tap, XJ(d)));
    return Y;
  }

  /** H^H y, equation (1.8). */
  channelAdjoint(Y) {
    const X = new Matrix(this.problem.desired.rows, Y.columns), YJ = Y.shifts();
    this.tapsAdjoint.forEach((tap, d) => X.addProduct(tap, YJ(-d)));
    return X;
  }

  /** Put X on its circles and F on its sphere, in place: equation (4.9). */
  project(X, F) {
    for (let x = X.data, i = 0; i < x.length; i += 2) {
      const gain = this.problem.modulus / Math.sqrt(x[i] ** 2 + x[i + 1] ** 2);
      x[i] *= gain;
      x[i + 1] *= gain;
    }
    return [X, F.scale(Math.sqrt(this.problem.filterPower) / F.norm())];
  }

  /**
   * The value (12.1) and its gradient (12.3) along the constraints, under this.U and this.rho.
   * The gradient lists a turn for each phase of X, and then the change of F.
   */
  evaluate(X, F) {
    const { desired, symbols, limit, filterPower } = this.problem, { radar, link } = this;
    const mismatch = X.against(F).add(desired, -1), error = this.channel(X).add(symbols, -1);
    let value = radar * mismatch.norm() ** 2 + link * error.norm() ** 2, peak = 0;
    const GX = this.channelAdjoint(error).scale(2 * link), GF = new Matrix(F.rows, F.columns);
    const XJ = X.shifts(), FJ = F.shifts();
    const addGradient = (W, k) => {
      GX.addProduct(W, FJ(-k));
      GF.addProduct(W.adjoint(), XJ(k));
    };
    addGradient(mismatch.scale(2 * radar), 0);
    const objectiveGradient = Math.hypot(GX.norm(), GF.norm()); // the objective's whole gradient

    const nextMultipliers = this.lags.map((k) => {
      const Z = X.delayed(k).against(F);
      peak = Math.max(peak, Z.norm());
      const size = Z.add(this.U[k], 1 / this.rho).norm();
      const excess = Math.max(0, size - this.aim * limit);
      if (!excess) return Z.scale(0);
      value += (this.rho / 2) * excess ** 2;
      addGradient(Z.scale((this.rho * excess) / size), k); // W_k of (12.2), the next multiplier
      return Z;
    });

    const n = X.data.length / 2, gradient = new Float64Array(3 * n), x = X.data, g = GX.data;
    for (let i = 0; i < n; i++) gradient[i] = g[2 * i + 1] * x[2 * i] - g[2 * i] * x[2 * i + 1];
    gradient.set(GF.add(F, -Matrix.dot(F.data, GF.data) / filterPower).data, n);
    const inPhases = Matrix.dot(gradient.subarray(0, n), gradient) / this.problem.modulus ** 2;
    const stationarity = Math.sqrt(inPhases + GF.norm() ** 2) / objectiveGradient;
    return { X, F, value, gradient, nextMultipliers, peak, stationarity };
  }

  /** Take a step, stay on the constraints, and evaluate there. */
  move(here, step) {
    const X = here.X.copy(), F = here.F.copy(), x = X.data, n = x.length / 2;
    for (let i = 0; i < n; i++) { // times (1 + j d / 2)^2, whose angle is close to d
      const cos = 1 - step[i] ** 2 / 4, sin = step[i], re = x[2 * i], im = x[2 * i + 1];
      x[2 * i] = re * cos - im * sin;
      x[2 * i + 1] = re * sin + im * cos;
    }
    return this.evaluate(...this.project(X, F.add({ data: step.subarray(n) })));
  }

  /** One over the typical curvature along each entry of a step. */
  stepScale() {
    const { maxLag, modulus, filterPower, symbols, desired } = this.problem;
    const T = symbols.columns, N = desired.rows, radar = 2 * this.radar + 2 * maxLag * this.rho;
    const scale = new Float64Array(3 * N * T).fill(1 / (radar * N * modulus ** 2));
    for (let n = 0; n < N; n++) {
      const curvature = 2 * this.link * this.energy(n) + (radar * filterPower) / T;
      scale.fill(1 / (modulus ** 2 * curvature), n * T, (n + 1) * T);
    }
    return scale;
  }

  /** Move the multipliers a `share` of the way to their update; return the violation. */
  updateMultipliers(here, share) {
    const changes = this.lags.map((k, i) => {
      const change = here.nextMultipliers[i].copy().add(this.U[k], -1);
      this.U[k].add(change, share);
      return change.norm();
    });
    return Math.max(0, ...changes) / this.rho / this.problem.limit;
  }

  /** An X that already serves the users, and an F that already forms the beam. */
  start() {
    let { seed } = this; // the same seed gives the same start, which Math.random would not
    const uniform = () => (seed = (seed * 48271) % 2147483647) / 2147483647 - 0.5;
    const jittered = (guess, amount) => guess
      .scale(Math.sqrt(guess.rows * guess.columns) / guess.norm())
      .add({ data: guess.data.map(uniform) }, amount * Math.sqrt(6));
    const { JITTER } = this.constants, { symbols, desired } = this.problem;
    const [X] = this.project(jittered(this.channelAdjoint(symbols), JITTER), desired.copy());
    return this.project(X, jittered(desired.adjoint().against(X.adjoint()), JITTER / 10));
  }

  /** The first phase: the heavy ball method (12.4), while the penalty rises. */
  *momentumSteps(here) {
    const { STEPS_PER_STAGE, RELAXATION, UNSTABLE, SLOW_DOWN } = this.constants;
    // These four are not Python's. Its schedule follows the rank of the filter's subspace, and its
    // rate is a share of the steepest curvature. Here the filter keeps all 8 directions, and the
    // rate is a share of the typical curvature, so we keep the schedule that was tuned for those.
    const STAGES = 40, PENALTY_RISE = 25, MOMENTUM = [0.98, 0.9], RATE = 0.6;
    const velocity = new Float64Array(here.gradient.length), first = this.rho;
    for (let stage = 0, rate = RATE; stage < STAGES; stage++) {
      const along = stage / (STAGES - 1);
      const momentum = MOMENTUM[0] + along * (MOMENTUM[1] - MOMENTUM[0]);
      this.rho = first * PENALTY_RISE ** along;
      const push = this.stepScale().map((scale) => rate * scale);
      let before = (here = this.evaluate(here.X, here.F));
      for (let step = 0; step < STEPS_PER_STAGE; step++) {
        for (let i = 0; i < push.length; i++) {
          velocity[i] = momentum * velocity[i] - push[i] * here.gradient[i];
        }
        [before, here] = [here, this.move(here, velocity)];
        yield here;
      }
      const curving = Matrix.dot(velocity, here.gradient) - Matrix.dot(velocity, before.gradient);
      if (curving > UNSTABLE * Matrix.dot(velocity, velocity.map((v, i) => v / push[i]))) {
        velocity.fill(0); // it oscillates across the steepest valley: take shorter steps
        rate *= SLOW_DOWN;
      }
      this.updateMultipliers(here, RELAXATION);
    }
    return here;
  }

  /** One L-BFGS step that lowers the value, or null if rounding leaves none. */
  descend(here, scale, memory) {
    const { dot, addTo, times } = Matrix, { pairs } = memory, rest = here.gradient.slice();
    const weights = pairs.map(({ s, y, sy }) => {
      const weight = dot(s, rest) / sy;
      addTo(rest, y, -weight);
      return weight;
    });
    const step = addTo(new Float64Array(rest.length), times(rest, scale), -memory.gain);
    for (const { s, y, sy } of [...pairs].reverse()) addTo(step, s, -weights.pop() - dot(y, step) / sy);

    const { ARMIJO, BACKTRACK, MAX_BACKTRACKS, MIN_CURVATURE } = this.constants;
    let slope = dot(here.gradient, step);
    for (let tries = 0; slope < 0 && tries < MAX_BACKTRACKS; tries++) {
      const there = this.move(here, step);
      if (there.value <= here.value + ARMIJO * slope) {
        const y = addTo(there.gradient.slice(), here.gradient, -1), sy = dot(step, y);
        if (sy > -MIN_CURVATURE * slope) {
          memory.pairs = [{ s: step, y, sy }, ...pairs].slice(0, this.constants.MEMORY);
          memory.gain = sy / dot(y, times(y, scale));
        } else memory.gain *= 2; // flat or curving downward: take a longer step
        return there;
      }
      addTo(step, step, BACKTRACK - 1);
      slope *= BACKTRACK;
    }
    Object.assign(memory, { pairs: [], gain: 1 });
    return null;
  }

  /** Augmented Lagrangian steps with L-BFGS inside, until the stop rule (10.3) is met, or it is `late()`. */
  *lbfgsSteps(here, late) {
    const { MAX_INNER, INNER_REDUCTION, INNER_TOLERANCE } = this.constants;
    const { GROWTH, BALANCE, PATIENCE, PROGRESS, ENOUGH_FALL, NEGLIGIBLE } = this.constants;
    const memory = { pairs: [], gain: 1 };
    for (let last = Infinity, best = Infinity, waited = 0; !late();) {
      here = this.evaluate(here.X, here.F);
      const goal = Math.max(INNER_REDUCTION * here.stationarity, INNER_TOLERANCE * this.tolerance);
      for (let inner = 0, scale = this.stepScale(); inner < MAX_INNER; inner++) {
        const there = this.descend(here, scale, memory);
        yield (here = there ?? here);
        if (!there || here.stationarity <= goal || late()) break;
      }
      const violation = this.updateMultipliers(here, 1), worst = Math.max(violation, here.stationarity);
      if (worst <= this.tolerance && here.peak <= this.problem.limit) break;

      [best, waited] = worst < PROGRESS * best ? [worst, 0] : [best, waited + 1];
      const lagging = violation > Math.max(ENOUGH_FALL * last, BALANCE * here.stationarity);
      if (lagging || (waited >= PATIENCE && violation > here.stationarity)) {
        [this.rho, waited] = [this.rho * GROWTH, 0];
      } else if (waited >= PATIENCE && violation < here.stationarity / NEGLIGIBLE) {
        [this.rho, waited] = [this.rho / GROWTH, 0];
      }
      last = violation;
    }
    return here;
  }

  /** Bring an unfinished design within the limit, by descending on the sidelobes' excess alone. */
  *repair(here) {
    const zero = new Matrix(here.X.rows, here.X.rows), memory = { pairs: [], gain: 1 };
    const U = Object.fromEntries(this.lags.map((k) => [k, zero]));
    Object.assign(this, { radar: 0, link: 0, aim: 1 - this.constants.REPAIR_BACKOFF, rho: 1, U });
    here = this.evaluate(here.X, here.F);
    const scale = this.stepScale();
    for (let step = 0; here.peak > this.problem.limit && step < this.constants.MAX_REPAIR_STEPS; step++) {
      yield (here = this.descend(here, scale, memory) ?? here);
    }
    return here;
  }

  /**
   * Yield the point after every step, and return the finished design. With an `earlier` design,
   * carry on from it. Once `late()` is true, only the limit is still pursued.
   */
  *steps(earlier, late) {
    const { alpha, desired, taps, filterPower } = this.problem, N = desired.rows;
    const link = taps.reduce((sum, tap) => sum + tap.norm() ** 2, 0) / N / filterPower;
    const { FIRST_PENALTY, MAX_WARM_RISE } = this.constants;
    const cold = FIRST_PENALTY * (alpha + (1 - alpha) * link);
    this.rho = Math.max(cold, Math.min(earlier?.rho ?? 0, MAX_WARM_RISE * cold));
    this.U = Object.fromEntries(this.lags.map((k) => [k, earlier?.U[k]?.copy() ?? new Matrix(N, N)]));
    const first = earlier ?? (yield* this.momentumSteps(this.evaluate(...this.start())));
    const last = yield* this.lbfgsSteps(first, late), { U, rho } = this;
    return { ...(yield* this.repair(last)), U, rho };
  }
}
