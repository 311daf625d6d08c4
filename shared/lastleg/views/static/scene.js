// What a scene's vehicles and orders are doing at a moment. Times are ticks, and may have a fraction.
"use strict";

const Scene = {
  // Corners are [time, ...values]. Returns the index of the last one not after `time`.
  cornerAt(corners, time) {
    let low = 0;
    let high = corners.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (corners[middle][0] <= time) low = middle;
      else high = middle - 1;
    }
    return low;
  },

  valuesAt(corners, time) {
    const index = Scene.cornerAt(corners, time);
    const a = corners[index];
    const b = corners[index + 1] ?? a;
    const share = b[0] > a[0] ? Math.min(Math.max((time - a[0]) / (b[0] - a[0]), 0), 1) : 0;
    return a.slice(1).map((value, axis) => value + share * (b[axis + 1] - value));
  },

  isOnDuty(vehicle, time) {
    const over = vehicle.until !== null && time > Math.max(vehicle.until, vehicle.track.at(-1)[0]);
    return !over && (vehicle.from === null || time >= vehicle.from);
  },

  stageOf(order, time) {
    if (order.stage) return order.stage; // only its vehicle's reports move it on
    if (time < order.placed) return "future";
    if (order.dropoff !== null && time >= order.dropoff) return "delivered";
    return order.pickup !== null && time >= order.pickup ? "carried" : "waiting";
  },

  isLate(order, time) {
    return Math.max(order.dropoff ?? -Infinity, Math.floor(time)) > (order.due ?? Infinity);
  },

  openOrders(orders, time) {
    return orders.filter(order => ["waiting", "carried"].includes(Scene.stageOf(order, time)));
  },

  describeOrder(order, time) {
    const stage = Scene.stageOf(order, time);
    const late = (order.dropoff ?? 0) - (order.due ?? Infinity);
    const lines = [`Order ${order.id}`, `${order.store} → ${order.customer}`];
    const due = order.due === null ? [] : [`Due at tick ${order.due}`];
    if (order.dropoff === null) return [...lines, `Waits: ${order.reason ?? "not planned yet"}`, ...due];
    const now = {waiting: `${order.vehicle} picks it up at tick ${order.pickup}`, carried: `On board ${order.vehicle}`};
    const arrival = stage === "delivered" ? "Delivered at" : "ETA";
    lines.push(now[stage], order.reason, `${arrival} tick ${order.dropoff}, ${late > 0 ? `${late} late` : "on time"}`);
    return lines.filter(Boolean);
  },

  // Sizes and capacities have an amount for each unit. That of a plain number is "".
  describeLoad(cargo, capacity) {
    const units = capacity ? Object.keys(capacity) : [...new Set(cargo.flatMap(order => Object.keys(order.size)))];
    const amounts = units.map(unit => {
      const load = +cargo.reduce((sum, order) => sum + (order.size[unit] ?? 0), 0).toFixed(6);
      return `${load}${capacity ? ` of ${capacity[unit]}` : ""} ${unit}`.trim();
    });
    return amounts.join(", ") || "0";
  },

  describeVehicle(vehicle, orders, time) {
    const cargo = orders.filter(order => order.vehicle === vehicle.id && Scene.stageOf(order, time) === "carried");
    return [
      `Vehicle ${vehicle.name}`,
      vehicle.fuel && `Battery ${Math.round(Scene.valuesAt(vehicle.fuel, time)[0])} of ${vehicle.tank}`,
      `Load ${Scene.describeLoad(cargo, vehicle.capacity)}`,
      cargo.length && `Carrying ${cargo.map(order => order.id).join(", ")}`,
    ].filter(Boolean);
  },

  describeSelection(scene, selected, time) {
    const find = (kind, items) => items.find(item => selected?.kind === kind && item.id === selected.id);
    const order = find("order", scene.orders);
    const vehicle = find("vehicle", scene.vehicles);
    if (order) return Scene.describeOrder(order, time);
    return vehicle ? Scene.describeVehicle(vehicle, scene.orders, time) : ["", "Pick an order or a vehicle."];
  },

  // Users' ids only ever reach the page as text.
  showLines(element, lines) {
    const key = JSON.stringify(lines);
    if (element.dataset.shown === key) return;
    element.dataset.shown = key;
    element.replaceChildren(...lines.map(line => Object.assign(document.createElement("div"), {textContent: line})));
  },
};
