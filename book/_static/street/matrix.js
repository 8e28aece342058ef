/* exported Matrix */

/** A complex matrix. `data` runs row by row, with each real part followed by its imaginary part. */
class Matrix {
  constructor(rows, columns, data) {
    this.rows = rows;
    this.columns = columns;
    this.data = new Float64Array(data ?? 2 * rows * columns);
  }

  /** The dot product of two lists of real numbers. For two matrices' data it is Re tr(A^H B). */
  static dot(a, b) {
    let sum = 0;
    for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
    return sum;
  }

  /** Add a multiple of the list b to the list a, in place. */
  static addTo(a, b, factor) {
    for (let i = 0; i < a.length; i++) a[i] += factor * b[i];
    return a;
  }

  /** The product of two lists, entry by entry. */
  static times(a, b) {
    const result = a.slice();
    for (let i = 0; i < a.length; i++) result[i] *= b[i];
    return result;
  }

  copy() {
    return new Matrix(this.rows, this.columns, this.data);
  }

  norm() {
    return Math.sqrt(Matrix.dot(this.data, this.data));
  }

  /** Multiply by a real number, in place. */
  scale(factor) {
    for (let i = 0; i < this.data.length; i++) this.data[i] *= factor;
    return this;
  }

  /** Add a real multiple of B, in place. */
  add(B, factor = 1) {
    Matrix.addTo(this.data, B.data, factor);
    return this;
  }

  /**
   * Add A B^H, in place. The solver spends its time here, so the loop takes two rows of A at once,
   * which halves the reading of B. An odd last row is paired with itself.
   */
  addProduct(A, B) {
    const a = A.data, b = B.data, out = this.data, length = 2 * A.columns, width = 2 * B.rows;
    for (let i = 0; i < A.rows; i += 2) {
      const next = i + 1 < A.rows ? length : 0;
      for (let j = 0, q = 0; j < width; j += 2) {
        let re = 0, im = 0, re2 = 0, im2 = 0;
        for (let p = i * length, end = p + length; p < end; p += 2, q += 2) {
          const x = b[q], y = b[q + 1], c = a[p], d = a[p + 1], e = a[p + next], f = a[p + next + 1];
          re += c * x + d * y;
          im += d * x - c * y;
          re2 += e * x + f * y;
          im2 += f * x - e * y;
        }
        const at = i * width + j;
        out[at] += re;
        out[at + 1] += im;
        if (next) {
          out[at + width] += re2;
          out[at + width + 1] += im2;
        }
      }
    }
    return this;
  }

  /** Return this matrix times B^H. */
  against(B) {
    return new Matrix(this.rows, B.rows).addProduct(this, B);
  }

  /** Return the conjugate transpose. */
  adjoint() {
    const { rows, columns, data } = this, result = new Matrix(columns, rows);
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < columns; j++) {
        result.data[2 * (j * rows + i)] = data[2 * (i * columns + j)];
        result.data[2 * (j * rows + i) + 1] = -data[2 * (i * columns + j) + 1];
      }
    }
    return result;
  }

  /** Return this matrix times J_k: each row rotated k places to the right. */
  delayed(k) {
    const length = 2 * this.columns, result = new Matrix(this.rows, this.columns);
    const cut = length - ((((2 * k) % length) + length) % length);
    for (let row = 0; row < this.data.length; row += length) {
      result.data.set(this.data.subarray(row + cut, row + length), row);
      result.data.set(this.data.subarray(row, row + cut), row + length - cut);
    }
    return result;
  }

  /** Return a function of k that gives (this matrix times J_k)^H. It copies nothing per call. */
  shifts() {
    const { rows, columns, data } = this.adjoint(), twice = new Float64Array(2 * data.length);
    twice.set(data);
    twice.set(data, data.length);
    return (k) => {
      const start = 2 * columns * ((rows - k) % rows);
      return { rows, columns, data: twice.subarray(start, start + data.length) };
    };
  }
}
