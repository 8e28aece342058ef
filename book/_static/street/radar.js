/* global Matrix */
/* exported Radar */

/** What the street shows of a pair X, F: the formulas of chapters 1 and 2. */
const Radar = {
  db: (ratio) => 20 * Math.log10(Math.max(ratio, 1e-10)),

  /** The steering vectors (2.1), one row for each angle. */
  steering(angles, N) {
    const entries = angles.flatMap((angle) => Array.from({ length: N }, (_, n) => {
      const phase = -Math.PI * n * Math.sin((angle * Math.PI) / 180);
      return [Math.cos(phase), Math.sin(phase)];
    }));
    return new Matrix(angles.length, N, entries.flat());
  },

  /** The beampattern (2.6) of the response R, at each row of V. */
  beampattern(R, V) {
    const rows = V.against(R.adjoint()), length = 2 * V.columns;
    const row = (M, i) => new Matrix(1, V.columns, M.data.subarray(i * length, (i + 1) * length));
    return Array.from({ length: V.rows }, (_, i) => row(rows, i).against(row(V, i)).norm());
  },

  /** One target's share of the image (2.5), before magnitudes are taken: bins x rows of V. */
  echo({ X, F }, { bin, angle, amplitude }, bins, V) {
    const v = Radar.steering([angle], X.rows), lit = v.against(X.adjoint()), heard = v.against(V).data;
    const image = new Matrix(bins.length, V.rows);
    bins.forEach((i, row) => {
      const found = lit.delayed(bin - i).against(F).against(V).data;
      for (let j = 0, at = row * found.length; j < found.length; j += 2, at += 2) {
        image.data[at] = found[j] * heard[j] - found[j + 1] * heard[j + 1];
        image.data[at + 1] = found[j] * heard[j + 1] + found[j + 1] * heard[j];
      }
    });
    return image.scale(amplitude);
  },

  /** A matrix's magnitudes, as a list of rows. */
  magnitudes: ({ rows, columns, data }) => Array.from({ length: rows }, (_, i) =>
    Array.from({ length: columns }, (__, j) =>
      Math.hypot(data[2 * (i * columns + j)], data[2 * (i * columns + j) + 1]))),

  /** How far the filter lifts an echo from one angle above the noise, in dB. */
  gain({ X, F }, angle) {
    const v = Radar.steering([angle], X.rows), template = v.against(F.adjoint());
    return Radar.db(v.against(X.adjoint()).against(template).norm() / template.norm());
  },

  /** The sum rate (1.7) at an SNR of 6 dB, and the share of QPSK symbols wrong with no noise. */
  link(received, symbols) {
    const errors = Radar.magnitudes(received.copy().add(symbols, -1)), y = received.data;
    const rate = errors.reduce(
      (sum, row) => sum + Math.log2(1 + 1 / (Matrix.dot(row, row) / row.length + 10 ** -0.6)), 0);
    let wrong = 0;
    for (let i = 0; i < y.length; i += 2) {
      wrong += y[i] * symbols.data[i] < 0 || y[i + 1] * symbols.data[i + 1] < 0;
    }
    return { rate, wrong: (2 * wrong) / y.length };
  },
};
