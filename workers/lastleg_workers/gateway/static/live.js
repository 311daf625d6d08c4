// The live page: asks the gateway for the scene twice a second, and moves the vehicles smoothly in between.
"use strict";

const POLL_MS = 500, MOST_LISTED = 150, TRAIL_CORNERS = 40;
const byId = id => document.getElementById(id);
const live = {zone: null, fleetMap: null, scene: {vehicles: [], orders: []}, version: -1, time: 0, heardAt: 0, shown: null};

async function ask(path, events) {
  const headers = {"Content-Type": "application/json"}, token = sessionStorage.getItem("token");
  if (token) headers.Authorization = `Bearer ${token}`;
  const response = await fetch(path, events ? {method: "POST", headers, body: JSON.stringify(events)} : {headers});
  const body = await response.json();
  byId("login").hidden = response.status !== 401;
  if (response.status === 401) throw new Error("This gateway needs its token.");
  if (!response.ok) throw new Error(Array.isArray(body.detail) ? body.detail[0].reason : body.detail);
  return body;
}

const publish = events => ask(`zones/${encodeURIComponent(live.zone)}/events`, events);
const isWall = () => live.fleetMap.map.tickSeconds !== null;
const presentTime = () => live.time + (isWall() ? (performance.now() - live.heardAt) / 1000 / live.fleetMap.map.tickSeconds : 0);
const nextTick = () => ({type: "clock.advanced", time: live.time + 1});

async function placeOrder(store, customer, dueIn) {
  const now = Math.floor(presentTime()), id = `web-${Date.now().toString(36)}`;
  const placed = {type: "order.placed", order: {id, store, customer, ready: now, due: now + dueIn}};
  await publish(isWall() ? [placed] : [placed, nextTick()]);
  live.fleetMap.selected = {kind: "order", id};
  return id;
}

async function openZone() {
  const zones = (await ask("zones")).map(zone => zone.id), wanted = new URLSearchParams(location.search).get("zone");
  if (!zones.length) throw new Error("No zones yet. Try `lastleg init`, then `lastleg zone create zone.json`.");
  live.zone = zones.includes(wanted) ? wanted : zones[0];
  byId("zone").replaceChildren(...zones.map(id => new Option(id, id, false, id === live.zone)));
  const map = await ask(`page/${encodeURIComponent(live.zone)}/map`);
  live.fleetMap = new FleetMap(byId("map"), map, (hit, spot) => { if (!form.takeClick(spot)) live.fleetMap.selected = hit; });
  const form = new OrderForm(live.fleetMap, placeOrder);
  byId("advance").hidden = isWall();
  requestAnimationFrame(frame);
}

// A route starts at the node that its vehicle is bound for, so the way there comes from the route before.
function continueTracks(scene) {
  const before = new Map(live.scene.vehicles.map(vehicle => [vehicle.id, vehicle]));
  for (const vehicle of scene.vehicles) {
    for (const corners of ["track", "fuel"].filter(name => vehicle[name])) {
      const past = (before.get(vehicle.id)?.[corners] ?? []).filter(corner => corner[0] < vehicle[corners][0][0]);
      vehicle[corners] = [...past.slice(-TRAIL_CORNERS), ...vehicle[corners]];
    }
  }
  return scene;
}

function describeSolve(solve) {
  if (!solve) return "No solve yet";
  const gap = solve.gap === null ? "no bound" : `gap ${(100 * solve.gap).toFixed(1)}%`;
  return `Last solve: ${Math.round(1000 * solve.seconds)} ms, ${solve.fallback ? "fallback" : solve.status}, ${gap}`;
}

async function poll() {
  try {
    if (!live.fleetMap) await openZone();
    const reply = await ask(`page/${encodeURIComponent(live.zone)}/scene?known=${live.version}`);
    Object.assign(live, {time: reply.time, heardAt: performance.now()});
    if (reply.scene) Object.assign(live, {scene: continueTracks(reply.scene), version: reply.version});
    byId("solve").textContent = describeSolve(reply.solve);
    byId("trouble").textContent = reply.stuck ? `This zone is stuck: ${reply.stuck}` : "";
    showOrders(live.shown ?? reply.time);
  } catch (error) {
    byId("trouble").textContent = error instanceof TypeError ? "The gateway does not answer. Trying again." : error.message;
  }
  setTimeout(poll, POLL_MS);
}

function showOrders(time) {
  const orders = Scene.openOrders(live.scene.orders, time), list = byId("orders");
  const stageOf = order => Scene.stageOf(order, time), isLate = order => Scene.isLate(order, time);
  byId("vehicles").textContent = live.scene.vehicles.filter(vehicle => Scene.isOnDuty(vehicle, time)).length;
  for (const stage of ["waiting", "carried"]) byId(stage).textContent = orders.filter(order => stageOf(order) === stage).length;
  byId("late").textContent = orders.filter(isLate).length;
  // Rows are kept from one poll to the next, so that a click or the focus is not lost.
  const rows = new Map([...list.children].map(row => [row.value, row]));
  for (const order of orders.slice(0, MOST_LISTED)) {
    const row = rows.get(order.id) ?? list.appendChild(Object.assign(document.createElement("button"), {value: order.id}));
    const status = order.dropoff === null ? "deferred" : `${stageOf(order)}, ETA ${order.dropoff}`;
    const cell = (textContent, className) => Object.assign(document.createElement("span"), {textContent, className});
    row.replaceChildren(cell(order.id, ""), cell(status, isLate(order) ? "late" : stageOf(order)));
    row.setAttribute("aria-pressed", live.fleetMap.isSelected("order", order.id));
    rows.delete(order.id);
  }
  for (const row of rows.values()) row.remove();
}

function frame() {
  // It glides to the present, which smooths both an event clock's jumps and the network's jitter.
  const target = presentTime(), gap = target - (live.shown ?? target);
  const tickBefore = Math.floor(live.shown);
  live.shown = Math.abs(gap) < 0.01 ? target : target - 0.85 * gap;
  if (Math.floor(live.shown) !== tickBefore) showOrders(live.shown);
  live.fleetMap.draw(live.scene, live.shown);
  byId("tick").textContent = `Tick ${Math.floor(target)}`;
  Scene.showLines(byId("selection"), live.fleetMap.describeSelection(live.scene, live.shown));
  requestAnimationFrame(frame);
}

byId("zone").onchange = event => { location.search = new URLSearchParams({zone: event.target.value}); };
byId("advance").onclick = () => publish([nextTick()]).catch(error => { byId("outcome").textContent = error.message; });
byId("orders").onclick = event => { if (event.target.value) live.fleetMap.selected = {kind: "order", id: event.target.value}; };
byId("login").onsubmit = event => {
  event.preventDefault();
  sessionStorage.setItem("token", byId("token").value);
};
poll();
