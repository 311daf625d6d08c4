// What was typed into the panel stays there for when the dispatcher comes back to it.

import {byId} from "../../common/dom.js";
import {desk} from "../state.js";

const drafts = new Map();
let shown = null;

const keyOf = selected => JSON.stringify(selected);

export const inputsOf = element => [...element.querySelectorAll("input[name]")];
export const valuesOf = inputs => Object.fromEntries(inputs.map(input => [input.name, input.value.trim()]));

// The values of the fields within the element that have been changed.
export const typedInto = element => valuesOf(inputsOf(element).filter(input => input.value !== input.defaultValue));

// `draw` may change what the panel shows.
export function keepingDrafts(draw) {
  const [panel, wanted] = [byId("panel"), keyOf(desk.selected)];
  const typed = shown === wanted ? {} : typedInto(panel);
  if (Object.keys(typed).length) drafts.set(shown, typed);
  draw();
  for (const input of drafts.has(wanted) ? inputsOf(panel) : [])
    input.value = drafts.get(wanted)[input.name] ?? input.value;
  drafts.delete(wanted);
  shown = wanted;
}

// What has been typed into that panel, whether it is shown or not.
export const draftOf = selected =>
  keyOf(selected) === shown ? typedInto(byId("panel")) : (drafts.get(keyOf(selected)) ?? {});

// Once those values have been sent from one of that panel's forms. Says whether nothing else had been typed into that
// form since.
export function forgetDraft(selected, values) {
  const [key, typed] = [keyOf(selected), Object.entries(draftOf(selected))];
  if (typed.some(([name, text]) => name in values && values[name] !== text)) return false;
  if (key === shown)
    inputsOf(byId("panel"))
      .find(input => input.name in values)
      ?.form.reset();
  else drafts.set(key, Object.fromEntries(typed.filter(([name]) => !(name in values))));
  return true;
}
