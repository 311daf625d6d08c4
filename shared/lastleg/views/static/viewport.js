// Which part of the map a canvas shows, and the gestures that change it.
"use strict";

const MARGIN_PIXELS = 48;
const DRAG_PIXELS = 4;
// Against the scale that shows everything
const [FURTHEST, CLOSEST] = [1 / 16, 4000];

// The least and the greatest value of each axis.
const boundsOf = points =>
  [0, 1].map(axis =>
    points.reduce(
      ([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])],
      [Infinity, -Infinity],
    ),
  );

class Viewport {
  constructor(canvas, onClick) {
    Object.assign(this, {canvas, width: 0, height: 0, scale: 0.1, centre: [0, 0], changes: 0, home: null});
    // By how many of its own widths its middle may leave what it is kept near
    this.leeway = Infinity;
    new ResizeObserver(() => this.resize()).observe(canvas);
    this.resize();
    this.listen(onClick);
  }

  resize() {
    Object.assign(this, {width: this.canvas.clientWidth, height: this.canvas.clientHeight});
    this.changes++;
  }

  toScreen(x, y) {
    return [this.width / 2 + this.scale * (x - this.centre[0]), this.height / 2 - this.scale * (y - this.centre[1])];
  }

  toMap(left, top) {
    return [
      this.centre[0] + (left - this.width / 2) / this.scale,
      this.centre[1] - (top - this.height / 2) / this.scale,
    ];
  }

  shows([left, top], margin = 0) {
    return left >= margin && top >= margin && left <= this.width - margin && top <= this.height - margin;
  }

  // Centres on the points, as near as shows them all. A single point leaves the scale as it is.
  fit(points, largestScale = Infinity) {
    const [[west, east], [south, north]] = boundsOf(points);
    const across = (this.width - 2 * MARGIN_PIXELS) / (east - west);
    const down = (this.height - 2 * MARGIN_PIXELS) / (north - south);
    const scale = Math.min(across, down, largestScale);
    if (Number.isFinite(scale) && scale > 0) this.scale = scale;
    this.centre = [(west + east) / 2, (south + north) / 2];
    this.changes++;
  }

  // From now on, no gesture takes it so far that these are lost.
  keepNear(points) {
    this.home = {bounds: boundsOf(points), scale: this.scale};
  }

  zoom(factor, at = [this.width / 2, this.height / 2]) {
    const before = this.toMap(...at);
    this.scale = clamp(this.scale * factor, FURTHEST * this.home.scale, CLOSEST * this.home.scale);
    const after = this.toMap(...at);
    this.moveBy(before.map((value, axis) => value - after[axis]));
  }

  // It may be further out already, to show something that has come since.
  moveBy(step) {
    this.centre = this.centre.map((value, axis) => {
      const [low, high] = this.home.bounds[axis];
      const slack = (this.leeway * [this.width, this.height][axis]) / this.scale;
      return clamp(value + step[axis], Math.min(low - slack, value), Math.max(high + slack, value));
    });
    this.changes++;
  }

  // The map follows the middle of the pointers that are down, and grows as they part.
  listen(onClick) {
    const pointers = new Map();
    const grip = () => {
      const spots = [...pointers.values()];
      const middle = [0, 1].map(axis => spots.reduce((sum, spot) => sum + spot[axis], 0) / spots.length);
      return {middle, reach: Math.hypot(spots[0][0] - middle[0], spots[0][1] - middle[1])};
    };
    let dragged = 0;
    this.canvas.onpointerdown = event => {
      if (event.isPrimary) pointers.clear();
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      dragged = pointers.size > 1 ? Infinity : 0;
    };
    this.canvas.onpointermove = event => {
      if (!event.buttons || !pointers.has(event.pointerId)) return;
      const before = grip();
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      const {middle, reach} = grip();
      const [right, down] = middle.map((value, axis) => value - before.middle[axis]);
      dragged += Math.abs(right) + Math.abs(down);
      this.moveBy([-right / this.scale, down / this.scale]);
      if (reach && before.reach) this.zoom(reach / before.reach, middle);
    };
    this.canvas.onpointerup = this.canvas.onpointercancel = event => pointers.delete(event.pointerId);
    // Where one finger scrolls the page, two must not.
    this.canvas.addEventListener("touchmove", event => event.touches.length > 1 && event.preventDefault(), {
      passive: false,
    });
    this.canvas.onwheel = event => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY / 400), [event.offsetX, event.offsetY]);
    };
    this.canvas.onclick = event => {
      if (dragged <= DRAG_PIXELS) onClick([event.offsetX, event.offsetY]);
    };
  }
}
