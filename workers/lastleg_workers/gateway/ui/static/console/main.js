// The dispatcher's console: it asks for the scene twice a second, and moves the vehicles smoothly in between.

import {byId, el, show} from "../common/dom.js";
import {Refusal, encoded} from "../common/gateway.js";
import {inTab} from "../common/storage.js";
import {attempt, button, outcomes, publish} from "./actions.js";
import {attention} from "./lists/attention.js";
import {driverPanel} from "./panels/driver.js";
import {NEW_FORMS, newForm} from "./panels/new.js";
import {orderPanel} from "./panels/order.js";
import {keepingDrafts} from "./forms/drafts.js";
import {refresh} from "./polling.js";
import {rows, tabs} from "./lists/rows.js";
import {change, desk, driverName, select} from "./state.js";
import {punctuality} from "./words.js";

const POLL_MS = 500;
const FRAME_MS = 50;
let shownTime = null;
let drawnAt = 0;
let isPressed = false;

function figures() {
  const records = desk.scene.orders.map(order => order.record);
  const carried = desk.scene.vehicles.flatMap(vehicle => vehicle.record.carrying).length;
  const counts = {
    "on duty": desk.scene.vehicles.filter(vehicle => vehicle.record.status !== "off_shift").length,
    waiting: records.length - carried,
    "on board": carried,
    late: records.filter(record => punctuality(record).tone === "bad").length,
  };
  return Object.entries(counts).map(([label, count]) =>
    el("span", {}, el("b", {id: label.replace(" ", "-")}, count), ` ${label}`),
  );
}

async function exportOrders() {
  const file = await (await desk.gateway.send("GET", encoded`zones/${desk.zone}/orders.csv`)).blob();
  const href = URL.createObjectURL(file);
  el("a", {href, download: "orders.csv"}).click();
  URL.revokeObjectURL(href);
  return ["good", "Saved the open and closed orders as orders.csv."];
}

const nextTick = () => publish([], () => ["good", `It is ${desk.clock.at(desk.clock.time)}.`]);

function tools() {
  const forms = desk.mayChange ? Object.keys(NEW_FORMS) : [];
  return [
    desk.mayChange && !desk.clock.wall && el("button", {onclick: nextTick}, "Next tick"),
    ...forms.map((name, index) => el(index ? "button" : "button.main", {onclick: () => select(name)}, name)),
    button("Export", () => attempt("Export", exportOrders)),
  ];
}

function panel() {
  const {kind, id} = desk.selected ?? {};
  if (kind in NEW_FORMS) return newForm(kind);
  const order =
    kind === "order" && [desk.orders.get(id), desk.lastClosed, ...desk.closed.rows].find(found => found?.id === id);
  if (order) return orderPanel(order);
  if (kind === "vehicle" && desk.vehicles.has(id)) return driverPanel(desk.vehicles.get(id));
  return [
    el("h3", {}, (kind === "vehicle" ? driverName(id) : id) ?? "Nothing chosen"),
    el("p.quiet", {}, id ? "Not in the zone at present." : "Choose an order or a driver, in a list or on the map."),
  ];
}

function describeSolve(solve) {
  if (!solve) return "No plan yet";
  const gap = solve.gap === null ? "no bound" : `gap ${(100 * solve.gap).toFixed(1)}%`;
  return `Last plan: ${Math.round(1000 * solve.seconds)} ms, ${solve.fallback ? "fallback" : solve.status}, ${gap}`;
}

// Not while the mouse is down: a button must not become another one in the middle of a click.
function render() {
  if (!desk.fleetMap || isPressed) return;
  const parts = {
    clock: desk.clock.at(desk.clock.now),
    figures: figures(),
    tools: tools(),
    attention: attention(),
    tabs: tabs(),
    rows: rows(),
    outcome: outcomes(),
    solve: describeSolve(desk.health.solve),
    panel: el("div", {"data-key": JSON.stringify(desk.selected)}, panel()),
  };
  keepingDrafts(() => Object.entries(parts).forEach(([id, content]) => show(byId(id), content)));
}

function describeTrouble(error) {
  if (error.status === 401)
    return desk.gateway.token ? "That token does not work, or no longer does." : "This gateway needs a token.";
  return error instanceof Refusal || error.name === "Error"
    ? error.message
    : "The gateway does not answer, so this may be out of date. Trying again.";
}

async function poll() {
  const error = await refresh().then(
    () => null,
    fault => fault,
  );
  byId("trouble").textContent = error ? describeTrouble(error) : "";
  byId("login").hidden = ![401, 403].includes(error?.status);
  setTimeout(poll, POLL_MS);
}

function frame(moment) {
  requestAnimationFrame(frame);
  if (
    !desk.fleetMap ||
    (moment - drawnAt < FRAME_MS && desk.fleetMap.backdrop.drawn === desk.fleetMap.viewport.changes)
  )
    return;
  // It glides to the present, which smooths both an event clock's jumps and the network's jitter.
  const gap = desk.clock.now - (shownTime ?? desk.clock.now);
  [shownTime, drawnAt] = [desk.clock.now - (Math.abs(gap) < 0.01 ? 0 : 0.6 * gap), moment];
  desk.fleetMap.draw(desk.scene, shownTime);
}

Object.assign(desk, {render, refresh});
onpointerdown = () => {
  isPressed = true;
};
onpointerup =
  onpointercancel =
  onblur =
  oncontextmenu =
  onchange =
    () => {
      isPressed = false;
    };
onhashchange = () => location.reload();
// Actions wait their turn in this page, and would be lost with it.
addEventListener("beforeunload", event => {
  if (!desk.outcomes.some(({isPending}) => isPending)) return;
  event.preventDefault();
  event.returnValue = true; // older browsers ask only then
});
byId("zone").onchange = event => {
  const zone = event.target.value;
  event.target.value = desk.zone; // in case the dispatcher chooses to stay
  location.search = new URLSearchParams({zone});
};
byId("search").oninput = event => change({search: event.target.value.trim()});
byId("login").onsubmit = event => {
  event.preventDefault();
  Object.assign(desk, {zone: null}).gateway.token = byId("token").value.trim();
  inTab.set("token", desk.gateway.token);
  event.target.reset();
};
requestAnimationFrame(frame);
poll();
