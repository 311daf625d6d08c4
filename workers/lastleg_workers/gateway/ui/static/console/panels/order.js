// The chosen order: how it stands, what can be done to it, and what has happened to it.

import {counted, el} from "../../common/dom.js";
import {USUAL_REASONS} from "../../common/stops.js";
import {plainReason} from "../reasons.js";
import {button, drasticButton, once, publish} from "../actions.js";
import {draftOf} from "../forms/drafts.js";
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
  promiseOf,
  supplyAgain,
} from "../words.js";

const DRIVERS_OFFERED = 5;
const CONFIRMATIONS = {
  waiting: ["order.picked_up", "Picked up"],
  carried: ["order.delivered", "Delivered"],
  returning: ["order.returned", "Back at store"],
};

export function describeOutcome(id) {
  const record = desk.orders.get(id)?.record;
  if (!record) return ["good", `${id}: ${desk.lastClosed?.id === id ? orderStatus(desk.lastClosed) : "Closed"}.`];
  if (isBookedAhead(record)) return ["good", `${id} is booked, and will be planned nearer its time.`];
  if (record.status === "deferred") return ["warning", `${id} has no driver: ${plainReason(record, record)}.`];
  if (record.status === "placed") return ["good", `${id} is placed, and not planned yet.`];
  if (isReturning(record)) return ["good", `${driverName(record.vehicle)} takes ${id} back to its store.`];
  const eta = record.eta === undefined ? "" : `, ETA ${desk.clock.at(record.eta)}`;
  return ["good", `${driverName(record.vehicle)} delivers ${id}${eta}.`];
}

function outcomeAfter(done, id) {
  const [tone, text] = describeOutcome(id);
  return [tone, `${done}${text}`];
}

const send = (id, type, fields = {}) =>
  publish([{type, order: id, ...fields}], () => outcomeAfter(type === "order.undone" ? "Undone. " : "", id));

export const fact = (name, ...value) => (value.some(Boolean) ? [el("dt", {}, name), el("dd", {}, value)] : []);

export const statusLine = (isBad, status, reason) =>
  el(isBad ? "p.bad" : "p", {id: "status"}, el("b", {}, status), reason && `: ${reason}`);

export const timedItem = (tick, ...what) => el("li", {}, el("time", {}, desk.clock.at(tick)), el("span", {}, what));

function facts({names, record}) {
  const {clock} = desk;
  const {order, vehicle} = record;
  const {tone, text} = punctuality(record);
  const remark = text && el(`span.${tone}`, {}, `, ${text}`);
  const windows = list => list?.map(window => window.map(tick => clock.at(tick)).join("–")).join(", ");
  const driver = vehicle && el("button.link", {onclick: () => select("vehicle", vehicle)}, driverName(vehicle, record));
  return el(
    "dl",
    {},
    fact("From", names[0]),
    fact("To", names[1]),
    fact("Driver", driver),
    fact("Pinned to", record.open && order.vehicle && driverName(order.vehicle)),
    fact("Declined by", order.declined_by?.map(id => driverName(id, record)).join(", ")),
    fact("Ready", clock.at(order.ready)),
    fact("Pick up", windows(order.pickup_windows)),
    fact("Slot", windows(order.dropoff_windows), !record.eta && promiseOf(order) !== order.due && remark),
    fact(
      "Due",
      order.due !== undefined && clock.at(order.due),
      !record.eta && promiseOf(order) === order.due && remark,
    ),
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
  // The answer is about the driver who has the order now, whoever has it by then.
  const ask = question => () => {
    const isOpen = desk.asking?.type === question && desk.asking.vehicle === vehicle;
    change({asking: isOpen ? null : {type: question, vehicle}});
  };
  return el(
    "div.buttons",
    {},
    isWaiting && record.order.vehicle && button("Unpin", () => send(id, "order.unpinned")),
    isWaiting && vehicle && !record.order.vehicle && button("Pin", () => send(id, "order.pinned", {vehicle})),
    isWaiting && vehicle && button("Driver declines", ask("order.declined")),
    confirms && vehicle && button(label, () => send(id, type, {vehicle})),
    confirms &&
      record.status === "failed" &&
      button("Delivered after all", () => send(id, "order.delivered", {vehicle})),
    confirms && isWaiting && button("Picked up by…", ask("order.picked_up")),
    stage === "carried" && button("Failed", ask("order.failed")),
    confirms && !isWaiting && drasticButton("Undo pickup", () => send(id, "order.undone", {report: "picked_up"})),
    record.status === "failed" &&
      button("Try again", () => send(id, "order.updated", {customer: record.order.customer})),
    record.status !== "cancelled" && drasticButton("Cancel order", () => send(id, "order.cancelled")),
  );
}

function reasonForm({id, record}, {type, vehicle}) {
  const who = driverName(vehicle, record);
  const give = reason => {
    desk.asking = null;
    return send(id, type, {vehicle, reason: reason || undefined});
  };
  return el(
    "div",
    {id: "why", "data-key": type},
    el("h2", {}, type === "order.failed" ? `What went wrong for ${who}?` : `Why does ${who} decline?`),
    el(
      "div.buttons",
      {},
      USUAL_REASONS[type].map(reason => button(reason, () => give(reason))),
    ),
    form(type, "Record it", ({reason}) => give(reason), field("Or in your own words", "reason", {}, "wide")),
  );
}

// To move it to, those that can be counted on come first. For a pickup that is phoned in, it is those that have had
// the order, and then those that the planner has set aside. Among equals it is the nearest to its store.
function otherDrivers({id, from, record}) {
  const isPickup = desk.asking?.type === "order.picked_up";
  const distance = vehicle => Math.hypot(...positionOf(vehicle).map((value, axis) => value - from[axis]));
  const isOut = vehicle =>
    !["idle", "busy"].includes(vehicle.record.status) || Boolean(record.order.declined_by?.includes(vehicle.id));
  const hasHadIt = vehicle => record.timeline.some(entry => entry.vehicle === vehicle.id);
  const rank = vehicle => (isPickup ? -2 * hasHadIt(vehicle) - isOut(vehicle) : Number(isOut(vehicle)));
  const others = desk.scene.vehicles.filter(vehicle => isPickup || vehicle.id !== record.vehicle);
  const found = others
    .filter(vehicle => matches(desk.driverSearch, vehicle.name, vehicle.id))
    .map(vehicle => [vehicle, distance(vehicle)]);
  found.sort(([a, near], [b, far]) => rank(a) - rank(b) || near - far);
  const choose = vehicle => () => {
    desk.asking = null;
    send(id, isPickup ? "order.picked_up" : "order.pinned", {vehicle: vehicle.id});
  };
  const choice = ([vehicle, way]) =>
    el(
      "button.row",
      {"data-key": vehicle.id, onclick: once(choose(vehicle))},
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
      el("h2", {}, isPickup ? "Who has picked it up?" : "Move to"),
      others.length > DRIVERS_OFFERED &&
        el("input", {type: "search", placeholder: "Find a driver", "aria-label": "Find a driver", oninput}),
      found.slice(0, DRIVERS_OFFERED).map(choice),
    )
  );
}

// A new place would drop the old one's name, and the form still shows that.
function correction({id, record: {order, status}}, stage) {
  const [opens, closes] = order.dropoff_windows?.length === 1 ? order.dropoff_windows[0] : [];
  const submit = ({customer_name}, changed) => {
    const slot = {slot_opens: opens, slot_closes: closes};
    const {slot_opens, slot_closes, ...fields} = readFields(
      "customer" in changed ? {customer_name, ...changed} : changed,
      {...order, ...slot},
    );
    if ("slot_opens" in changed || "slot_closes" in changed)
      fields.dropoff_windows =
        slot_closes === null
          ? null
          : [[slot_opens === null ? order.ready : (slot_opens ?? opens), slot_closes ?? closes]];
    return Object.keys(changed).length > 0 && sendCorrection(id, fields);
  };
  const hasSlot = opens !== undefined && status !== "failed";
  // What has been typed stays when the order moves on, so that it is refused and not lost.
  const offers = (applies, ...names) => applies || names.some(name => name in draftOf(desk.selected));
  const offersSlot = offers(hasSlot, "slot_opens", "slot_closes");
  return el(
    "div",
    {"data-key": `correct ${id}`},
    el("h2", {}, "Correct"),
    status === "failed" && el("p.quiet", {}, "A new customer sends it out again. Anything else does not."),
    form(
      "correction",
      "Save",
      submit,
      offers(stage === "waiting", "store") && placeField("Store", "store", "store", order.store),
      placeField("Customer", "customer", "customer", order.customer),
      field("Name or address", "customer_name", {value: order.customer_name}, "wide"),
      field("Note for the driver", "note", {value: order.note}, "wide"),
      offers(stage === "waiting", "ready") && timeField("Ready", "ready", order.ready),
      timeField("Due", "due", order.due),
      offersSlot && timeField("Slot opens", "slot_opens", opens),
      offersSlot && timeField("Slot closes, if at all", "slot_closes", closes),
      offers(status !== "failed", "size") && field("Size", "size", {value: writeLoad(order.size)}),
    ),
  );
}

// Beside `ready`, a null would leave `due` as it is.
function sendCorrection(id, {due, ...changes}) {
  const parts = due === null ? [{due}, changes] : [{due, ...changes}];
  const events = parts.filter(part => Object.values(part).some(value => value !== undefined));
  return publish(
    events.map(part => ({type: "order.updated", order: id, ...part})),
    () => outcomeAfter("Saved. ", id),
  );
}

export function orderPanel(order) {
  const {id, record} = order;
  const isOnBoard = desk.vehicles.get(record.vehicle)?.record.carrying.includes(id);
  const stage = isReturning(record) ? "returning" : isOnBoard ? "carried" : "waiting";
  const mayChange = desk.mayChange && record.open;
  const happening = entry => timedItem(entry.time, describeHappening(entry, record));
  const mayUndo = desk.mayChange && record.status === "delivered" && desk.fleetMap.map.tracking === "reported";
  const asksWhy =
    desk.asking?.type === "order.declined"
      ? stage === "waiting"
      : desk.asking?.type === "order.failed" && stage === "carried" && desk.asking.vehicle === record.vehicle;
  return [
    el("h3", {}, `Order ${id}`),
    statusLine(
      record.reason && !isBookedAhead(record),
      orderStatus(order),
      !isBookedAhead(record) && plainReason(record, record),
    ),
    supplyAgain(order) && el("p.bad", {}, supplyAgain(order)),
    facts(order),
    mayChange && overrides(order, stage),
    mayUndo &&
      el(
        "div.buttons",
        {},
        drasticButton("Undo delivery", () => send(id, "order.undone", {report: "delivered"})),
      ),
    mayChange && asksWhy && reasonForm(order, desk.asking),
    mayChange && stage === "waiting" && otherDrivers(order),
    el("h2", {}, "Timeline"),
    el("ol", {id: "timeline"}, record.timeline.map(happening)),
    mayChange && record.status !== "cancelled" && correction(order, stage),
    ...(desk.mayChange ? links("order", id, "Customer's link") : []),
  ];
}
