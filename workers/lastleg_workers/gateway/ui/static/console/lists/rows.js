// The lists of orders, drivers and closed orders.

import {counted, el} from "../../common/dom.js";
import {describeStop} from "../../common/stops.js";
import {change, desk, driverName, select} from "../state.js";
import {describeBattery, driverStatus, joined, lastReport, orderStatus, punctuality} from "../words.js";

const MOST_LISTED = 150;
const DRIVERS_FIRST = ["silent", "stranded", "overdue", "paused", "busy", "idle", "off_shift"];
const DRIVER_TONES = {silent: "bad", stranded: "bad", overdue: "warning", paused: "warning"};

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

function orderRow(order) {
  const {id, names, record} = order;
  const time = record.open ? record.eta : record.timeline.at(-1).time;
  const {tone, text} = punctuality(record);
  const when = time === undefined ? "" : `${record.open ? "ETA " : ""}${desk.clock.at(time)}`;
  return row(
    "order",
    id,
    "",
    el("span", {}, el("b", {}, id), ` ${orderStatus(order)}`, record.order.vehicle && record.open && ", pinned"),
    el(`span.${tone}`, {}, joined(when, tone === "bad" && text)),
    el("span.quiet", {}, names.join(" → ")),
    el("span.quiet", {}, record.vehicle && driverName(record.vehicle, record)),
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

export const isFoundBy = (search, order) =>
  matches(
    search,
    order.id,
    ...order.names,
    orderStatus(order),
    driverName(order.record.vehicle, order.record),
    order.record.order.note,
  );

const remark = text => el("p.quiet", {}, text);

function listOf(items, asRow) {
  const more = items.length - MOST_LISTED;
  return [...items.slice(0, MOST_LISTED).map(asRow), more > 0 && remark(`${more} more. Search to find them.`)];
}

function drivers() {
  const rank = vehicle => DRIVERS_FIRST.indexOf(vehicle.record.status);
  const found = desk.scene.vehicles.filter(({id, name, record}) =>
    matches(desk.search, id, name, driverStatus(record), ...record.carrying),
  );
  return listOf(
    found.sort((a, b) => rank(a) - rank(b) || byName(a.name, b.name)),
    driverRow,
  );
}

function openOrders() {
  const found = desk.scene.orders.filter(order => isFoundBy(desk.search, order));
  return listOf(
    found.sort((a, b) => b.placed - a.placed || byName(b.id, a.id)),
    orderRow,
  );
}

function closedOrders() {
  const {search, rows: found, hasMore, searchedOnly} = desk.closed;
  if (search !== desk.search) return [remark("Looking at the closed orders…")];
  const shown = found.filter(({id}) => !desk.orders.has(id));
  return [
    desk.tab !== "closed" && shown.length > 0 && el("h2", {}, "Closed"),
    ...shown.map(orderRow),
    hasMore &&
      remark(
        `These are the latest ${found.length} closed orders${search && " that match"}. Search, or export, for the others.`,
      ),
    searchedOnly &&
      remark(
        `Only the latest ${searchedOnly.toLocaleString("en")} closed orders were searched. An older one is found by its whole id.`,
      ),
  ];
}

export function rows() {
  const parts = {
    drivers: [drivers],
    closed: [closedOrders],
    orders: desk.search ? [openOrders, closedOrders] : [openOrders],
  };
  const all = parts[desk.tab].flatMap(part => part()).filter(Boolean);
  return all.length ? all : remark(desk.search ? "Nothing matches." : "None at present.");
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
