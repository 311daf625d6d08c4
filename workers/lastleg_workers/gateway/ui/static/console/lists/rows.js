// The lists of orders, drivers and closed orders.

import {counted, el} from "../../common/dom.js";
import {describeStop} from "../../common/stops.js";
import {change, desk, driverName, select} from "../state.js";
import {describeBattery, driverStatus, joined, lastReport, orderStatus, punctuality} from "../words.js";

const MOST_LISTED = 150;
const DRIVERS_FIRST = ["silent", "stranded", "paused", "busy", "idle", "off_shift"];
const DRIVER_TONES = {silent: "bad", stranded: "bad", paused: "warning"};

export function row(kind, id, classes, ...cells) {
  const isSelected = desk.fleetMap.isSelected(kind, id);
  return el(
    `button.row.${classes}`,
    {"data-key": `${kind} ${id}`, "aria-pressed": `${isSelected}`, onclick: () => select(kind, id)},
    cells,
  );
}

export const matches = (search, ...texts) =>
  search
    .toLowerCase()
    .split(" ")
    .every(word => texts.join(" ").toLowerCase().includes(word));

const byName = new Intl.Collator(undefined, {numeric: true}).compare;

function orderRow({id, names, record}) {
  const time = record.open ? record.eta : record.timeline.at(-1).time;
  const {tone, text} = punctuality(record);
  const when = time === undefined ? "" : `${record.open ? "ETA " : ""}${desk.clock.at(time)}`;
  return row(
    "order",
    id,
    "",
    el("span", {}, el("b", {}, id), ` ${orderStatus(record)}`, record.order.vehicle && record.open && ", pinned"),
    el(`span.${tone}`, {}, joined(when, tone === "bad" && text)),
    el("span.quiet", {}, names.join(" → ")),
    el("span.quiet", {}, record.vehicle && driverName(record.vehicle)),
  );
}

function driverRow({id, name, record}) {
  const [next] = record.stops;
  const battery = describeBattery(record);
  return row(
    "vehicle",
    id,
    "",
    el("span", {}, el("b", {}, name), " ", el(`span.${DRIVER_TONES[record.status] ?? ""}`, {}, driverStatus(record))),
    el(
      "span",
      {},
      joined(record.carrying.length && counted(record.carrying.length, "order"), battery && `battery ${battery}`),
    ),
    el("span.quiet", {}, next ? `${desk.clock.at(next.time)} ${describeStop(next)}, ${next.name}` : "No stops"),
    el("span.quiet", {}, record.last_report !== undefined && lastReport(record).replace("last ", "")),
  );
}

function listed() {
  const {scene, search, tab} = desk;
  if (tab === "closed") return [desk.closed, orderRow];
  if (tab === "drivers") {
    const rank = vehicle => DRIVERS_FIRST.indexOf(vehicle.record.status);
    const found = scene.vehicles.filter(({id, name, record}) =>
      matches(search, id, name, driverStatus(record), ...record.carrying),
    );
    return [found.sort((a, b) => rank(a) - rank(b) || byName(a.name, b.name)), driverRow];
  }
  const found = scene.orders.filter(({id, names, record}) =>
    matches(search, id, ...names, orderStatus(record), driverName(record.vehicle), record.order.note),
  );
  return [found.sort((a, b) => b.placed - a.placed || byName(b.id, a.id)), orderRow];
}

export function rows() {
  const [items, asRow] = listed();
  const more = items.length - MOST_LISTED;
  return [
    ...items.slice(0, MOST_LISTED).map(asRow),
    more > 0 && el("p.quiet", {}, `${more} more. Search to find them.`),
    !items.length && el("p.quiet", {}, desk.search ? "Nothing matches." : "None at present."),
  ];
}

export function tabs() {
  const labels = {
    orders: `Orders ${desk.scene.orders.length}`,
    drivers: `Drivers ${desk.scene.vehicles.length}`,
    closed: "Closed",
  };
  const choose = tab => () => {
    change({tab});
    desk.refresh();
  };
  return Object.entries(labels).map(([tab, label]) =>
    el("button", {role: "tab", "aria-selected": `${desk.tab === tab}`, onclick: choose(tab)}, label),
  );
}
