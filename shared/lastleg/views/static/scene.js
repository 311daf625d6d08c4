// What a scene's vehicles and orders are doing at a moment. Times are ticks, and may have a fraction.
"use strict";

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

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
    const share = b[0] > a[0] ? clamp((time - a[0]) / (b[0] - a[0]), 0, 1) : 0;
    return a.slice(1).map((value, axis) => value + share * (b[axis + 1] - value));
  },

  isOnDuty(vehicle, time) {
    const over = vehicle.until !== null && time > Math.max(vehicle.until, vehicle.track.at(-1)[0]);
    const isAway = vehicle.away?.some(([gone, back]) => gone < time && time < back);
    return !over && !isAway && (vehicle.from === null || time >= vehicle.from);
  },

  stageOf(order, time) {
    if (order.stage) return order.stage; // only its vehicle's reports move it on
    if (time < order.placed) return "future";
    if (order.dropoff !== null && time >= order.dropoff) return "delivered";
    if (time >= (order.closed ?? Infinity)) return "closed";
    return order.pickup !== null && time >= order.pickup ? "carried" : "waiting";
  },

  isLate(order, time) {
    return Math.max(order.dropoff ?? -Infinity, Math.floor(time)) > (order.due ?? Infinity);
  },

  openOrders(orders, time) {
    return orders.filter(order => ["waiting", "carried"].includes(Scene.stageOf(order, time)));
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
};
