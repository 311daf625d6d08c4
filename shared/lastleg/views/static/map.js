// Draws a scene on a canvas, with panning, zooming and picking.
"use strict";

const COLOURS = {
  road: "#d3d9e1", node: "#b6c0cc", store: "#0f172a", text: "#475569", waiting: "#d97706", carried: "#2563eb",
  late: "#dc2626", idle: "#64748b", battery: "#16a34a", short: "#9333ea", paper: "#f8fafc",
};
const PICK_PIXELS = 14, MARGIN_PIXELS = 44, MOST_LABELS = 40;

class FleetMap {
  constructor(canvas, map, onPick) {
    Object.assign(this, {canvas, map, hits: [], selected: null, marks: [], dirty: true, routeTicks: Infinity});
    this.stores = map.nodes.filter(node => node[1] === "store");
    // Roads are many and seldom move, so they are drawn once for each view.
    this.backdrop = document.createElement("canvas");
    new ResizeObserver(() => this.fit()).observe(canvas);
    this.fit();
    this.listen(onPick);
  }

  fit() {
    const {clientWidth: width, clientHeight: height} = this.canvas;
    for (const canvas of [this.canvas, this.backdrop]) {
      Object.assign(canvas, {width: Math.max(width * devicePixelRatio, 1), height: Math.max(height * devicePixelRatio, 1)});
    }
    const span = axis => this.map.nodes.reduce(
      ([low, high], node) => [Math.min(low, node[axis]), Math.max(high, node[axis])], [Infinity, -Infinity]);
    const [west, east] = span(2), [south, north] = span(3);
    const scale = Math.min((width - 2 * MARGIN_PIXELS) / (east - west), (height - 2 * MARGIN_PIXELS) / (north - south));
    this.scale = Number.isFinite(scale) && scale > 0 ? scale : 0.1;
    this.origin = [width / 2 - this.scale * (west + east) / 2, height / 2 + this.scale * (south + north) / 2];
    this.dirty = true;
  }

  toScreen(x, y) { return [this.origin[0] + this.scale * x, this.origin[1] - this.scale * y]; }

  toMap(left, top) { return [(left - this.origin[0]) / this.scale, (this.origin[1] - top) / this.scale]; }

  listen(onPick) {
    let dragged = 0;
    this.canvas.onpointerdown = () => { dragged = 0; };
    this.canvas.onpointermove = event => {
      if (!event.buttons) return;
      dragged += Math.abs(event.movementX) + Math.abs(event.movementY);
      this.origin = [this.origin[0] + event.movementX, this.origin[1] + event.movementY];
      this.dirty = true;
    };
    this.canvas.onwheel = event => {
      event.preventDefault();
      const factor = Math.exp(-event.deltaY / 400), at = [event.offsetX, event.offsetY];
      this.origin = this.origin.map((value, axis) => at[axis] + (value - at[axis]) * factor);
      this.scale *= factor;
      this.dirty = true;
    };
    this.canvas.onclick = event => {
      if (dragged > 4) return;
      const distance = hit => Math.hypot(hit.at[0] - event.offsetX, hit.at[1] - event.offsetY);
      const near = this.hits.filter(hit => distance(hit) < PICK_PIXELS).sort((a, b) => distance(a) - distance(b));
      onPick(near[0] ?? null, this.toMap(event.offsetX, event.offsetY));
    };
  }

  pen(canvas) {
    const pen = canvas.getContext("2d");
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    return Object.assign(pen, {lineJoin: "round", lineCap: "round", textAlign: "center", textBaseline: "middle"});
  }

  dot(pen, [left, top], radius, fill, stroke, width = 1.5) {
    pen.beginPath();
    pen.arc(left, top, radius, 0, 2 * Math.PI);
    if (fill) { pen.fillStyle = fill; pen.fill(); }
    if (stroke) { Object.assign(pen, {strokeStyle: stroke, lineWidth: width}); pen.stroke(); }
  }

  text(pen, text, [left, top], colour, font = "11px system-ui") {
    Object.assign(pen, {fillStyle: colour, font});
    pen.fillText(text, left, top);
  }

  line(pen, points, colour, width, dashes = []) {
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(...this.toScreen(x, y));
    Object.assign(pen, {strokeStyle: colour, lineWidth: width});
    pen.setLineDash(dashes);
    pen.stroke();
    pen.setLineDash([]);
  }

  drawBackdrop() {
    const pen = this.pen(this.backdrop), spots = this.map.nodes.map(node => this.toScreen(node[2], node[3]));
    pen.fillStyle = COLOURS.paper;
    pen.fillRect(0, 0, this.canvas.clientWidth, this.canvas.clientHeight);
    pen.beginPath();
    for (const [a, b] of this.map.edges) { pen.moveTo(...spots[a]); pen.lineTo(...spots[b]); }
    Object.assign(pen, {strokeStyle: COLOURS.road, lineWidth: this.map.edges.length > 2000 ? 1 : 3}).stroke();
    this.map.nodes.forEach((node, index) => node[1] === "customer" && this.dot(pen, spots[index], 2, COLOURS.node));
    const few = this.stores.length <= MOST_LABELS, half = few ? 13 : 3;
    for (const [id, , x, y] of this.stores) {
      const [left, top] = this.toScreen(x, y), size = this.map.edges.length > 2000 ? 5 : half;
      Object.assign(pen, {fillStyle: "#fff", strokeStyle: COLOURS.store, lineWidth: few ? 2 : 1}).beginPath();
      pen.roundRect(left - size, top - size, 2 * size, 2 * size, size / 3);
      pen.fill();
      pen.stroke();
      if (size === 13) this.text(pen, id, [left, top + 24], COLOURS.store, "600 11px system-ui");
    }
    this.dirty = false;
  }

  draw(scene, time) {
    if (this.dirty) this.drawBackdrop();
    const pen = this.pen(this.canvas), orders = Scene.openOrders(scene.orders, time);
    const vehicles = scene.vehicles.filter(vehicle => Scene.isOnDuty(vehicle, time));
    const chosen = orders.find(order => this.isSelected("order", order.id));
    pen.drawImage(this.backdrop, 0, 0, this.canvas.clientWidth, this.canvas.clientHeight);
    this.hits = [];
    for (const [x, y, u, v] of scene.closed ?? []) this.line(pen, [[x, y], [u, v]], COLOURS.late, 4, [2, 6]);
    for (const vehicle of vehicles) {
      this.drawRoute(pen, vehicle, time, this.isSelected("vehicle", vehicle.id) || chosen?.vehicle === vehicle.id);
    }
    for (const [, x, y, missing] of scene.shortfall ?? []) {
      const at = this.toScreen(x, y);
      this.dot(pen, at, 26, "#9333ea18", COLOURS.short);
      this.text(pen, `${missing} short`, [at[0], at[1] - 35], COLOURS.short, "600 11px system-ui");
    }
    if (chosen) this.line(pen, [chosen.from, chosen.to], COLOURS.store, 1.5, [4, 4]);
    this.drawOrders(pen, orders, time);
    this.drawVehicles(pen, vehicles, orders, time);
    for (const [x, y] of this.marks) this.dot(pen, this.toScreen(x, y), 18, null, COLOURS.battery, 3);
  }

  isSelected(kind, id) { return this.selected?.kind === kind && this.selected.id === id; }

  drawRoute(pen, vehicle, time, bold) {
    const first = Scene.cornerAt(vehicle.track, time) + 1, last = Scene.cornerAt(vehicle.track, time + this.routeTicks);
    const ahead = vehicle.track.slice(first, last + 2).map(corner => corner.slice(1));
    if (ahead.length) this.line(pen, [Scene.valuesAt(vehicle.track, time), ...ahead], bold ? COLOURS.carried : "#2563eb38", bold ? 4 : 1.5);
  }

  drawOrders(pen, orders, time) {
    const queues = new Map();
    for (const order of orders) {
      const stage = Scene.stageOf(order, time), at = this.toScreen(...order.to);
      const colour = COLOURS[Scene.isLate(order, time) ? "late" : stage];
      if (this.isSelected("order", order.id)) this.dot(pen, at, 12, null, COLOURS.store, 2);
      this.dot(pen, at, orders.length > 150 ? 3 : 5, stage === "carried" ? colour : "#fff", colour, 2);
      this.hits.push({kind: "order", id: order.id, at});
      if (stage === "waiting") queues.set(order.store, [order.from, (queues.get(order.store)?.[1] ?? 0) + 1]);
    }
    for (const [spot, count] of this.stores.length <= MOST_LABELS ? queues.values() : []) {
      const [left, top] = this.toScreen(...spot), at = [left + 17, top - 15];
      this.dot(pen, at, 8, COLOURS.waiting, "#fff");
      this.text(pen, count, at, "#fff", "700 10px system-ui");
    }
  }

  drawVehicles(pen, vehicles, orders, time) {
    const loads = new Map(), crowds = new Map(), radius = vehicles.length > 80 ? 4.5 : 8;
    for (const order of orders) {
      if (Scene.stageOf(order, time) === "carried") loads.set(order.vehicle, (loads.get(order.vehicle) ?? 0) + 1);
    }
    for (const vehicle of vehicles) {
      const at = this.toScreen(...Scene.valuesAt(vehicle.track, time)), load = loads.get(vehicle.id);
      // Vehicles in one place fan out, so that each can be seen and picked.
      const key = at.join(), before = crowds.get(key) ?? 0;
      crowds.set(key, before + 1);
      at[0] -= 0.9 * radius * Math.min(before, 6);
      const selected = this.isSelected("vehicle", vehicle.id);
      this.dot(pen, at, radius + 3, "#fff", selected ? COLOURS.store : null, 5);
      this.dot(pen, at, radius, COLOURS[vehicle.stranded || vehicle.silent ? "late" : load ? "carried" : "idle"]);
      if (load && radius > 6) this.text(pen, load, [at[0], at[1] + 0.5], "#fff", "700 10px system-ui");
      if (vehicle.fuel) {
        const level = Scene.valuesAt(vehicle.fuel, time)[0] / vehicle.tank;
        pen.beginPath();
        pen.arc(...at, radius + 2.2, -Math.PI / 2, -Math.PI / 2 + 2 * Math.PI * level);
        Object.assign(pen, {strokeStyle: level < 0.25 ? COLOURS.late : COLOURS.battery, lineWidth: 2}).stroke();
      }
      this.hits.push({kind: "vehicle", id: vehicle.id, at});
    }
  }

  describeSelection(scene, time) {
    const order = scene.orders.find(order => this.isSelected("order", order.id));
    const vehicle = scene.vehicles.find(vehicle => this.isSelected("vehicle", vehicle.id));
    if (order) return Scene.describeOrder(order, time);
    if (vehicle) return Scene.describeVehicle(vehicle, scene.orders, time);
    return this.selected ? [`${this.selected.id}`, "Not open at present"] : ["", "Pick an order or a vehicle."];
  }
}
