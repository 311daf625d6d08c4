// Times as a dispatcher types them: "18:30", "2026-04-03 18:30" or "+20", and ticks where the zone has no real clock.

import {desk} from "../state.js";

const HOUR_SECONDS = 3600;
const DAY_SECONDS = 24 * HOUR_SECONDS;
// A time of day is the next such one, unless it was within so many hours.
const HOURS_BACK = {available_from: 8, otherwise: 1};
// Two times of day that lie further apart are the wrong way round.
const LONGEST_SPAN_HOURS = 16;
const SPANS = [
  ["ready", "due", "It would be due before it is ready"],
  ["available_from", "available_until", "The shift would end before it starts"],
  ["slot_opens", "slot_closes", "The slot would close before it opens"],
];
export const TIME_FIELDS = SPANS.flatMap(span => span.slice(0, 2));

// Something in a form that cannot be sent.
export class Mistake extends Error {}

const now = () => Math.floor(desk.clock.now);
const hours = count => (count * HOUR_SECONDS) / desk.clock.tickSeconds;
const isTimeOfDay = text => desk.clock.isReal && /^\d+:/.test(text);
// These count seconds on the zone's own clocks, which may be changed.
const secondsOf = local => Date.parse(`${local.replace(" ", "T")}Z`) / 1000;
const shownAt = tick => secondsOf(desk.clock.local(tick));

// It rounds up, since a tick at 18:30:45 is shown as 18:30.
function tickShowing(seconds) {
  const guess = Math.round(now() + (seconds - shownAt(now())) / desk.clock.tickSeconds);
  const tick = Math.ceil(guess + (seconds - shownAt(guess)) / desk.clock.tickSeconds - 1e-6);
  if (Math.abs(shownAt(tick) - seconds) > desk.clock.tickSeconds + 60)
    throw new Mistake("The clocks are put forward past that time");
  return tick;
}

// The first from the minute of that tick on.
function nextTimeOfDay(text, tick) {
  const earliest = 60 * Math.floor(shownAt(tick) / 60);
  const wanted = secondsOf(`1970-01-01 ${text.padStart(5, "0")}`);
  return tickShowing(wanted + DAY_SECONDS * Math.ceil((earliest - wanted) / DAY_SECONDS));
}

function readAlone(name, text) {
  if (text.startsWith("+")) return now() + desk.clock.minutes(Number(text));
  if (!desk.clock.isReal) return Number(text);
  if (isTimeOfDay(text)) return nextTimeOfDay(text, now() - hours(HOURS_BACK[name] ?? HOURS_BACK.otherwise));
  const [day, time] = text.split(" ");
  const seconds = secondsOf(`${day} ${time.padStart(5, "0")}`);
  // A browser takes 31 February for a day in March.
  if (Number.isNaN(seconds) || !new Date(1000 * seconds).toISOString().startsWith(day))
    throw new Mistake(`There is no such day as ${day}`);
  return tickShowing(seconds);
}

// A time of day that has passed is read as tomorrow's, which is meant only if its other end is near that too.
function refuseIfFar(text, tick, otherEnd) {
  if (tick - Math.max(otherEnd ?? now(), now()) > hours(LONGEST_SPAN_HOURS))
    throw new Mistake(`${text} has passed, or is over ${LONGEST_SPAN_HOURS} hours away. Give the date too`);
}

// Where one is only a time of day, it goes with the other: 16:30 until 22:00 is today at 18:02, and at 21:59.
function readSpan([first, last, mistake], texts, known) {
  const read = name => (texts[name] ? readAlone(name, texts[name]) : texts[name] === "" ? null : known[name]);
  let [start, end] = [read(first) ?? null, read(last) ?? null];
  const isOpen = [first, last].map(name => isTimeOfDay(texts[name] ?? ""));
  if (texts[last] && start !== null) {
    const hasMoved = isOpen[0] ? end - now() < hours(24) : isOpen[1] && end < start;
    if (hasMoved && isOpen[0]) start = nextTimeOfDay(texts[first], end - hours(24) + hours(1 / 60));
    else if (hasMoved) end = nextTimeOfDay(texts[last], start);
    if (end < start || (hasMoved && end - start > hours(LONGEST_SPAN_HOURS)))
      throw new Mistake(`${mistake}${desk.clock.isReal ? ". If it is on another day, give the date too" : ""}`);
  }
  if (isOpen[1]) refuseIfFar(texts[last], end, start);
  if (isOpen[0] && end !== null) refuseIfFar(texts[first], start, end);
  return [
    [first, start],
    [last, end],
  ].filter(([name]) => name in texts);
}

// The ticks for those of a form's fields that are times. `known` has the ticks of the ones that were left as they are.
export const readTimes = (texts, known) => Object.fromEntries(SPANS.flatMap(span => readSpan(span, texts, known)));

// It has the date, unless the time of day alone cannot be misread.
export function writeTime(tick) {
  if (tick === undefined || !desk.clock.isReal) return `${tick ?? ""}`;
  const isNear = now() - hours(HOURS_BACK.otherwise) < tick && tick < now() + hours(LONGEST_SPAN_HOURS - 1);
  return desk.clock.local(tick).slice(isNear ? 11 : 0, 16);
}
