// The chosen driver: next stops, load and shift, and what can be changed.

import {el} from "../../common/dom.js";
import {describeStop} from "../../common/stops.js";
import {button, drasticButton, publish} from "../actions.js";
import {field, form, readFields, timeField, writeLoad} from "../forms/fields.js";
import {links} from "./links.js";
import {fact, statusLine, timedItem} from "./order.js";
import {plainReason} from "../reasons.js";
import {desk, driverName, select} from "../state.js";
import {describeBattery, describeLoad, driverStatus, lastReport, OVERDUE, SILENCES} from "../words.js";

const OVERTIME_MINUTES = 30;

function describeShift({available_from: from, available_until: until, end_by: endBy}) {
  const parts = [
    ["from", from],
    ["until", until],
    ["back by", endBy],
  ].filter(([, tick]) => tick !== undefined);
  return parts.map(([word, tick]) => `${word} ${desk.clock.at(tick)}`).join(", ") || "with no end";
}

function limitFacts(record) {
  const {clock} = desk;
  const km = metres => `${Number((metres / 1000).toFixed(1))} km`;
  const leftOf = (label, limit, write = String) =>
    fact(label, record[limit] === undefined ? "" : `${write(record.left[limit])} of ${write(record[limit])} left`);
  const ends = record.day_ends === undefined ? "" : `, until ${clock.at(record.day_ends)}`;
  return [
    leftOf("Trips", "max_trips"),
    leftOf("Distance", "max_distance", km),
    leftOf("Driving", "max_driving", ticks => clock.span(ticks)),
    fact("Day", record.max_duration === undefined ? "" : `at most ${clock.span(record.max_duration)}${ends}`),
  ];
}

export function describeOutcome(id, name) {
  const record = desk.vehicles.get(id)?.record;
  const stuck = desk.scene.orders.filter(
    order => order.record.order.vehicle === id && order.record.status === "deferred",
  );
  const pins = stuck.length ? ` Still pinned to them: ${stuck.map(order => order.id).join(", ")}.` : "";
  if (!record) return [pins ? "warning" : "good", `${name} is out of the zone.${pins}`];
  const load = record.carrying.length ? ", and delivers what is on board" : "";
  if (record.paused || record.available_until < Math.floor(desk.clock.now))
    return [pins ? "warning" : "good", `${driverName(id)} takes no new orders${load}.${pins}`];
  return ["good", `${driverName(id)} is on shift ${describeShift(record)}.`];
}

function stopItem(stop) {
  const what = stop.order
    ? el("button.link", {onclick: () => select("order", stop.order)}, describeStop(stop))
    : describeStop(stop);
  return timedItem(stop.time, what, el("span.quiet", {}, ` ${stop.name}`));
}

function overrides({id, name, record}) {
  const send = (type, fields = {}) => publish([{type, vehicle: id, ...fields}], () => describeOutcome(id, name));
  const {clock} = desk;
  const until = record.available_until;
  const overtime = clock.minutes(OVERTIME_MINUTES);
  const stayOn = () => send("vehicle.updated", {available_until: Math.max(until, Math.floor(clock.now)) + overtime});
  const save = (_, changed) => Object.keys(changed).length && send("vehicle.updated", readFields(changed, record));
  return {
    buttons: el(
      "div.buttons",
      {},
      record.paused ? button("Resume", () => send("vehicle.resumed")) : button("Pause", () => send("vehicle.paused")),
      until !== undefined && button(`Stay ${clock.span(overtime)} longer`, stayOn),
      drasticButton("End shift", () => send("vehicle.left")),
      drasticButton("Broke down", () => send("vehicle.broke_down")),
    ),
    form: form(
      "change",
      "Save",
      save,
      field("Name", "name", {value: record.name}, "wide"),
      timeField("Shift starts", "available_from", record.available_from),
      timeField("Shift ends", "available_until", until),
      field("Capacity", "capacity", {value: writeLoad(record.capacity)}),
      field("Skills", "skills", {value: record.skills?.join(", ")}),
    ),
  };
}

export function driverPanel(vehicle) {
  const {id, name, record} = vehicle;
  const changes = desk.mayChange && overrides(vehicle);
  const reason = SILENCES[record.reason_code] ?? (record.status === "overdue" ? OVERDUE : plainReason(record));
  return [
    el("h3", {}, name, name !== id && el("span.quiet", {}, ` ${id}`)),
    statusLine(reason || record.status === "stranded", driverStatus(record), reason),
    el(
      "dl",
      {},
      fact("Load", describeLoad(record)),
      fact("Battery", describeBattery(record)),
      fact("Shift", describeShift(record)),
      fact("Profile", record.profile),
      ...limitFacts(record),
      fact("Reports", lastReport(record)),
      fact("Skills", record.skills?.join(", ")),
    ),
    changes.buttons,
    el("h2", {}, "Next stops"),
    record.stops.length ? el("ol", {id: "stops"}, record.stops.map(stopItem)) : el("p.quiet", {}, "None"),
    ...(changes ? [el("h2", {}, "Change"), changes.form, ...links("vehicle", id, "Driver's link")] : []),
  ];
}
