// Draws a scene's stores, vehicles and orders on a canvas, and tells which of them was clicked.
"use strict";

const PICK_PIXELS = 14;
const MOST_LABELS = 40;
const MOST_LARGE_MARKERS = 80;
const MOST_ROUTES = 40;
const LONGEST_LABEL = 24;
const ZOOM_STEP = 1.6;
const RANKS = {vehicle: 0, store: 1, trouble: 2, chosen: 3};
const STATUS_MARKS = {overdue: "?", silent: "?", stranded: "!", paused: "‖"};

class FleetMap {
  constructor(canvas, map, onPick) {
    Object.assign(this, {canvas, hits: [], selected: null, marks: [], routeTicks: Infinity, mostSpread: 800});
    this.viewport = new Viewport(canvas, at => onPick(this.hitAt(at), this.viewport.toMap(...at)));
    this.use(map);
    this.showAll();
  }

  use(map) {
    Object.assign(this, {map, backdrop: new Backdrop(map, this.viewport)});
    this.stores = map.nodes.filter(node => node[1] === "store");
  }

  // In open space, orders and vehicles may lie well outside the nodes. With little to show, it takes in the roads.
  showAll(scene = {orders: [], vehicles: []}) {
    const ends = scene.orders.flatMap(order => [order.from, order.to]);
    const starts = scene.vehicles.map(vehicle => vehicle.track[0].slice(1));
    const places = [...this.map.nodes.map(node => node.slice(2)), ...ends, ...starts];
    const isOnePlace = places.every(([x, y]) => x === places[0][0] && y === places[0][1]);
    const all = isOnePlace ? [...places, ...this.map.roads.map(road => road.slice(0, 2))] : places;
    this.viewport.fit(all.length ? all : [this.map.centre ?? [0, 0]]);
    this.widestScale = this.viewport.scale;
    this.viewport.keepNear(all.length ? all : [this.viewport.centre]);
  }

  useButtons(sceneNow) {
    const [closer, further, all] = ["in", "out", "all"].map(name => document.getElementById(`zoom-${name}`));
    closer.onclick = () => this.viewport.zoom(ZOOM_STEP);
    further.onclick = () => this.viewport.zoom(1 / ZOOM_STEP);
    all.onclick = () => this.showAll(sceneNow());
  }

  // It comes closer only where the map is too crowded to make a single thing out.
  bringIntoView(points) {
    const closest = Math.max(this.viewport.scale, this.hits.length > MOST_LARGE_MARKERS ? 4 * this.widestScale : 0);
    const isShown = points.every(point => this.viewport.shows(this.viewport.toScreen(...point), MARGIN_PIXELS / 2));
    if (!isShown || closest > this.viewport.scale) this.viewport.fit(points, closest);
  }

  hitAt([left, top]) {
    const distance = hit => Math.hypot(hit.at[0] - left, hit.at[1] - top);
    const [nearest] = this.hits.filter(hit => distance(hit) < PICK_PIXELS).sort((a, b) => distance(a) - distance(b));
    return nearest ? {kind: nearest.kind, id: nearest.id} : null;
  }

  isSelected(kind, id) {
    return this.selected?.kind === kind && this.selected.id === id;
  }

  draw(scene, time) {
    const {viewport} = this;
    const pen = (this.pen = new Pen(this.canvas, viewport.width, viewport.height));
    const orders = Scene.openOrders(scene.orders, time);
    const chosen = orders.find(order => this.isSelected("order", order.id));
    const vehicles = scene.vehicles.filter(vehicle => Scene.isOnDuty(vehicle, time));
    const isInFocus = vehicle => this.isSelected("vehicle", vehicle.id) || chosen?.vehicle === vehicle.id;
    const inView = (items, spotOf) =>
      items.map(item => [item, viewport.toScreen(...spotOf(item))]).filter(([, at]) => viewport.shows(at, -20));
    const stores = inView(this.stores, node => node.slice(2));
    const ends = inView(orders, order => order.to);
    const movers = inView(vehicles, vehicle => Scene.valuesAt(vehicle.track, time));
    pen.context.drawImage(this.backdrop.image(), 0, 0, viewport.width, viewport.height);
    Object.assign(this, {
      hits: [],
      labels: [],
      spreading: new Spreading(),
      spreads: movers.length + ends.length <= this.mostSpread,
    });
    for (const [x, y, u, v] of scene.closed ?? [])
      this.line(
        [
          [x, y],
          [u, v],
        ],
        COLOURS.late,
        4,
        [2, 6],
      );
    for (const [vehicle] of movers.length <= MOST_ROUTES ? movers : []) this.drawRoute(vehicle, time, "#2563eb38", 1.5);
    for (const vehicle of vehicles.filter(isInFocus)) {
      this.line(vehicle.onward ?? [], "#2563eb80", 3);
      this.drawRoute(vehicle, time, COLOURS.carried, 4);
    }
    for (const [, x, y, missing] of scene.shortfall ?? []) this.drawShortfall(viewport.toScreen(x, y), missing);
    if (chosen) this.line([chosen.from, chosen.to], COLOURS.store, 1.5, [4, 4]);
    this.drawStores(stores, orders, time);
    this.drawOrders(ends, time);
    this.drawVehicles(movers, orders, time, isInFocus);
    for (const label of this.labels.sort((a, b) => b.rank - a.rank)) this.drawLabel(label);
    for (const [x, y] of this.marks) pen.dot(viewport.toScreen(x, y), 18, null, COLOURS.battery, 3);
  }

  line(points, ...style) {
    this.pen.line(
      points.map(point => this.viewport.toScreen(...point)),
      ...style,
    );
  }

  // A thread leads from a marker that had to give way to its true place.
  place(kind, id, spot, radius) {
    const at = this.spreads ? this.spreading.place(spot, radius) : spot;
    if (at[0] !== spot[0] || at[1] !== spot[1]) this.pen.line([spot, at], COLOURS.node, 1);
    this.hits.push({kind, id, at});
    return at;
  }

  // One that finds no room is left out, unless its marker is chosen.
  drawLabel({rank, text, at, colour}) {
    const shown = text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL - 1)}…` : text;
    const spot = this.spreading.placeBeside(at, this.pen.reachOf(shown), rank === RANKS.chosen);
    if (spot) this.pen.label(shown, spot, colour);
  }

  drawRoute(vehicle, time, colour, width) {
    const first = Scene.cornerAt(vehicle.track, time) + 1;
    const last = Scene.cornerAt(vehicle.track, time + this.routeTicks);
    const ahead = vehicle.track.slice(first, last + 2).map(corner => corner.slice(1));
    if (ahead.length) this.line([Scene.valuesAt(vehicle.track, time), ...ahead], colour, width);
  }

  drawShortfall(at, missing) {
    this.pen.dot(at, 26, "#9333ea18", COLOURS.short);
    this.pen.label(`${missing} short`, [at[0], at[1] - 35], COLOURS.short);
  }

  drawStores(stores, orders, time) {
    const areFew = stores.length <= MOST_LABELS;
    const half = areFew ? 8 : 3;
    const queues = new Map();
    for (const order of orders) {
      if (Scene.stageOf(order, time) === "waiting") queues.set(order.store, (queues.get(order.store) ?? 0) + 1);
    }
    for (const [[id], spot] of stores) {
      const at = areFew ? this.spreading.place(spot, half + 1) : spot;
      this.pen.square(at, half, queues.has(id) ? "#fef3c7" : "#fff", COLOURS.store, areFew ? 1.5 : 1);
      if (areFew && queues.has(id)) this.pen.text(queues.get(id), [at[0], at[1] + 0.5], COLOURS.store);
      if (areFew) this.labels.push({rank: RANKS.store, text: this.map.names[id], at, colour: COLOURS.store});
    }
  }

  drawOrders(ends, time) {
    const radius = ends.length > MOST_LARGE_MARKERS ? 3.5 : 5.5;
    for (const [order, spot] of ends) {
      const stage = Scene.stageOf(order, time);
      const colour = COLOURS[Scene.isLate(order, time) ? "late" : stage];
      const at = this.place("order", order.id, spot, radius + 1);
      this.pen.diamond(at, radius, stage === "carried" ? colour : "#fff", colour, 1.5);
      if (!this.isSelected("order", order.id)) continue;
      this.pen.dot(at, 12, null, COLOURS.store, 2);
      this.labels.push({rank: RANKS.chosen, text: order.id, at, colour: COLOURS.store});
    }
  }

  drawVehicles(movers, orders, time, isInFocus) {
    const loads = new Map();
    const usualRadius = movers.length <= MOST_LARGE_MARKERS ? 8 : this.spreads ? 4.5 : 3;
    for (const order of orders) {
      if (Scene.stageOf(order, time) === "carried") loads.set(order.vehicle, (loads.get(order.vehicle) ?? 0) + 1);
    }
    const placed = movers.map(([vehicle, spot]) => {
      const radius = STATUS_MARKS[vehicle.record?.status] || isInFocus(vehicle) ? 8 : usualRadius;
      return [vehicle, this.place("vehicle", vehicle.id, spot, radius + 2.5), radius];
    });
    for (const [vehicle, at, radius] of placed) {
      const status = vehicle.record?.status;
      const load = loads.get(vehicle.id);
      const isLost = status === "silent" || status === "stranded";
      const colour = COLOURS[isLost ? "late" : status === "paused" ? "waiting" : load ? "carried" : "idle"];
      this.pen.dot(at, radius + 2, "#fff", isInFocus(vehicle) ? COLOURS.store : null, 5);
      this.pen.dot(at, radius + 2, "#fff");
      (isLost ? this.pen.square : this.pen.dot).call(this.pen, at, radius, colour);
      if (radius > 6) this.pen.text(STATUS_MARKS[status] ?? load ?? "", [at[0], at[1] + 0.5], "#fff");
      if (vehicle.fuel) this.drawBattery(at, radius + 2, Scene.valuesAt(vehicle.fuel, time)[0] / vehicle.tank);
      const rank = RANKS[isInFocus(vehicle) ? "chosen" : isLost ? "trouble" : "vehicle"];
      if (rank || movers.length <= MOST_LABELS / 2)
        this.labels.push({rank, text: vehicle.name, at, colour: isLost ? colour : COLOURS.carried});
    }
  }

  drawBattery(at, radius, level) {
    const arc = path => path.arc(...at, radius, -Math.PI / 2, -Math.PI / 2 + 2 * Math.PI * level);
    this.pen.shape(arc, null, level < 0.25 ? COLOURS.late : COLOURS.battery, 2);
  }
}
