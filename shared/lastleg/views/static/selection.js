// What the report's player says of the time, and of the order or the vehicle that was picked.
"use strict";

class Narrator {
  constructor(day) {
    const {start, timezone, tickSeconds} = day.clock;
    const date = day.hasDays ? {day: "numeric", month: "short"} : {};
    const format = {timeZone: timezone, hour: "2-digit", minute: "2-digit", hourCycle: "h23", ...date};
    Object.assign(this, {day, start, tickSeconds, format: new Intl.DateTimeFormat("en-GB", format)});
  }

  at(tick) {
    if (this.start !== null) return this.format.format(this.start + 1000 * this.tickSeconds * tick);
    return `tick ${Math.floor(tick)}`;
  }

  span(ticks) {
    const rounded = amount => (amount < 10 ? +amount.toPrecision(2) : Math.round(amount));
    return this.tickSeconds === null ? `${rounded(ticks)} ticks` : `${rounded((ticks * this.tickSeconds) / 60)} min`;
  }

  order(order, time) {
    const stage = Scene.stageOf(order, time);
    const late = (order.dropoff ?? 0) - (order.due ?? Infinity);
    const lines = [`Order ${order.id}`, order.names.join(" → "), order.due !== null && `Due at ${this.at(order.due)}`];
    if (order.failed !== null) return [...lines, `Failed at ${this.at(order.failed)}: ${order.reason}`];
    const status = order.pickup === null ? "not picked up yet" : `on board with ${order.driver}`;
    if (order.dropoff === null) return [...lines, `Not delivered: ${order.reason ?? status}`];
    const now = {waiting: `${order.driver} picks it up at ${this.at(order.pickup)}`, carried: `With ${order.driver}`};
    const arrival = `${stage === "delivered" ? "Delivered" : "Arrives"} at ${this.at(order.dropoff)}`;
    return [...lines, now[stage], order.reason, late > 0 ? `${arrival}, ${this.span(late)} late` : arrival];
  }

  vehicle(vehicle, time) {
    const cargo = this.day.orders.filter(
      order => order.vehicle === vehicle.id && Scene.stageOf(order, time) === "carried",
    );
    return [
      vehicle.name,
      vehicle.fuel && `Battery ${Math.round(Scene.valuesAt(vehicle.fuel, time)[0])} of ${vehicle.tank}`,
      `Load ${Scene.describeLoad(cargo, vehicle.capacity)}`,
      cargo.length && `Carrying ${cargo.map(order => order.id).join(", ")}`,
    ];
  }

  // Users' ids only ever reach the page as text.
  show(element, selected, time) {
    const find = (kind, items) => selected?.kind === kind && items.find(item => item.id === selected.id);
    const [order, vehicle] = [find("order", this.day.orders), find("vehicle", this.day.vehicles)];
    const said = order ? this.order(order, time) : vehicle && this.vehicle(vehicle, time);
    const lines = said ? said.filter(Boolean) : ["", "Pick an order or a vehicle."];
    const key = JSON.stringify(lines);
    if (element.dataset.shown === key) return;
    element.dataset.shown = key;
    element.replaceChildren(...lines.map(line => Object.assign(document.createElement("div"), {textContent: line})));
  }
}
