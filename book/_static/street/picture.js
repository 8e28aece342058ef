/* global Radar */
/* exported Picture */

/** Draws the four views of the street. It knows nothing of how the design was made. */
class Picture {
  static ORIGIN = [220, 264]; // the base station, in the drawings' own units
  static BIN = 27; // the depth of a range bin
  static FLOOR = -40; // the darkest colour of the radar's image, in dB

  constructor(root, { bins, angles, colours }) {
    const canvas = root.querySelector("canvas"), { width, height } = canvas;
    Object.assign(this, { root, bins, pen: canvas.getContext("2d"), sheet: new ImageData(width, height) });
    this.taken = []; // where the targets are
    this.colours = new Uint32Array(Uint8Array.from(colours.flat()).buffer);
    // Which cell of the image each pixel of the fan shows. The canvas has two pixels to a unit.
    this.cells = new Int16Array(width * height).map((_, i) => {
      const [bin, angle] = Picture.polar(((i % width) + 0.5) / 2, (Math.floor(i / width) + 0.5) / 2);
      const row = Math.round(bin) - bins[0], column = Math.round((angle - angles[0]) / (angles[1] - angles[0]));
      return Math.min(row, column) >= 0 && row < bins.length && column < angles.length
        ? row * angles.length + column : -1;
    });
  }

  static place(bin, angle) {
    const turn = (angle * Math.PI) / 180, [x, y] = Picture.ORIGIN;
    return [x + Picture.BIN * bin * Math.sin(turn), y - Picture.BIN * bin * Math.cos(turn)];
  }

  /** The inverse of `place`. */
  static polar(x, y) {
    const across = x - Picture.ORIGIN[0], up = Picture.ORIGIN[1] - y;
    return [Math.sqrt(across ** 2 + up ** 2) / Picture.BIN, (Math.atan2(across, up) * 180) / Math.PI];
  }

  /** The range bin and the angle under a pointer, not yet rounded. */
  locate(event) {
    const inverse = this.part("street").getScreenCTM().inverse();
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(inverse);
    return Picture.polar(x, y);
  }

  part(name) {
    return this.root.querySelector(`[data-part="${name}"]`);
  }

  /** The beam and the desired one, each a list over `angles`, as lobes over the street. */
  beam(got, wanted, angles) {
    const reach = (this.bins.at(-1) + 0.5) / Math.max(...wanted);
    for (const [name, pattern] of [["beam", got], ["desired", wanted]]) {
      const points = pattern.map((level, i) => Picture.place(reach * level, angles[i]));
      this.part(name).setAttribute("points", points.join(" "));
    }
    const angle = angles[wanted.indexOf(Math.max(...wanted))];
    // Its name goes as far out as it can without touching a target, or a target's name.
    const free = ([x, y]) => this.taken.every(([x2, y2]) => Math.abs(x - x2) > 160 || y < y2 - 26 || y > y2 + 60);
    const places = [8.3, 7.3, 6.3, 5.3, 4.3, 3.3, 2.3].map((bin) => Picture.place(bin, angle));
    const place = places.find(free), label = this.part("beam-name");
    label.textContent = place ? "beam" : "";
    if (place) label.setAttribute("transform", `translate(${place})`);
  }

  targets(targets) {
    this.taken = Object.values(targets).map(({ bin, angle }) => Picture.place(bin, angle));
    const [[x, y], [x2, y2]] = this.taken;
    const together = Math.abs(y - y2) < 22 && Math.abs(x - x2) < 270;
    for (const [name, { bin, angle }] of Object.entries(targets)) {
      // Names point toward the middle of the street, or else away from each other.
      const [own, down] = Picture.place(bin, angle), leftmost = name === "lorry" ? x <= x2 : x2 < x;
      const flipped = own > 295 || (own > 145 && (together ? leftmost : own > 240));
      const lowered = together && flipped !== leftmost; // no room on its own side
      for (const mark of this.root.querySelectorAll(`[data-target="${name}"]`)) {
        mark.setAttribute("transform", `translate(${Picture.place(bin, angle)})`);
        mark.classList.toggle("flipped", flipped);
        mark.classList.toggle("lowered", lowered);
        // A lowered name stays inside the picture, and below the other name. A ring's name is
        // above the ring, where the last range bin leaves too little room.
        const text = mark.querySelector("text"), forTheTop = mark.matches(".ring") ? 31 - down : 0;
        text.setAttribute("dx", lowered ? Math.min(Math.max(own, 58), 382) - own : 0);
        text.setAttribute("dy", Math.max(0, lowered ? Math.max(y, y2) - down - 10 : forTheTop));
      }
      this.part(name).querySelector("text").textContent = angle ? `${name} ${angle}°`.replace("-", "−") : name;
      this.part(name).setAttribute(
        "aria-label", `The ${name}: range bin ${bin}, ${angle} degrees. Arrow keys move it.`);
    }
  }

  /** The radar's image, as a fan; and the brightest echo in each range bin, as bars. */
  image(image, targets) {
    const top = Math.max(...image.flat()), pixels = new Uint32Array(this.sheet.data.buffer);
    const shades = Uint32Array.from(image.flat(), (level) => {
      const share = Math.max(0, 1 - Radar.db(level / top) / Picture.FLOOR);
      return this.colours[Math.round(share * (this.colours.length - 1))];
    });
    for (let i = 0; i < pixels.length; i++) if (this.cells[i] >= 0) pixels[i] = shades[this.cells[i]];
    this.pen.putImageData(this.sheet, 0, 0);

    const y = (bin) => 16 - 1.4 * Math.max(-60, Radar.db(Math.max(...image[bin - 1]) / top));
    const bar = (bin) => `M${28 + 20 * bin} 100V${y(bin)}`;
    const occupied = Object.values(targets).map(({ bin }) => bin);
    this.part("ghosts").setAttribute("d", this.bins.filter((i) => !occupied.includes(i)).map(bar).join(""));
    this.part("echoes").setAttribute("d", occupied.map(bar).join(""));
    // A name stands above the bars that it spans. Two that would touch are written as one.
    const sorted = Object.entries(targets).sort(([, a], [, b]) => a.bin - b.bin);
    const close = Math.abs(occupied[0] - occupied[1]) < 3;
    sorted.forEach(([name, { bin }], i) => {
      const label = this.part(`${name}-bar`), at = close ? (occupied[0] + occupied[1]) / 2 : bin;
      const x = Math.min(Math.max(28 + 20 * at, close ? 84 : 56), close ? 176 : 200);
      const under = this.bins.filter((other) => Math.abs(28 + 20 * other - x) < (close ? 52 : 30));
      label.textContent = !close ? name : i ? "" : sorted.map(([each]) => each).join(", ");
      label.setAttribute("transform", `translate(${x} ${Math.min(...under.map(y)) - 3})`);
    });
  }

  /** What the users receive, coloured by the QPSK symbol that was meant. */
  symbols({ data: y }, { data: s }) {
    const dots = ["", "", "", ""];
    for (let i = 0; i < y.length; i += 2) {
      dots[2 * (s[i] > 0) + (s[i + 1] > 0)] += `M${(40 * y[i]).toFixed(1)} ${(-40 * y[i + 1]).toFixed(1)}h0`;
    }
    [...this.part("symbols").children].forEach((path, i) => path.setAttribute("d", dots[i]));
  }
}
