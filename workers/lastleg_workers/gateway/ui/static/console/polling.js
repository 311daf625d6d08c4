// Asks the gateway how the zone stands.

import {ZoneClock} from "../common/clock.js";
import {byId} from "../common/dom.js";
import {encoded} from "../common/gateway.js";
import {tell} from "./actions.js";
import {typedInto} from "./forms/drafts.js";
import {takeClick} from "./forms/fields.js";
import {isFoundBy} from "./lists/rows.js";
import {desk, select} from "./state.js";

const TRAIL_CORNERS = 40;
let latest = Promise.resolve();
let closedAskedFor = null;

async function openZone() {
  const [grant, found] = await Promise.all([desk.gateway.get("access"), desk.gateway.get("zones")]);
  const zones = found.map(zone => zone.id);
  const wanted = new URLSearchParams(location.search).get("zone");
  if (!zones.length) throw new Error("No zones yet. Try `lastleg init`, then `lastleg zone create zone.json`.");
  Object.assign(desk, {zone: zones.includes(wanted) ? wanted : zones[0], mayChange: grant?.scope !== "read"});
  byId("zone").replaceChildren(...zones.map(id => new Option(id, id, false, id === desk.zone)));
}

async function loadMap() {
  const map = {
    ...(await desk.gateway.get(encoded`page/${desk.zone}/map`)),
    describeTicks: ticks => desk.clock.span(ticks),
  };
  Object.setPrototypeOf(map.names, null); // a node may be called "constructor"
  const onPick = (hit, spot) => {
    if (takeClick(spot)) return;
    if (Object.keys(typedInto(byId("panel"))).length)
      tell("quiet", "Finish the form or clear it, to choose on the map. For a place, click its field first.");
    else select(hit?.kind ?? null, hit?.id, {bringIntoView: false});
  };
  if (desk.fleetMap) desk.fleetMap.use(map);
  else desk.fleetMap = new FleetMap(byId("map"), map, onPick);
  byId("attribution").textContent = [map.credit, map.degrees && map.tiles?.attribution].filter(Boolean).join(" · ");
  desk.scene = {vehicles: [], orders: []}; // its places are those of the old map
}

// A route starts at the node that its vehicle is bound for, so the way there comes from the route before.
function continueTracks(scene) {
  const before = new Map(desk.scene.vehicles.map(vehicle => [vehicle.id, vehicle]));
  for (const vehicle of scene.vehicles) {
    for (const corners of ["track", "fuel"].filter(name => vehicle[name])) {
      const past = (before.get(vehicle.id)?.[corners] ?? []).filter(corner => corner[0] < vehicle[corners][0][0]);
      vehicle[corners] = [...past.slice(-TRAIL_CORNERS), ...vehicle[corners]];
    }
  }
  return scene;
}

// A search of the history may read all of it, so it is made again only when an order that it finds has closed.
async function loadClosed() {
  const {selected, zone, search} = desk;
  const asked = search ? desk.tab !== "drivers" && search : desk.tab === "closed" && desk.version;
  if (asked && asked !== closedAskedFor)
    desk.closed = {search, ...(await desk.gateway.get(encoded`page/${zone}/closed?search=${search}`))};
  closedAskedFor = asked;
  if (selected?.kind !== "order" || desk.orders.has(selected.id)) desk.lastClosed = null;
  else if (desk.lastClosed?.id !== selected.id)
    [desk.lastClosed] = (await desk.gateway.get(encoded`page/${zone}/closed?order=${selected.id}`)).rows;
}

async function load() {
  if (!desk.zone) await openZone();
  const {scene, version, clock, revision, ...health} = await desk.gateway.get(
    encoded`page/${desk.zone}/scene?known=${desk.version}`,
  );
  const isFirst = !desk.fleetMap;
  const byIds = items => new Map(items.map(item => [item.id, item]));
  Object.assign(desk, {clock: new ZoneClock(clock), health});
  if (revision !== desk.fleetMap?.map.revision) await loadMap();
  const wereFound = desk.search ? desk.scene.orders.filter(order => isFoundBy(desk.search, order)) : [];
  if (scene)
    Object.assign(desk, {
      scene: continueTracks(scene),
      version,
      orders: byIds(scene.orders),
      vehicles: byIds(scene.vehicles),
    });
  for (const {id, name} of scene?.vehicles ?? []) desk.namesSeen.set(id, name);
  if (wereFound.some(({id}) => !desk.orders.has(id))) closedAskedFor = null;
  if (isFirst) {
    desk.fleetMap.showAll(desk.scene);
    desk.fleetMap.useButtons(() => desk.scene);
  }
  await loadClosed();
  desk.render();
}

// One at a time, so that an old answer never follows a newer one.
export function refresh() {
  latest = latest.catch(() => {}).then(load);
  return latest;
}
