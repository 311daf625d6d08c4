// What the console knows, and what its user has chosen.

import {Gateway} from "../common/gateway.js";
import {inTab} from "../common/storage.js";

// A link's token is taken out of the address bar, where it would be seen and copied.
if (location.hash.length > 1) {
  inTab.set("token", location.hash.slice(1));
  history.replaceState(null, "", location.pathname + location.search);
}

// What lasts only until something else is selected
const PASSING = {confirming: null, asking: null, driverSearch: "", link: null, picking: null};

export const desk = {
  gateway: new Gateway(inTab.get("token")),
  zone: null,
  mayChange: false,
  fleetMap: null,
  clock: null,
  version: "",
  health: {rejected: []},
  scene: {vehicles: [], orders: []},
  orders: new Map(),
  vehicles: new Map(),
  namesSeen: new Map(),
  closed: {search: null, rows: []},
  outcomes: [],
  tab: "orders",
  search: "",
  selected: null,
  lastClosed: null,
  ...PASSING,
  // Set by the page
  render: null,
  refresh: null,
};

export function change(fields) {
  Object.assign(desk, fields);
  desk.render();
}

// An order's `record` knows the names of drivers who have left. Once it is closed, the id may pass to another.
export function driverName(id, record) {
  const then = record?.timeline.filter(entry => entry.vehicle === id && entry.vehicle_name).at(-1)?.vehicle_name;
  const now = desk.namesSeen.get(id);
  return (
    (record?.open ? (now ?? then) : (then ?? now)) ??
    desk.fleetMap.map.regulars.find(known => known.id === id)?.name ??
    id
  );
}

export const positionOf = vehicle => Scene.valuesAt(vehicle.track, desk.clock.now);

// `kind` is "order" or "vehicle", or the name of a form.
export function select(kind, id, {bringIntoView = true} = {}) {
  const selected = kind && {kind, id};
  const order = kind === "order" && desk.orders.get(id);
  const vehicle = desk.vehicles.get(kind === "vehicle" ? id : order?.vehicle);
  Object.assign(desk.fleetMap, {selected, marks: []});
  const ahead =
    kind === "vehicle" && vehicle ? [...vehicle.track.map(corner => corner.slice(1)), ...vehicle.onward] : [];
  const points = [...(order ? [order.from, order.to] : ahead), ...(vehicle ? [positionOf(vehicle)] : [])];
  if (bringIntoView && points.length) desk.fleetMap.bringIntoView(points);
  // What went wrong stays until it is clicked away, or something else is done.
  change({selected, outcomes: desk.outcomes.filter(({tone, isPending}) => isPending || tone === "bad"), ...PASSING});
}
