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

// `atFormerAddresses` has, for each tap, the types of those reports on its order that a correction had overtaken.
export const overtakenTaps = (taps, atFormerAddresses) =>
  taps
    .filter((tap, index) => atFormerAddresses[index].includes(tap.type))
    .map(tap => ({
      text:
        `“${describeTap(tap)}” was at the former address, which the dispatcher has corrected.` +
        (tap.type === "order.failed" ? "" : " Call your dispatcher."),
    }));

const byKey = stops => new Map(stops.map(stop => [stop.key, stop]));

// The orders that no longer go where they did.
export function changedOrders(before, after) {
  const kept = byKey(after);
  return before.filter(stop => stop.order && stop.kind !== "pickup" && !kept.has(stop.key)).map(stop => stop.order);
}

const isAboard = (stops, order) => !stops.some(stop => stop.order === order && stop.kind === "pickup");

function describeFate(order, fate, wasAboard, last) {
  if (last?.kind === "dropoff") return `${order} goes out again, to ${last.name}.`;
  const noStop = wasAboard ? "Ask your dispatcher what to do with the parcel." : "Do not pick it up.";
  const next = last ? `Do not deliver it. Take it back to ${last.name}.` : noStop;
  const texts = {cancelled: `is cancelled. ${next}`, failed: `has been given up. ${next}`};
  return fate === "done" ? null : `${order} ${texts[fate] ?? `is no longer yours. ${next}`}`;
}

// What the dispatcher has reversed, or has recorded for the driver.
function unexpected(before, stop, after) {
  const {order, kind, name} = stop;
  const wasListed = before.some(old => old.order === order);
  if (kind === "pickup") return wasListed && `${order} is still to be picked up, at ${name}.`;
  const what = kind === "return" ? "take it back to" : "deliver it to";
  return !wasListed && isAboard(after, order) && `${order} counts as on board: ${what} ${name}.`;
}

// `fates` says what became of each of the `changedOrders`. An item's `topic` is the fate of its order, or one detail.
export function newsOf(before, after, fates) {
  const [known, kept] = [byKey(before), byKey(after)];
  const news = changedOrders(before, after).map((order, index) => {
    const last = after.find(stop => stop.order === order && stop.kind !== "pickup");
    return {order, topic: "fate", text: describeFate(order, fates[index], isAboard(before, order), last)};
  });
  for (const stop of after.filter(({order}) => order)) {
    const {order, kind, place, name, note} = stop;
    const old = known.get(stop.key);
    if (!old) news.push({order, topic: "fate", text: unexpected(before, stop, after)});
    if (old && (place !== old.place || name !== old.name))
      news.push({order, topic: kind, text: `${order} has a new ${kind === "pickup" ? "pickup" : "address"}: ${name}.`});
    if (old && note !== old.note && kind !== "pickup")
      news.push({
        order,
        topic: "note",
        text: note ? `${order} has a new note: ${note}` : `The note of ${order} no longer holds.`,
      });
  }
  const [first, next] = [before, after].map(stops => stops.find(stop => stop.order));
  if (kept.has(first?.key) && next.key !== first.key)
    news.push({order: next.order, topic: "next", text: `Your next stop has changed: ${describeStop(next)}.`});
  return news.filter(item => item.text);
}

// Without the earlier items that the later ones outdate.
export function withLater(earlier, later) {
  const outdates = (item, old) =>
    old.topic &&
    (item.order === old.order
      ? ["fate", old.topic].includes(item.topic)
      : item.topic === "next" && old.topic === "next");
  return [...earlier.filter(old => !later.some(item => outdates(item, old))), ...later];
}
