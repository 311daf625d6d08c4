// Which part of the map a canvas shows, and the gestures that change it.
"use strict";

const MARGIN_PIXELS = 48;
const DRAG_PIXELS = 4;

class Viewport {
  constructor(canvas, onClick) {
    Object.assign(this, {canvas, width: 0, height: 0, scale: 0.1, centre: [0, 0], changes: 0});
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
    const span = axis =>
      points.reduce(
        ([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])],
        [Infinity, -Infinity],
      );
    const [west, east] = span(0);
    const [south, north] = span(1);
    const across = (this.width - 2 * MARGIN_PIXELS) / (east - west);
    const down = (this.height - 2 * MARGIN_PIXELS) / (north - south);
    const scale = Math.min(across, down, largestScale);
    if (Number.isFinite(scale) && scale > 0) this.scale = scale;
    this.centre = [(west + east) / 2, (south + north) / 2];
    this.changes++;
  }

  zoom(factor, at = [this.width / 2, this.height / 2]) {
    const before = this.toMap(...at);
    this.scale *= factor;
    const after = this.toMap(...at);
    this.centre = this.centre.map((value, axis) => value + before[axis] - after[axis]);
    this.changes++;
  }

  listen(onClick) {
    let dragged = 0;
    this.canvas.onpointerdown = () => {
      dragged = 0;
    };
    this.canvas.onpointermove = event => {
      if (!event.buttons) return;
      dragged += Math.abs(event.movementX) + Math.abs(event.movementY);
      this.centre = [this.centre[0] - event.movementX / this.scale, this.centre[1] + event.movementY / this.scale];
      this.changes++;
    };
    this.canvas.onwheel = event => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY / 400), [event.offsetX, event.offsetY]);
    };
    this.canvas.onclick = event => {
      if (dragged <= DRAG_PIXELS) onClick([event.offsetX, event.offsetY]);
    };
  }
}
