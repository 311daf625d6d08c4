// One stop, with the buttons that go with it.

import {el} from "../common/dom.js";
import {USUAL_REASONS, describeStop} from "../common/stops.js";
import {describeTap} from "./news.js";

const DONE = {
  pickup: ["order.picked_up", "Picked up"],
  dropoff: ["order.delivered", "Delivered"],
  return: ["order.returned", "Handed back"],
};
const REFUSALS = {
  pickup: {type: "order.declined", label: "Decline", question: "Why not?"},
  dropoff: {type: "order.failed", label: "Failed", question: "What went wrong?"},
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

// Whether the tap was made on this stop's card.
export const isMadeAt = (stop, tap) =>
  tap.order === stop.order && [DONE[stop.kind]?.[0], REFUSALS[stop.kind]?.type].includes(tap.type);

// A tap at a stop says where its card led, since the address may have been corrected while the phone had no signal.
const tapOn = ({order, place}, type) => ({type, order, ...(type !== "order.declined" && {place})});

// A question about one address is none about the next.
export const isAskedAbout = (stop, asked) => stop.key === asked?.key && stop.place === asked.place && !stop.isGone;

function reasons(stop, page) {
  const {type, question} = REFUSALS[stop.kind];
  const choice = reason => el("button", {onclick: () => page.tap({...tapOn(stop, type), reason})}, reason);
  const back = el("button", {onclick: () => page.ask(null)}, "Back");
  return el("div.choices.asking", {}, el("p", {}, question), USUAL_REASONS[type].map(choice), back);
}

// A tap covers them, so that the card keeps its size.
function buttons(stop, isNext, page) {
  const refusal = REFUSALS[stop.kind];
  const [type, label] = DONE[stop.kind] ?? [];
  const isDoable = stop.kind === "pickup" || page.vehicle.carrying.includes(stop.order);
  const tapped = page.held.find(tap => isMadeAt(stop, tap));
  const undo = tapped && [`✓ ${describeTap(tapped)}`, el("button", {onclick: () => page.undo(tapped)}, "Undo")];
  const fate = stop.isGone && page.news.find(({order, topic}) => topic === "fate" && order === stop.order);
  const done = () => page.tap(tapOn(stop, type));
  return el(
    tapped || stop.isGone ? "div.choices.covered" : "div.choices",
    {},
    type &&
      isDoable &&
      page.confirms &&
      el(
        isNext ? "button.main" : "button",
        {onclick: done},
        label,
        isNext && el("small", {"aria-hidden": "true"}, stop.order),
      ),
    (isNext || isDoable) && navigation(stop),
    refusal && isDoable && el("button", {onclick: () => page.ask(stop)}, refusal.label),
    undo ? el("div.cover", {}, undo) : fate && el("div.cover.bad", {}, fate.text),
  );
}

// `page` has the `clock`, the `vehicle`, `confirms`, the taps that are `held`, the `news`, the stop that it is
// `asking` about, and `ask`, `tap` and `undo`.
export function stopCard(stop, isNext, page) {
  const choices = isAskedAbout(stop, page.asking) ? reasons(stop, page) : buttons(stop, isNext, page);
  const time = stop.time !== undefined && page.clock.at(stop.time);
  return el(
    `section.card.stop${isNext ? ".next" : ""}${stop.isGone ? ".gone" : ""}`,
    {"data-key": stop.key},
    el("p.between", {}, el("span.what", {}, describeStop(stop)), el("span.quiet", {}, time)),
    el("h2", {}, stop.name),
    stop.note && el("p.note", {}, stop.note),
    choices.childElementCount > 0 && choices,
  );
}
