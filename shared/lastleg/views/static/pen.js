// Drawing on a canvas, in the page's own pixels.
"use strict";

const COLOURS = {
  road: "#d3d9e1",
  node: "#b6c0cc",
  store: "#0f172a",
  text: "#334155",
  waiting: "#d97706",
  carried: "#2563eb",
  late: "#dc2626",
  idle: "#64748b",
  battery: "#16a34a",
  short: "#9333ea",
  paper: "#f8fafc",
};
const LABEL_FONT = "600 11px system-ui";

class Pen {
  // Clears the canvas, and gives it that size.
  constructor(canvas, width, height) {
    const size = {
      width: Math.max(Math.round(width * devicePixelRatio), 1),
      height: Math.max(Math.round(height * devicePixelRatio), 1),
    };
    if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
    this.context = canvas.getContext("2d");
    this.context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    Object.assign(this.context, {
      lineJoin: "round",
      lineCap: "round",
      textBaseline: "middle",
      fillStyle: COLOURS.paper,
    });
    this.context.fillRect(0, 0, width, height);
  }

  shape(trace, fill, stroke, width = 1.5) {
    const context = this.context;
    context.beginPath();
    trace(context);
    if (fill) Object.assign(context, {fillStyle: fill}).fill();
    if (stroke) Object.assign(context, {strokeStyle: stroke, lineWidth: width}).stroke();
  }

  dot([left, top], radius, fill, stroke, width) {
    this.shape(path => path.arc(left, top, radius, 0, 2 * Math.PI), fill, stroke, width);
  }

  square([left, top], half, fill, stroke, width) {
    this.shape(
      path => (path.roundRect ?? path.rect).call(path, left - half, top - half, 2 * half, 2 * half, half / 3),
      fill,
      stroke,
      width,
    );
  }

  line(points, colour, width, dashes = []) {
    this.context.setLineDash(dashes);
    this.shape(path => points.forEach(point => path.lineTo(...point)), null, colour, width);
    this.context.setLineDash([]);
  }

  text(text, [left, top], colour, font = "700 10px system-ui", textAlign = "center") {
    Object.assign(this.context, {fillStyle: colour, font, textAlign}).fillText(text, left, top);
  }

  diamond([left, top], half, fill, stroke, width) {
    const corners = [
      [half, 0],
      [0, half],
      [-half, 0],
      [0, -half],
    ];
    this.shape(
      path => {
        corners.forEach(([x, y]) => path.lineTo(left + x, top + y));
        path.closePath();
      },
      fill,
      stroke,
      width,
    );
  }

  // Half the width of a label.
  reachOf(text) {
    return Object.assign(this.context, {font: LABEL_FONT}).measureText(text).width / 2;
  }

  // Text with a white edge
  label(text, at, colour) {
    Object.assign(this.context, {font: LABEL_FONT, textAlign: "center", strokeStyle: "#fff", lineWidth: 3}).strokeText(
      text,
      ...at,
    );
    this.text(text, at, colour, LABEL_FONT);
  }
}
