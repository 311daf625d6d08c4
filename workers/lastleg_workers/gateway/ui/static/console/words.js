// Orders and drivers, in a dispatcher's words.

import {counted} from "../common/dom.js";
import {plainReason} from "./reasons.js";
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
  overdue: "Overdue",
  silent: "Silent",
  stranded: "Stranded",
};

export const SILENCES = {
  "silent.unheard": "overdue, and not heard from",
  "silent.stalled": "reports, but does not move",
};

export const OVERDUE = "late for a stop with no word, or not moving, and given no new orders for now";

export const joined = (...parts) => parts.filter(Boolean).join(", ");

export const familyOf = record => record.reason_code?.split(".")[0];

export const isReturning = record => record.open && ["failed", "cancelled"].includes(record.status);

// Planning it is only put off until its time comes nearer.
export const isBookedAhead = record => record.status === "deferred" && familyOf(record) === "later";

export function orderStatus({record, hasFailed}) {
  if (hasFailed && !record.open) return `Failed, ${record.status}`;
  return isBookedAhead(record)
    ? "Booked ahead"
    : ORDER_STATUSES[record.status] + (isReturning(record) ? ", going back" : "");
}

export const driverStatus = record => DRIVER_STATUSES[record.status];

// Its `due` or the end of its last slot, whichever comes first.
export function promiseOf({due, dropoff_windows: slots}) {
  const ends = [due, slots?.at(-1)[1]].filter(tick => tick !== undefined);
  return ends.length ? Math.min(...ends) : undefined;
}

// From a breakdown with the order on board until it is picked up anew.
export function supplyAgain({names, record}) {
  const last = record.timeline.filter(({what}) => what === "reopened" || what === "picked_up").at(-1);
  if (!record.open || last?.what !== "reopened") return null;
  const failure = record.timeline.filter(({what}) => what === "failed").at(-1);
  const earlier = failure ? ` It had failed: ${failure.reason}.` : "";
  return `Its goods are with ${driverName(last.vehicle, record)}, who broke down. ${names[0]} must supply them again.${earlier}`;
}

// `tone` is "bad" once it is or will be late, and "warning" if that is a near thing.
export function punctuality(record) {
  const {clock} = desk;
  const due = promiseOf(record.order);
  const arrival =
    record.status === "delivered"
      ? record.timeline.at(-1).time
      : Math.max(record.eta ?? -Infinity, Math.floor(clock.now));
  if (due === undefined || ["failed", "cancelled", "returned"].includes(record.status)) return {tone: "", text: ""};
  const late = arrival - due;
  const margin = Math.min(
    clock.minutes(SOON_MINUTES),
    Math.floor((due - (record.order.dropoff_windows?.at(-1)[0] ?? record.order.ready)) / 6),
  );
  if (late > 0) return {tone: "bad", late, text: `${clock.span(late)} late`};
  if (record.open && -late <= margin)
    return {tone: "warning", late, text: late ? `${clock.span(-late)} to spare` : "just on time"};
  return {tone: "", late, text: record.open && record.eta === undefined ? "" : "on time"};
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

export function describeHappening(entry, record) {
  const {what, vehicle} = entry;
  const who = entry.vehicle_name ?? driverName(vehicle, record);
  const own = {...SILENCES, broke_down: `its goods are with ${who}, who broke down`};
  const reason = (what !== "deferred" && own[entry.reason_code]) || plainReason(entry, record);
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
    at_store: `${who} was at the store`,
    silent: `${who} fell silent`,
    heard: `${who} was heard from`,
    undone: "Undone",
  };
  return texts[what] + (reason ? `${what === "moved" ? " " : ": "}${reason}` : "");
}
