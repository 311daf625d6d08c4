// Sends what the dispatcher has decided, and shows what came of it.

import {el} from "../common/dom.js";
import {Refusal, encoded} from "../common/gateway.js";
import {change, desk} from "./state.js";
import {withNames} from "./words.js";

const WAIT_SECONDS = 15;
let isAtWork = false;

const tell = (tone, text) => change({outcome: {tone, text}});

function describeRefusal({message, code}) {
  const hint = ". Give a place by a name on the map, by its coordinates, or with a click on the map.";
  return `Not done: ${withNames(message)}${code === "unknown_place" ? hint : ""}`;
}

// `work` gives the outcome's tone and text. Says whether all went well. Until then, nothing else is sent.
export async function attempt(work) {
  if (isAtWork) return false;
  [isAtWork, desk.confirming] = [true, null];
  tell("quiet", "Sending…");
  try {
    tell(...(await work()));
    return true;
  } catch (error) {
    tell(
      "bad",
      error instanceof Refusal ? describeRefusal(error) : "The gateway did not answer, so this may not have been done.",
    );
    return false;
  } finally {
    isAtWork = false;
  }
}

// On an event clock nothing takes effect until its tick is closed, so that is done too.
export function publish(events, describeOutcome) {
  return attempt(async () => {
    const ending = desk.clock.wall ? [] : [{type: "clock.advanced", time: desk.clock.time + 1}];
    const reply = await desk.gateway.post(encoded`zones/${desk.zone}/events?wait=${WAIT_SECONDS}`, [
      ...events,
      ...ending,
    ]);
    await desk.refresh();
    if (reply.rejected?.length) throw new Refusal(200, reply.rejected);
    return reply.pending ? ["warning", `Sent, but ${reply.pending}`] : describeOutcome();
  });
}

// The second click of a double click may land on a button that has only just appeared.
export const once = onclick => event => event.detail < 2 && onclick();

export const button = (label, onclick) => el("button", {onclick: once(onclick)}, label);

// For what cannot be undone: it asks once more.
export function drasticButton(label, onclick) {
  if (desk.confirming === label) return el("button.danger", {onclick: once(onclick)}, el("b", {}, `${label}: sure?`));
  return el("button.danger", {onclick: () => change({confirming: label})}, label);
}
