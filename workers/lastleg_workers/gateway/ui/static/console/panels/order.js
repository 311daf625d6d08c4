// The chosen order: how it stands, what can be done to it, and what has happened to it.

import {counted, el} from "../../common/dom.js";
import {button, drasticButton, once, publish} from "../actions.js";
import {field, form, placeField, readFields, timeField, writeLoad} from "../forms/fields.js";
import {links} from "./links.js";
import {matches} from "../lists/rows.js";
import {change, desk, driverName, positionOf, select} from "../state.js";
import {
  describeHappening,
  driverStatus,
  isBookedAhead,
  isReturning,
  joined,
  orderStatus,
  punctuality,
  withNames,
} from "../words.js";

const DRIVERS_OFFERED = 5;
const CONFIRMATIONS = {
  waiting: ["order.picked_up", "Picked up"],
  carried: ["order.delivered", "Delivered"],
  returning: ["order.returned", "Back at store"],
};

export function describeOutcome(id) {
  const record = desk.orders.get(id)?.record;
  if (!record) return ["good", `${id} is closed.`];
  if (isBookedAhead(record)) return ["good", `${id} is booked, and will be planned nearer its time.`];
  if (record.status === "deferred") return ["warning", `${id} has no driver: ${withNames(record.reason)}.`];
  if (isReturning(record)) return ["good", `${driverName(record.vehicle)} takes ${id} back to its store.`];
  const eta = record.eta === undefined ? "" : `, ETA ${desk.clock.at(record.eta)}`;
  return ["good", `${driverName(record.vehicle)} delivers ${id}${eta}.`];
}

const send = (id, type, fields = {}) => publish([{type, order: id, ...fields}], () => describeOutcome(id));

export const fact = (name, ...value) => (value.some(Boolean) ? [el("dt", {}, name), el("dd", {}, value)] : []);

export const statusLine = (isBad, status, reason) =>
  el(isBad ? "p.bad" : "p", {id: "status"}, el("b", {}, status), reason && `: ${withNames(reason)}`);

export const timedItem = (tick, ...what) => el("li", {}, el("time", {}, desk.clock.at(tick)), el("span", {}, what));

function facts({names, record}) {
  const {clock} = desk;
  const {order, vehicle} = record;
  const {tone, text} = punctuality(record);
  const remark = text && el(`span.${tone}`, {}, `, ${text}`);
  const windows = list => list?.map(window => window.map(tick => clock.at(tick)).join("–")).join(", ");
  const driver = vehicle && el("button.link", {onclick: () => select("vehicle", vehicle)}, driverName(vehicle));
  return el(
    "dl",
    {},
    fact("From", names[0]),
    fact("To", names[1]),
    fact("Driver", driver),
    fact("Pinned to", record.open && order.vehicle && driverName(order.vehicle)),
    fact("Declined by", order.declined_by?.map(driverName).join(", ")),
    fact("Ready", clock.at(order.ready)),
    fact("Pick up", windows(order.pickup_windows)),
    fact("Deliver", windows(order.dropoff_windows)),
    fact("Due", order.due !== undefined && clock.at(order.due), !record.eta && remark),
    fact(
      "ETA",
      record.eta !== undefined && `${clock.at(record.eta)}, ${clock.relative(record.eta)}`,
      record.eta && remark,
    ),
    fact("Needs", order.needs?.join(", ")),
    fact("Note", order.note),
  );
}

function overrides({id, record}, stage) {
  const {vehicle} = record;
  const [type, label] = CONFIRMATIONS[stage];
  const confirms = desk.fleetMap.map.tracking === "reported";
  const isWaiting = stage === "waiting";
  return el(
    "div.buttons",
    {},
    isWaiting && record.order.vehicle && button("Unpin", () => send(id, "order.unpinned")),
    isWaiting && vehicle && !record.order.vehicle && button("Pin", () => send(id, "order.pinned", {vehicle})),
    isWaiting && vehicle && button("Driver declines", () => send(id, "order.declined", {vehicle})),
    confirms && vehicle && button(label, () => send(id, type, {vehicle})),
    stage === "carried" && button("Failed", () => send(id, "order.failed", {vehicle})),
    record.status === "failed" &&
      button("Try again", () => send(id, "order.updated", {customer: record.order.customer})),
    record.status !== "cancelled" && drasticButton("Cancel order", () => send(id, "order.cancelled")),
  );
}

// Those that can be counted on come first, and of them the nearest to its store.
function otherDrivers({id, from, record}) {
  const distance = vehicle => Math.hypot(...positionOf(vehicle).map((value, axis) => value - from[axis]));
  const isOut = vehicle =>
    !["idle", "busy"].includes(vehicle.record.status) || Boolean(record.order.declined_by?.includes(vehicle.id));
  const others = desk.scene.vehicles.filter(vehicle => vehicle.id !== record.vehicle);
  const found = others
    .filter(vehicle => matches(desk.driverSearch, vehicle.name, vehicle.id))
    .map(vehicle => [vehicle, distance(vehicle)]);
  found.sort(([a, near], [b, far]) => isOut(a) - isOut(b) || near - far);
  const choice = ([vehicle, way]) =>
    el(
      "button.row",
      {"data-key": vehicle.id, onclick: once(() => send(id, "order.pinned", {vehicle: vehicle.id}))},
      el("b", {}, vehicle.name),
      el(
        "span.quiet",
        {},
        joined(
          record.order.declined_by?.includes(vehicle.id) ? "Declined" : driverStatus(vehicle.record),
          vehicle.record.carrying.length && counted(vehicle.record.carrying.length, "order"),
          desk.fleetMap.map.degrees && `${(way / 1000).toFixed(1)} km`,
        ),
      ),
    );
  const oninput = event => change({driverSearch: event.target.value});
  return (
    others.length > 0 &&
    el(
      "div",
      {id: "move", "data-key": `move ${id}`},
      el("h2", {}, "Move to"),
      others.length > DRIVERS_OFFERED &&
        el("input", {type: "search", placeholder: "Find a driver", "aria-label": "Find a driver", oninput}),
      found.slice(0, DRIVERS_OFFERED).map(choice),
    )
  );
}

function correction({id, record: {order, status}}, stage) {
  const again = status === "failed" ? {customer: order.customer} : {};
  const submit = (_, changed) => sendCorrection(id, {...again, ...readFields(changed)});
  return el(
    "div",
    {"data-key": `correct ${id}`},
    el("h2", {}, status === "failed" ? "Correct it, and try again" : "Correct"),
    form(
      "correction",
      "Save",
      submit,
      stage === "waiting" && placeField("Store", "store", "store", order.store),
      placeField("Customer", "customer", "customer", order.customer),
      field("Name or address", "customer_name", {value: order.customer_name}, "wide"),
      field("Note for the driver", "note", {value: order.note}, "wide"),
      stage === "waiting" && timeField("Ready", "ready", order.ready),
      timeField("Due", "due", order.due),
      field("Size", "size", {value: writeLoad(order.size)}),
    ),
  );
}

// Beside `ready`, a null would leave `due` as it is.
function sendCorrection(id, {due, ...changes}) {
  const parts = due === null ? [{due}, changes] : [{due, ...changes}];
  const events = parts.filter(part => Object.values(part).some(value => value !== undefined));
  return publish(
    events.map(part => ({type: "order.updated", order: id, ...part})),
    () => describeOutcome(id),
  );
}

export function orderPanel(order) {
  const {id, record} = order;
  const isOnBoard = desk.vehicles.get(record.vehicle)?.record.carrying.includes(id);
  const stage = isReturning(record) ? "returning" : isOnBoard ? "carried" : "waiting";
  const mayChange = desk.mayChange && record.open;
  const happening = entry => timedItem(entry.time, describeHappening(entry));
  return [
    el("h3", {}, `Order ${id}`),
    statusLine(record.reason && !isBookedAhead(record), orderStatus(record), record.reason),
    facts(order),
    mayChange && overrides(order, stage),
    mayChange && stage === "waiting" && otherDrivers(order),
    el("h2", {}, "Timeline"),
    el("ol", {id: "timeline"}, record.timeline.map(happening)),
    mayChange && record.status !== "cancelled" && correction(order, stage),
    ...(desk.mayChange ? links("order", id, "Customer's link") : []),
  ];
}
