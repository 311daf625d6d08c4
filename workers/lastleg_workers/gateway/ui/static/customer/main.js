// A customer's page: one order's status and arrival time.

import {ZoneClock} from "../common/clock.js";
import {byId, el, show} from "../common/dom.js";
import {Gateway, encoded} from "../common/gateway.js";

const POLL_MS = 3000;
const GRACE_MINUTES = 2;
const DELAYED = "Your delivery is delayed";
const HEADLINES = {
  received: "We have your order",
  scheduled: "Your delivery is planned",
  underway: "Your order is on its way",
  delivered: "Your order has been delivered",
  cancelled: "This order was cancelled",
  failed: "We could not deliver your order",
};
const gateway = new Gateway(location.hash.slice(1));
let grant = null;
let latest = null;

// The gateway's word may be old, if the connection is lost or the zone stands still.
const isDelayed = (order, clock) =>
  order.isDelayed || (order.eta !== null && clock.now - order.eta > 1 + clock.minutes(GRACE_MINUTES));

function arrival(order, clock) {
  if (isDelayed(order, clock)) return el("p", {}, "We do not have a new arrival time yet. It will show here.");
  if (order.eta === null) return order.stage === "received" && el("p.quiet", {}, "The arrival time will show here.");
  const eta = Math.max(order.eta, Math.floor(clock.now));
  return [
    el("p.quiet", {}, "Expected at"),
    el("p.eta", {}, clock.at(eta)),
    el("p", {}, eta > clock.now ? `in about ${clock.span(eta - Math.floor(clock.now))}` : "any moment now"),
  ];
}

function steps(order, clock) {
  const step = (name, tick) =>
    el(tick === null ? "li" : "li.done", {}, name, tick !== null && el("span.quiet", {}, clock.at(tick)));
  if (order.stage === "cancelled" || order.stage === "failed") return null;
  return el(
    "div.card",
    {},
    el(
      "ol.steps",
      {},
      step("Ordered", order.placed),
      step("Picked up", order.pickedUp),
      step("Delivered", order.delivered),
    ),
  );
}

function render(notice) {
  const {order, clock} = latest ?? {};
  const content = order
    ? [
        el(
          "div.card",
          {},
          el("p.quiet", {}, `Order ${order.id}`),
          el("h1", {}, (notice ? order.isDelayed : isDelayed(order, clock)) ? DELAYED : HEADLINES[order.stage]),
          arrival(order, clock),
        ),
        steps(order, clock),
      ]
    : latest && el("div.card", {}, el("h1", {}, "There is no news of this order yet"));
  show(byId("page"), content, notice && el("p.notice", {}, notice));
}

async function poll() {
  try {
    grant ??= await gateway.get("access");
    if (!grant?.order) return render("This is not a customer's link.");
    const reply = await gateway.get(encoded`page/${grant.zone}/track/${grant.order}`);
    latest = {order: reply.order, clock: new ZoneClock(reply.clock)};
    render();
  } catch (error) {
    if (error.status === 401) return show(byId("page"), el("div.card", {}, el("h1", {}, "This link has expired")));
    render("No connection. Trying again.");
  }
  setTimeout(poll, POLL_MS);
}

onhashchange = () => location.reload();
poll();
