// A driver's page: the next stops, and the taps that go with them. It works on from what it last heard.

import {ZoneClock} from "../common/clock.js";
import {byId, counted, el, show} from "../common/dom.js";
import {Gateway, encoded} from "../common/gateway.js";
import {Cards, keyed} from "./cards.js";
import {changedOrders, describeTap, newsOf, overtakenTaps, refusalOf, withLater} from "./news.js";
import {PositionSender} from "./position.js";
import {hasLapsed, lastsMs, saveView, savedView} from "./saved_view.js";
import {lockWhatHasMoved} from "./steady.js";
import {isAskedAbout, isMadeAt, stopCard} from "./stop_card.js";
import {Taps, afterTaps, isHeld} from "./taps.js";

const POLL_MS = 3000;
const SLOW_ANSWER_MS = 7000;
const MOST_FATES = 50;
const MOST_NEWS = 100;
const NO_CONNECTION = "No connection.";
const gateway = new Gateway(location.hash.slice(1));
const page = {view: savedView(gateway.token), taps: null, asking: null, trouble: null};
const cards = new Cards();
const positions = new PositionSender(at => {
  const {zone, vehicle} = page.view.grant;
  return gateway.post(encoded`zones/${zone}/events`, {type: "vehicle.reported", vehicle, at});
});
let wake = () => {};
let undoTimer;

const clockOf = view => new ZoneClock(view.clock, view.heardAt);
const stopsOf = (vehicle, taps) => (vehicle ? keyed(afterTaps(vehicle, taps).stops) : []);
const buzz = () => navigator.vibrate?.([200, 100, 200]);

function keep(view) {
  page.view = view;
  saveView(gateway.token, view);
}

// It stays until the driver has said OK, also through a reload.
function tell(news) {
  if (!news.length || !page.view) return;
  keep({...page.view, news: withLater(page.view.news ?? [], news).slice(-MOST_NEWS)});
  cards.isHeld = true;
  buzz();
}

const tapsOf = grant => new Taps(gateway, grant, (...refusal) => tell([refusalOf(...refusal)]));

// Only what the driver does lets the cards move on.
function settle() {
  cards.isHeld = page.asking !== null || Boolean(page.taps?.pending.some(isHeld));
  render();
}

function sendOff() {
  settle();
  wake();
}

const actions = {
  ask(stop) {
    [page.asking, cards.isHeld] = [stop, stop !== null || Boolean(page.view.news?.length)];
    render();
  },
  tap(fields) {
    page.taps.add(fields, clockOf(page.view).stamp);
    page.asking = null;
    sendOff();
  },
  undo(tap) {
    page.taps.undo(tap);
    render();
  },
};

function describeDuty(vehicle, clock) {
  if (vehicle.paused) return "Paused: you get no new orders";
  if (vehicle.available_from !== undefined) return `Your shift starts at ${clock.at(vehicle.available_from)}`;
  return vehicle.available_until === undefined ? "On duty" : `On duty until ${clock.at(vehicle.available_until)}`;
}

function route(view, held, sent) {
  if (!view.vehicle)
    return el("div.card", {}, el("h1", {}, "You are not on a shift"), el("p.quiet", {}, "Your stops will show here."));
  const clock = clockOf(view);
  const vehicle = afterTaps(view.vehicle, sent);
  const {paused} = vehicle;
  const isMissed = stop =>
    held.some(tap => isMadeAt(stop, tap)) ||
    view.news?.some(({order, topic}) => topic === "fate" && order === stop.order);
  cards.isHeld &&= held.length > 0 || page.asking !== null || view.news?.length > 0;
  const stops = cards.arrange(keyed(vehicle.stops.filter(stop => !(paused && stop.kind === "wait"))), isMissed);
  if (!stops.some(stop => isAskedAbout(stop, page.asking))) page.asking = null;
  const context = {
    clock,
    vehicle,
    held,
    news: view.news ?? [],
    confirms: view.confirms,
    asking: page.asking,
    ...actions,
  };
  const leaves = vehicle.sets_off > clock.now && stops.length > 0;
  return [
    el(
      "header.between",
      {"data-key": "header"},
      el("div", {}, el("h1", {}, vehicle.name ?? vehicle.id), el("p.quiet", {}, describeDuty(vehicle, clock))),
      el(
        paused ? "button.main" : "button",
        {onclick: () => actions.tap({type: paused ? "vehicle.resumed" : "vehicle.paused"})},
        paused ? "Resume" : "Pause",
      ),
    ),
    leaves && el("p.notice", {}, `No need to leave before ${clock.at(vehicle.sets_off)}.`),
    ...stops.map((stop, index) => stopCard(stop, index === 0, context)),
    !stops.length && el("div.card", {}, el("h2", {}, "No stops for now")),
  ];
}

function describeConnection(sent) {
  const warning = sent.length && !page.taps.outlastThePage ? " Keep this page open: this phone does not save it." : "";
  if (page.trouble !== NO_CONNECTION && page.trouble) return page.trouble;
  if (page.trouble)
    return page.trouble + (sent.length ? ` ${counted(sent.length, "tap")} will be sent later.` : "") + warning;
  return sent.length > 0 && `Not confirmed yet: ${sent.map(describeTap).join(", ")}.${warning}`;
}

// Below the cards, so that these do not move when one comes.
function alerts(sent) {
  const [news, connection] = [page.view?.news ?? [], describeConnection(sent)];
  const onclick = () => {
    keep({...page.view, news: []});
    settle();
  };
  const ok = el("button", {onclick, "data-about": JSON.stringify(news)}, "OK");
  return el(
    "div",
    {id: "alerts", "data-key": "alerts"},
    connection && el("p.notice", {id: "connection", role: "status"}, connection),
    news.length > 0 &&
      el(
        "div.notice.bad",
        {id: "news", "data-key": "news", role: "alert"},
        news.map(({text}) => el("p", {}, text)),
        ok,
      ),
  );
}

function render() {
  const taps = page.taps?.pending ?? [];
  const held = taps.filter(isHeld);
  const sent = taps.filter(tap => !held.includes(tap));
  const note = el("p.quiet", {id: "position", "data-key": "position"}, positions.note);
  show(byId("page"), page.view && route(page.view, held, sent), note, alerts(sent));
  lockWhatHasMoved(byId("page"), render);
  // A tap may be from before a reload, or from another tab.
  clearTimeout(undoTimer);
  if (held.length) undoTimer = setTimeout(sendOff, held[0].heldUntil - Date.now() + 10);
}

async function refresh() {
  const grant = page.view?.grant ?? (await gateway.get("access"));
  if (!grant?.vehicle) throw Object.assign(new Error("not a driver's token"), {status: 401});
  page.taps ??= tapsOf(grant);
  const path = encoded`page/${grant.zone}/driver/${grant.vehicle}`;
  if (!page.view) take(await gateway.get(path), grant); // so that there is a place for a refusal
  const done = await page.taps.send();
  const reply = await gateway.get(path);
  const before = stopsOf(page.view.vehicle, page.taps.pending);
  const after = stopsOf(
    reply.vehicle,
    page.taps.pending.filter(tap => !done.some(({id}) => id === tap.id)),
  );
  const changed = changedOrders(before, after).slice(0, MOST_FATES);
  const tapped = done.filter(tap => tap.place).slice(-MOST_FATES);
  const query = new URLSearchParams([
    ...changed.map(order => ["changed", order]),
    ...tapped.map(({order}) => ["tapped", order]),
  ]);
  const {fates, atFormerAddresses} = changed.length || tapped.length ? await gateway.get(`${path}?${query}`) : reply;
  if (after.some(stop => stop.order && !before.some(known => known.order === stop.order))) buzz();
  take(reply, grant);
  tell([...overtakenTaps(tapped, atFormerAddresses), ...newsOf(before, after, fates)]);
  page.taps.forget(done);
  positions.tend(
    reply.takesPositions && reply.vehicle !== null && !reply.vehicle.paused && reply.vehicle.status !== "off_shift",
  );
}

function take(reply, grant) {
  keep({
    ...reply,
    grant,
    news: page.view?.news,
    heardAt: Date.now(),
    lastsMs: lastsMs(grant, new ZoneClock(reply.clock)),
  });
}

function showTrouble(trouble) {
  page.trouble = trouble;
  render();
}

async function run() {
  if (page.view) {
    page.taps = tapsOf(page.view.grant);
    render();
  }
  for (;;) {
    const woken = new Promise(resolve => {
      wake = resolve;
    });
    const slow = setTimeout(() => showTrouble(NO_CONNECTION), SLOW_ANSWER_MS);
    const error = await refresh().catch(fault => fault);
    clearTimeout(slow);
    const isWithdrawn = error?.status === 401;
    if (isWithdrawn || (error && hasLapsed(page.view))) {
      keep(null);
      positions.tend(false);
    }
    if (isWithdrawn) return showTrouble("This link no longer works. Ask your dispatcher for a new one.");
    showTrouble(error ? NO_CONNECTION : null);
    await Promise.race([woken, new Promise(resolve => setTimeout(resolve, POLL_MS))]);
  }
}

onhashchange = () => location.reload();
addEventListener("online", () => wake());
// A page that is out of sight may be stopped at any moment, so its taps wait no longer.
document.onvisibilitychange = () => {
  if (document.hidden) page.taps?.release();
  sendOff();
};
// Where storage is blocked, even naming it throws.
(async () => navigator.serviceWorker.register("driver-offline.js", {scope: "driver"}))().catch(() => {});
run();
