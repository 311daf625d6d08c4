// Sends what the dispatcher has decided, one thing after another, and shows what came of each.

import {el} from "../common/dom.js";
import {Refusal, encoded, isUnanswered, newId} from "../common/gateway.js";
import {onDevice} from "../common/storage.js";
import {describeEvent, plainRefusal} from "./reasons.js";
import {change, desk} from "./state.js";

const WAIT_SECONDS = 15;
const TRIES = 3;
const RETRY_MS = 1000;
const MOST_REMEMBERED = 100;
const underWay = new Set();
let last = {key: null, outcome: null, done: Promise.resolve()};

// Whether the dispatcher has been told of that event's rejection, or is about to be.
export const isOwnEvent = id => underWay.has(id) || (onDevice.get("refused") ?? []).includes(id);

// Something new clears the outcomes of what is over.
function add(outcome) {
  change({outcomes: [...desk.outcomes.filter(({isPending}) => isPending), outcome], confirming: null});
  return outcome;
}

export const tell = (tone, text) => add({tone, text});

function describeFault(what, error) {
  if (isUnanswered(error)) return `${what}: the gateway did not answer, so this may not have been done.`;
  const hint = " Give a place by a name on the map, by its coordinates, or with a click on the map.";
  return `${what} was not done: ${plainRefusal(error.message).replace(/[^.?]$/, "$&.")}${error.code === "unknown_place" ? hint : ""}`;
}

// `work` gives the outcome's tone and text. Says whether all went well. With the `key` of what is under way, it is a
// double click.
export function attempt(what, work, key = what) {
  if (last.outcome?.isPending && last.key === key) return Promise.resolve(false);
  const outcome = add({tone: "quiet", text: `${what}: sending…`, isPending: true});
  const end = ([tone, text], wentWell) => {
    Object.assign(outcome, {tone, text, isPending: false});
    desk.render();
    return wentWell;
  };
  const done = last.done.then(work).then(
    result => end(result, true),
    error => end(["bad", describeFault(what, error)], false),
  );
  last = {key, outcome, done};
  return done;
}

// Each event has its id, so sending it again does nothing twice.
async function post(events, triesLeft = TRIES) {
  try {
    return await desk.gateway.post(encoded`zones/${desk.zone}/events?wait=${WAIT_SECONDS}`, events);
  } catch (error) {
    if (!isUnanswered(error) || triesLeft === 1) throw error;
    await new Promise(resolve => setTimeout(resolve, RETRY_MS));
    return post(events, triesLeft - 1);
  }
}

async function send(events) {
  events.forEach(({id}) => underWay.add(id));
  try {
    const reply = await post(events);
    if (!reply.rejected?.length) return reply;
    const refused = [...(onDevice.get("refused") ?? []), ...reply.rejected.map(({id}) => id)];
    onDevice.set("refused", refused.slice(-MOST_REMEMBERED));
    throw new Refusal(200, reply.rejected);
  } finally {
    events.forEach(({id}) => underWay.delete(id));
  }
}

// On an event clock nothing takes effect until its tick is closed, so that is done too. `onRefused` is called once it is
// certain that the events do not count.
export function publish(events, describeOutcome, onRefused = () => {}) {
  const what = describeEvent(events[0] ?? {type: "clock.advanced"});
  const work = async () => {
    const ending = desk.clock.wall ? [] : [{type: "clock.advanced", time: desk.clock.time + 1}];
    const reply = await send([...events, ...ending].map(event => ({id: newId(), ...event}))).catch(error => {
      if (!isUnanswered(error)) onRefused();
      throw error;
    });
    if (reply.pending) return ["warning", `${what} is sent, and has not taken effect yet: ${reply.pending}`];
    return desk.refresh().then(describeOutcome, () => ["good", `${what} is done.`]);
  };
  return attempt(what, work, events.length ? JSON.stringify(events) : newId());
}

export function outcomes() {
  const dismiss = outcome => () =>
    change({outcomes: desk.outcomes.filter(other => other !== outcome || other.isPending)});
  return desk.outcomes.map(outcome => el(`p.${outcome.tone}`, {onclick: dismiss(outcome)}, outcome.text));
}

// The second click of a double click may land on a button that has only just appeared.
export const once = onclick => event => event.detail < 2 && onclick();

export const button = (label, onclick) => el("button", {onclick: once(onclick)}, label);

// For what is hard to take back: it asks once more.
export function drasticButton(label, onclick) {
  if (desk.confirming === label) return el("button.danger", {onclick: once(onclick)}, el("b", {}, `${label}: sure?`));
  return el("button.danger", {onclick: () => change({confirming: label})}, label);
}
