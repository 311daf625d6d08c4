// A driver's taps, kept on the phone until they have taken effect. Each has its id and its time from the moment of the
// tap, so that sending it again, or much later, changes nothing about it.

import {encoded, newId} from "../common/gateway.js";

const WAIT_SECONDS = 5;

export class Taps {
  constructor(gateway, grant, onRefused) {
    Object.assign(this, {gateway, grant, onRefused, key: `taps ${JSON.stringify([grant.zone, grant.vehicle])}`});
  }

  // Read afresh each time, since the link may be open in two tabs.
  get pending() {
    return JSON.parse(localStorage.getItem(this.key) ?? "[]");
  }

  add(fields, time) {
    localStorage.setItem(
      this.key,
      JSON.stringify([...this.pending, {id: newId(), time, vehicle: this.grant.vehicle, ...fields}]),
    );
  }

  forget(taps) {
    localStorage.setItem(this.key, JSON.stringify(this.pending.filter(tap => !taps.some(done => done.id === tap.id))));
  }

  // Returns those that are dealt with. They are forgotten once the page has the route that they led to.
  async send() {
    const taps = this.pending;
    if (!taps.length) return [];
    try {
      const reply = await this.gateway.post(encoded`zones/${this.grant.zone}/events?wait=${WAIT_SECONDS}`, taps);
      for (const {id, reason, reason_code} of reply.rejected ?? [])
        this.onRefused(taps[reply.ids.indexOf(id)], reason, reason_code);
      return reply.pending ? [] : taps;
    } catch (error) {
      if (error.index === undefined) throw error;
      this.onRefused(taps[error.index], error.message, error.code);
      this.forget([taps[error.index]]);
      return this.send();
    }
  }
}

// The vehicle as it will be once the taps have taken effect.
export function afterTaps(vehicle, taps) {
  let {stops, carrying, paused} = vehicle;
  for (const {type, order} of taps) {
    if (type === "order.picked_up") {
      stops = stops.filter(stop => stop.order !== order || stop.kind !== "pickup");
      carrying = [...new Set([...carrying, order])];
    } else if (order) {
      stops = stops.filter(stop => stop.order !== order || (type === "order.failed" && stop.kind === "return"));
      if (type !== "order.failed") carrying = carrying.filter(other => other !== order);
    } else {
      paused = type === "vehicle.paused";
      if (paused) stops = stops.filter(stop => carrying.includes(stop.order));
    }
  }
  return {...vehicle, stops, carrying, paused};
}
