// A driver's taps, kept on the phone until they have taken effect. Each has its id and its time from the moment of the
// tap, so that sending it again, or much later, changes nothing about it.

import {encoded, newId} from "../common/gateway.js";
import {onDevice} from "../common/storage.js";

const WAIT_SECONDS = 5;
const MOST_AT_ONCE = 100;
const UNDO_MS = 5000;

// It has not left the phone, and can be undone. The phone's clock may have been set back since.
export const isHeld = tap => tap.heldUntil > Date.now() && tap.heldUntil <= Date.now() + UNDO_MS;

export class Taps {
  constructor(gateway, grant, onRefused) {
    Object.assign(this, {gateway, grant, onRefused, key: `taps ${JSON.stringify([grant.zone, grant.vehicle])}`});
  }

  // Read afresh each time, since the link may be open in two tabs.
  get pending() {
    return onDevice.get(this.key) ?? [];
  }

  get outlastThePage() {
    return onDevice.isSaved(this.key);
  }

  // A pause is undone by its own button.
  add(fields, time) {
    const heldUntil = fields.order ? Date.now() + UNDO_MS : 0;
    onDevice.set(this.key, [...this.pending, {id: newId(), time, vehicle: this.grant.vehicle, heldUntil, ...fields}]);
  }

  undo(tap) {
    this.forget(this.pending.filter(other => other.id === tap.id && isHeld(other)));
  }

  release() {
    if (this.pending.some(isHeld))
      onDevice.set(
        this.key,
        this.pending.map(tap => ({...tap, heldUntil: 0})),
      );
  }

  forget(taps) {
    onDevice.set(
      this.key,
      this.pending.filter(tap => !taps.some(done => done.id === tap.id)),
    );
  }

  // Returns those that are dealt with. They are forgotten once the page has the route that they led to.
  async send() {
    const held = this.pending.findIndex(isHeld);
    const taps = this.pending.slice(0, Math.min(held < 0 ? Infinity : held, MOST_AT_ONCE));
    if (!taps.length) return [];
    try {
      const events = taps.map(tap => ({...tap, heldUntil: undefined}));
      const path = encoded`zones/${this.grant.zone}/events?wait=${WAIT_SECONDS}`;
      const reply = await this.gateway.post(path, events, {keepalive: document.hidden});
      for (const {id, reason, reason_code} of reply.rejected ?? [])
        this.refuse(taps[reply.ids.indexOf(id)], reason, reason_code);
      return reply.pending ? [] : taps;
    } catch (error) {
      if (error.index === undefined) throw error;
      this.refuse(taps[error.index], error.message, error.code);
      return this.send();
    }
  }

  refuse(tap, reason, code) {
    this.onRefused(tap, reason, code);
    this.forget([tap]);
  }
}

// The vehicle as it will be once the taps have taken effect.
export function afterTaps(vehicle, taps) {
  let {stops, carrying, paused} = vehicle;
  for (const {type, order} of taps) {
    if (type === "order.picked_up") {
      stops = stops.filter(stop => stop.order !== order || stop.kind !== "pickup");
      carrying = [...new Set([...carrying, order])];
    } else if (type === "order.failed") {
      const isAtTheDoor = stop => stop.order === order && stop.kind === "dropoff";
      const back = stops.some(isAtTheDoor) ? (vehicle.returns ?? []).filter(stop => stop.order === order) : [];
      stops = [...stops.filter(stop => !isAtTheDoor(stop)), ...back];
    } else if (order) {
      stops = stops.filter(stop => stop.order !== order);
      carrying = carrying.filter(other => other !== order);
    } else {
      paused = type === "vehicle.paused";
      if (paused) stops = stops.filter(stop => carrying.includes(stop.order));
    }
  }
  return {...vehicle, stops, carrying, paused};
}
