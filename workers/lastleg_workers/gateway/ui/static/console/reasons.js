// The zone's reasons and refusals, which speak of fields, ticks and ids, in the console's own words.

import {desk, driverName} from "./state.js";

const DRIVERS_OWN_WORDS = ["declined", "not_handed_over"];
const TERMS = new Map(
  Object.entries({
    available_from: "shift start",
    available_until: "shift end",
    cost_per_km: "cost for each km",
    cost_per_service_tick: "cost of time at stops",
    cost_per_tick: "cost of driving time",
    customer_name: "address",
    declined_by: "declines",
    dropoff_windows: "delivery slots",
    end_by: "time to be back",
    max_distance: "distance limit",
    max_driving: "limit on driving time",
    max_duration: "longest working day",
    max_fuel: "battery",
    max_ride: "longest ride",
    max_trips: "allowed trips",
    "`network.reach`": "its reach in metres",
    horizon: "time that is planned ahead",
    node: "place",
    "order.failed": "“Failed”",
    pickup_windows: "pickup slots",
    store_name: "store's name",
    vehicle: "driver",
    vehicles: "drivers",
  }),
);
// What the forms call the fields that a refusal may begin with. Nothing need be said of the others.
const LABELS = new Map(
  Object.entries({at: "Place", customer_name: "Name or address", id: "", order: "", type: "", vehicle: ""}),
);
const EVENTS = {
  "order.placed": "New order %o",
  "order.cancelled": "Cancelling %o",
  "order.updated": "Change to %o",
  "order.pinned": "Giving %o to %v",
  "order.unpinned": "Unpinning %o",
  "order.declined": "%v declining %o",
  "order.failed": "Failure of %o",
  "order.picked_up": "Pickup of %o",
  "order.delivered": "Delivery of %o",
  "order.returned": "Return of %o",
  "order.undone": "Undoing a report of %o",
  "vehicle.joined": "New shift of %v",
  "vehicle.left": "End of shift of %v",
  "vehicle.broke_down": "Breakdown of %v",
  "vehicle.updated": "Change to %v",
  "vehicle.paused": "Pausing %v",
  "vehicle.resumed": "Resuming %v",
  "vehicle.reported": "Report from %v",
  "clock.advanced": "Next tick",
};

export function describeEvent({type, order, vehicle}) {
  const idOf = given => given?.id ?? given;
  const names = {"%o": idOf(order) ?? "an order", "%v": driverName(idOf(vehicle)) ?? "a driver"};
  return Object.hasOwn(EVENTS, type) ? EVENTS[type].replace(/%[ov]/g, part => names[part]) : "An event";
}

function inPlainWords(text, record) {
  const {clock} = desk;
  const timed = text
    .replace(
      /\btick \S+ is more than \S+ ticks from the zone's clock[^?]*\?/g,
      `that is too far from now. Check its ${clock.isReal ? "year" : "digits"}`,
    )
    .replace(/\b(?:Input|String|List|Dictionary) should\b/g, "it must")
    .replace(/(breaks its (?:\w+ and )*)vehicle\b/g, "$1pin")
    .replace(/\bmax_(?!distance|driving|duration|fuel|ride|trips)([a-z]+)\b/g, "limit on $1")
    .replace(/\bgeo:(-?[\d.]+),/g, "$1, ")
    .replace(/\b(on )?tick (-?\d+)/g, (_, on, tick) => (on ? "at " : "") + clock.at(Number(tick)))
    .replace(/\b(\d+(?:,\d{3})*) ticks\b/g, (_, ticks) => clock.span(Number(ticks.replaceAll(",", ""))));
  // What stands in quotes is a user's own.
  return timed.replace(/(^|\s)'[^']*'|[^\s,;:'()]+/g, word =>
    /^\d+$/.test(word) ? word : (TERMS.get(word) ?? driverName(word, record)),
  );
}

// Of an order, a driver, or an entry of a timeline. `record` is the order's, for the names of its drivers.
export function plainReason({reason, reason_code: code}, record) {
  return reason === undefined || DRIVERS_OWN_WORDS.includes(code?.split(".")[0])
    ? reason
    : inPlainWords(reason, record);
}

export function plainRefusal(text) {
  const label = field => LABELS.get(field) ?? (TERMS.get(field) ?? field).replace(/^./, first => first.toUpperCase());
  const labelled = text.replace(/(^|; )(?:order\.|vehicle\.)?([a-z_]+)[\w.[\]]*: /g, (_, before, field) =>
    label(field) ? `${before}${label(field)}: ` : before,
  );
  return inPlainWords(labelled);
}
