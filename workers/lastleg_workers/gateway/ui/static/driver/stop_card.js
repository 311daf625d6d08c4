// One stop, with the buttons that go with it.

import {el} from "../common/dom.js";
import {describeStop} from "../common/stops.js";

const DONE = {
  pickup: ["order.picked_up", "Picked up"],
  dropoff: ["order.delivered", "Delivered"],
  return: ["order.returned", "Handed back"],
};
const REFUSALS = {
  pickup: {
    type: "order.declined",
    label: "Decline",
    question: "Why not?",
    reasons: ["Too far", "Too large", "Not ready", "Other reason"],
  },
  dropoff: {
    type: "order.failed",
    label: "Failed",
    question: "What went wrong?",
    reasons: ["Nobody there", "Wrong address", "Refused", "Damaged"],
  },
};

// Only a tap on it leaves the page.
function navigation(stop) {
  if (stop.lat === undefined || stop.kind === "break") return null;
  const place = `${stop.lat},${stop.lon}`;
  const agent = navigator.userAgent;
  const href = /Android/.test(agent)
    ? `geo:${place}?q=${place}`
    : /iPhone|iPad/.test(agent)
      ? `https://maps.apple.com/?daddr=${place}`
      : `https://www.google.com/maps/dir/?api=1&destination=${place}`;
  return el("a.button", {href, target: "_blank", rel: "noopener noreferrer"}, "Navigate");
}

// `page` has the `clock`, the `vehicle`, `confirms`, the stop that it is `asking` about, and `ask` and `tap`.
export function stopCard(stop, isNext, page) {
  const key = `${stop.kind} ${stop.order ?? stop.time}`;
  const refusal = REFUSALS[stop.kind];
  const [type, label] = DONE[stop.kind] ?? [];
  const isDoable = stop.kind === "pickup" || page.vehicle.carrying.includes(stop.order);
  const choices =
    page.asking === key
      ? el(
          "div.choices.asking",
          {},
          el("p", {}, refusal.question),
          refusal.reasons.map(reason =>
            el("button", {onclick: () => page.tap({type: refusal.type, order: stop.order, reason})}, reason),
          ),
          el("button", {onclick: () => page.ask(null)}, "Back"),
        )
      : el(
          "div.choices",
          {},
          type &&
            isDoable &&
            page.confirms &&
            el(isNext ? "button.main" : "button", {onclick: () => page.tap({type, order: stop.order})}, label),
          (isNext || isDoable) && navigation(stop),
          refusal && isDoable && el("button", {onclick: () => page.ask(key)}, refusal.label),
        );
  return el(
    isNext ? "section.card.stop.next" : "section.card.stop",
    {"data-key": key},
    el("p.quiet.between", {}, el("span", {}, describeStop(stop)), el("span", {}, page.clock.at(stop.time))),
    el("h2", {}, stop.name),
    stop.note && el("p.note", {}, stop.note),
    choices.childElementCount > 0 && choices,
  );
}
