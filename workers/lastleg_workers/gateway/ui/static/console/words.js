// Orders and drivers, in a dispatcher's words.

import {counted} from "../common/dom.js";
import {desk, driverName} from "./state.js";

const SOON_MINUTES = 5;
const ORDER_STATUSES = {
  placed: "New",
  assigned: "Waiting",
  deferred: "No driver",
  picked_up: "On board",
  failed: "Failed",
  delivered: "Delivered",
  cancelled: "Cancelled",
  returned: "Returned",
};
const DRIVER_STATUSES = {
  off_shift: "Off shift",
  idle: "Free",
  busy: "Busy",
  paused: "Paused",
  silent: "Silent",
  stranded: "Stranded",
};

export const SILENCES = {
  "silent.unheard": "overdue, and not heard from",
  "silent.stalled": "reports, but does not move",
};

export const joined = (...parts) => parts.filter(Boolean).join(", ");

export const familyOf = record => record.reason_code?.split(".")[0];

export const isReturning = record => record.open && ["failed", "cancelled"].includes(record.status);

// Planning it is only put off until its time comes nearer.
export const isBookedAhead = record => record.status === "deferred" && familyOf(record) === "later";

export function orderStatus(record) {
  return isBookedAhead(record)
    ? "Booked ahead"
    : ORDER_STATUSES[record.status] + (isReturning(record) ? ", going back" : "");
}

export const driverStatus = record => DRIVER_STATUSES[record.status];

// `tone` is "bad" once it is or will be late, and "warning" if that is a near thing.
export function punctuality(record) {
  const {clock} = desk;
  const {due} = record.order;
  const arrival =
    record.status === "delivered"
      ? record.timeline.at(-1).time
      : Math.max(record.eta ?? -Infinity, Math.floor(clock.now));
  if (due === undefined || ["failed", "cancelled", "returned"].includes(record.status)) return {tone: "", text: ""};
  const late = arrival - due;
  const margin = Math.min(clock.minutes(SOON_MINUTES), Math.floor((due - record.order.ready) / 6));
  if (late > 0) return {tone: "bad", late, text: `${clock.span(late)} late`};
  if (record.open && -late <= margin)
    return {tone: "warning", late, text: late ? `${clock.span(-late)} to spare` : "just on time"};
  return {tone: "", late, text: record.open && record.eta === undefined ? "" : "on time"};
}

// Reasons speak of vehicles by their ids.
export function withNames(reason) {
  return reason?.replace(/[^\s,;:'()]+/g, word => (/^\d+$/.test(word) ? word : driverName(word)));
}

export function lastReport(record) {
  return record.last_report === undefined
    ? "no report yet"
    : `last heard ${desk.clock.relative(record.last_report).replace(/^now$/, "just now")}`;
}

export function describeLoad(record) {
  const capacity = typeof record.capacity === "number" ? {"": record.capacity} : (record.capacity ?? null);
  const amounts = Scene.describeLoad([{size: record.load}], capacity);
  const count = record.carrying.length;
  return amounts === `${count}` ? counted(count, "order") : `${counted(count, "order")} (${amounts})`;
}

export const describeBattery = record =>
  record.fuel === undefined ? "" : `${Math.round((100 * record.fuel) / (record.max_fuel || 1))}%`;

export function describeHappening({what, vehicle, reason}) {
  const who = driverName(vehicle);
  const texts = {
    ...ORDER_STATUSES,
    placed: "Placed",
    assigned: `Assigned to ${who}`,
    moved: `Moved to ${who}`,
    pinned: `Pinned to ${who}`,
    unpinned: "Unpinned",
    declined: `Declined by ${who}`,
    updated: "Changed",
    picked_up: `Picked up by ${who}`,
    returned: "Back at its store",
    reopened: "To be picked up again",
  };
  return texts[what] + (reason ? `${what === "moved" ? " " : ": "}${withNames(reason)}` : "");
}
