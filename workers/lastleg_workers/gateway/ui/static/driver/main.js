// A driver's page: the next stops, and the taps that go with them. It works on from what it last heard.

import {ZoneClock} from "../common/clock.js";
import {byId, counted, el, show} from "../common/dom.js";
import {Gateway, encoded} from "../common/gateway.js";
import {PositionSender} from "./position.js";
import {stopCard} from "./stop_card.js";
import {Taps, afterTaps} from "./taps.js";

const POLL_MS = 3000;
const SECOND_TAP_MS = 600;
const REFUSALS = {
  not_open: "that order is delivered or cancelled",
  on_board: "that order has been picked up already",
  not_in_zone: "you are not on shift",
};
const gateway = new Gateway(location.hash.slice(1));
const viewKey = `view ${gateway.token}`;
const page = {
  view: JSON.parse(localStorage.getItem(viewKey)),
  taps: null,
  asking: null,
  refusals: [],
  trouble: null,
  tappedAt: -Infinity,
};
const positions = new PositionSender(at => {
  const {zone, vehicle} = page.view.grant;
  return gateway.post(encoded`zones/${zone}/events`, {type: "vehicle.reported", vehicle, at});
});
let wake = () => {};

const clockOf = view => new ZoneClock(view.clock, view.heardAt);

// Each tap puts another button under the finger, so a double tap must count once.
function isSecondTap() {
  if (performance.now() - page.tappedAt < SECOND_TAP_MS) return true;
  page.tappedAt = performance.now();
  return false;
}

function ask(stop) {
  if (isSecondTap()) return;
  page.asking = stop;
  render();
}

function tap(fields) {
  if (isSecondTap()) return;
  page.taps.add(fields, clockOf(page.view).stamp);
  page.asking = null;
  render();
  wake();
}

function noteRefusal(refused, reason, code) {
  const what = [refused.order, refused.type.split(".")[1].replace("_", " ")].filter(Boolean).join(" ");
  page.refusals.push(`“${what}” did not count: ${REFUSALS[code] ?? reason}. Call your dispatcher.`);
}

function describeDuty(vehicle, clock) {
  if (vehicle.paused) return "Paused: you get no new orders";
  if (vehicle.available_from !== undefined) return `Your shift starts at ${clock.at(vehicle.available_from)}`;
  return vehicle.available_until === undefined ? "On duty" : `On duty until ${clock.at(vehicle.available_until)}`;
}

function route(view) {
  if (!view.vehicle)
    return el("div.card", {}, el("h1", {}, "You are not on a shift"), el("p.quiet", {}, "Your stops will show here."));
  const clock = clockOf(view);
  const vehicle = afterTaps(view.vehicle, page.taps.pending);
  const {paused} = vehicle;
  const stops = vehicle.stops.filter(stop => !(paused && stop.kind === "wait"));
  const context = {clock, vehicle, confirms: view.confirms, asking: page.asking, ask, tap};
  return [
    el(
      "header.between",
      {"data-key": "header"},
      el("div", {}, el("h1", {}, vehicle.name ?? vehicle.id), el("p.quiet", {}, describeDuty(vehicle, clock))),
      el(
        paused ? "button.main" : "button",
        {onclick: () => tap({type: paused ? "vehicle.resumed" : "vehicle.paused"})},
        paused ? "Resume" : "Pause",
      ),
    ),
    vehicle.sets_off > clock.now &&
      stops.length > 0 &&
      el("p.notice", {}, `No need to leave before ${clock.at(vehicle.sets_off)}.`),
    ...stops.map((stop, index) => stopCard(stop, index === 0, context)),
    !stops.length && el("div.card", {}, el("h2", {}, "No stops for now")),
  ];
}

function render() {
  const unsent = page.taps?.pending.length;
  const kept = unsent ? ` ${counted(unsent, "tap")} will be sent later.` : "";
  const dismiss = text => () => {
    page.refusals = page.refusals.filter(other => other !== text);
    render();
  };
  const [header, ...rest] = page.view ? [route(page.view)].flat() : [];
  show(
    byId("page"),
    header,
    page.trouble && el("p.notice", {role: "alert"}, page.trouble + kept),
    page.refusals.map(text =>
      el("p.notice.bad.between", {role: "alert"}, text, el("button", {onclick: dismiss(text)}, "OK")),
    ),
    rest,
    el("p.quiet", {id: "position"}, positions.note),
  );
}

async function refresh() {
  const grant = page.view?.grant ?? (await gateway.get("access"));
  if (!grant?.vehicle) throw Object.assign(new Error("not a driver's token"), {status: 401});
  page.taps ??= new Taps(gateway, grant, noteRefusal);
  const done = await page.taps.send();
  const reply = await gateway.get(encoded`page/${grant.zone}/driver/${grant.vehicle}`);
  const known = new Set(page.view?.vehicle?.stops.map(stop => stop.order));
  if (page.view && reply.vehicle?.stops.some(stop => stop.order && !known.has(stop.order)))
    navigator.vibrate?.([200, 100, 200]);
  Object.assign(page, {view: {...reply, grant, heardAt: Date.now()}, trouble: null});
  localStorage.setItem(viewKey, JSON.stringify(page.view));
  page.taps.forget(done);
  positions.tend(
    reply.takesPositions && reply.vehicle !== null && !["off_shift", "paused"].includes(reply.vehicle.status),
  );
}

async function run() {
  if (page.view) {
    page.taps = new Taps(gateway, page.view.grant, noteRefusal);
    render();
  }
  for (;;) {
    const woken = new Promise(resolve => {
      wake = resolve;
    });
    try {
      await refresh();
    } catch (error) {
      page.trouble =
        error.status === 401 ? "This link no longer works. Ask your dispatcher for a new one." : "No connection.";
      if (error.status === 401) {
        localStorage.removeItem(viewKey);
        page.view = null;
        positions.tend(false);
        return render();
      }
    }
    render();
    await Promise.race([woken, new Promise(resolve => setTimeout(resolve, POLL_MS))]);
  }
}

onhashchange = () => location.reload();
addEventListener("online", () => wake());
document.onvisibilitychange = () => wake();
navigator.serviceWorker?.register("driver-offline.js", {scope: "driver"}).catch(() => {});
run();
