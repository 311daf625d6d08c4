// What a driver must be told of, in words: how the stops have changed, and which tap did not count.

import {describeStop} from "../common/stops.js";

const REFUSALS = {
  not_open: "that order is delivered or cancelled",
  on_board: "that order has been picked up already",
  not_in_zone: "you are not on shift",
  forbidden: "that order is no longer yours",
  wrong_stage: "the dispatcher has changed that order",
};
const TAPS = {
  "order.picked_up": "picked up",
  "order.delivered": "delivered",
  "order.returned": "handed back",
  "order.failed": "failed",
  "order.declined": "declined",
  "vehicle.paused": "Pause",
  "vehicle.resumed": "Resume",
};

export const describeTap = ({type, order}) => [order, TAPS[type]].filter(Boolean).join(" ");

export const refusalOf = (tap, reason, code) => ({
  text: `“${describeTap(tap)}” did not count: ${REFUSALS[code] ?? reason}. Call your dispatcher.`,
});

const byKey = stops => new Map(stops.map(stop => [stop.key, stop]));

// The orders that no longer go where they did.
export function changedOrders(before, after) {
  const kept = byKey(after);
  return before.filter(stop => stop.order && stop.kind !== "pickup" && !kept.has(stop.key)).map(stop => stop.order);
}

function describeFate(order, fate, last) {
  if (last?.kind === "dropoff") return `${order} goes out again, to ${last.name}.`;
  const next = last ? `Do not deliver it. Take it back to ${last.name}.` : "Do not pick it up.";
  const texts = {cancelled: `is cancelled. ${next}`, failed: `has been given up. ${next}`};
  return fate === "done" ? null : `${order} ${texts[fate] ?? `is no longer yours. ${next}`}`;
}

// `fates` says what became of each of the `changedOrders`.
export function newsOf(before, after, fates) {
  const kept = byKey(after);
  const news = changedOrders(before, after).map((order, index) => {
    const last = after.find(stop => stop.order === order && stop.kind !== "pickup");
    return {order, text: describeFate(order, fates[index], last)};
  });
  for (const old of before.filter(stop => stop.order && kept.has(stop.key))) {
    const {order, kind, place, name, note} = kept.get(old.key);
    if (place !== old.place || name !== old.name)
      news.push({text: `${order} has a new ${kind === "pickup" ? "pickup" : "address"}: ${name}.`});
    if (note && note !== old.note && kind !== "pickup") news.push({text: `${order} has a new note: ${note}`});
  }
  const [[first], [next]] = [before, after].map(stops => stops.filter(stop => stop.order));
  if (kept.has(first?.key) && next.key !== first.key)
    news.push({text: `Your next stop has changed: ${describeStop(next)}, ${next.name}.`});
  return news.filter(item => item.text);
}
