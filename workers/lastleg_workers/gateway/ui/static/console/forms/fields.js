// The parts of the console's forms. While a field for a place has been chosen, a click on the map fills it in.

import {el} from "../../common/dom.js";
import {tell} from "../actions.js";
import {desk} from "../state.js";
import {forgetDraft, inputsOf, typedInto, valuesOf} from "./drafts.js";
import {Mistake, TIME_FIELDS, readTimes, writeTime} from "./times.js";

const MOST_SUGGESTED = 1000;
const TIME_PATTERN = String.raw`\+\d+|(\d{4}-\d\d-\d\d )?([01]?\d|2[0-3]):[0-5]\d`;

export function field(label, name, properties = {}, width = "") {
  return el(
    `label.${width}`,
    {"data-key": name},
    label,
    el("input", {
      name,
      autocomplete: "off",
      onfocus: () => {
        desk.picking = null;
      },
      ...properties,
    }),
  );
}

export function timeField(label, name, tick) {
  const [placeholder, pattern, title] = desk.clock.isReal
    ? ["18:30, or +20", TIME_PATTERN, "18:30, 2026-04-03 18:30, or +20 for in 20 minutes"]
    : ["A tick, or +20", "[+\\-]?\\d+", "A tick, or +20 for in 20 ticks"];
  return field(label, name, {placeholder, pattern, title, value: writeTime(tick)});
}

// `kind` is that of the nodes to suggest.
export function placeField(label, name, kind, place, required = "") {
  const {nodes, names, degrees} = desk.fleetMap.map;
  const list = `${name}-suggestions`;
  const suggested = nodes
    .filter(node => node[1] === kind)
    .slice(0, MOST_SUGGESTED)
    .map(node => new Option("", names[node[0]]));
  const placeholder = degrees ? "Name, lat, lon, or click the map" : "Name, or click the map";
  const value = place === undefined ? "" : (names[place] ?? place.replace(/^geo:(.*),/, "$1, "));
  const input = field(
    label,
    name,
    {
      list,
      placeholder,
      value,
      required,
      onfocus: event => {
        desk.picking = {input: event.target, kind};
      },
    },
    "wide",
  );
  input.append(el("datalist", {id: list}, suggested));
  return input;
}

// What was typed, as an event gives it: an id, or coordinates.
export function readPlace(text) {
  const {names, nodes, degrees} = desk.fleetMap.map;
  const typed = text.trim();
  const named = Object.keys(names).filter(id => names[id].toLowerCase() === typed.toLowerCase());
  if (nodes.some(node => node[0] === typed) || named.length > 1) return typed;
  const pair = typed.match(/^(-?\d+(?:\.\d+)?)\s*[, ]\s*(-?\d+(?:\.\d+)?)$/);
  return named[0] ?? (pair ? `${degrees ? "geo" : "xy"}:${pair[1]},${pair[2]}` : typed);
}

// Says whether the click was meant for a form.
export function takeClick([x, y]) {
  if (!desk.picking?.input.isConnected) return false;
  const {fleetMap} = desk;
  const {map, stores, viewport} = fleetMap;
  const {input, kind} = desk.picking;
  const distance = node => Math.hypot(node[2] - x, node[3] - y);
  const nearest = nodes => nodes.reduce((best, node) => (!best || distance(node) < distance(best) ? node : best), null);
  const named = nearest(map.nodes.filter(node => node[1] === kind));
  const takesCoordinates = map.degrees || map.speed;
  const node =
    named && distance(named) * viewport.scale <= PICK_PIXELS
      ? named
      : takesCoordinates
        ? null
        : nearest(kind === "store" && stores.length ? stores : map.nodes);
  const coordinates = map.degrees
    ? `${(y / map.degrees[1]).toFixed(6)}, ${(x / map.degrees[0]).toFixed(6)}`
    : `xy:${x.toFixed(2)},${y.toFixed(2)}`;
  const isUnique = id => readPlace(map.names[id] ?? id) === id;
  input.value = !node ? coordinates : isUnique(node[0]) ? (map.names[node[0]] ?? node[0]) : node[0];
  fleetMap.marks = [...fleetMap.marks.slice(-1), node?.slice(2) ?? [x, y]];
  desk.picking = null;
  [...input.form.querySelectorAll("input[list]")].find(other => !other.value)?.focus();
  return true;
}

// `submit` gets the values of all fields, and of those that were changed. It says whether all went well.
export function form(key, label, submit, ...fields) {
  const onsubmit = async event => {
    event.preventDefault();
    const [element, selected] = [event.target, desk.selected];
    const values = valuesOf(inputsOf(element));
    Object.assign(desk.fleetMap, {marks: []});
    desk.picking = null;
    try {
      if (await submit(values, typedInto(element))) forgetDraft(selected, values);
    } catch (error) {
      if (!(error instanceof Mistake)) throw error;
      tell("bad", `Not done: ${error.message}.`);
    }
  };
  const clear = el("button", {type: "reset"}, "Clear");
  return el("form", {"data-key": key, onsubmit}, fields, el("div.buttons", {}, el("button.main", {}, label), clear));
}

const readList = text =>
  text
    .split(",")
    .map(word => word.trim())
    .filter(Boolean);

function readLoad(text) {
  if (Number(text) >= 0) return Number(text);
  const amounts = readList(text).map(part => part.match(/^(\d*\.?\d+)\s*([^\d.\s].*)$/));
  if (!amounts.every(Boolean)) throw new Mistake(`“${text}” is no amount. Give one such as 3, or 20 kg, 60 litres`);
  return Object.fromEntries(amounts.map(([, amount, unit]) => [unit, Number(amount)]));
}

const READERS = [
  [readPlace, "store", "customer", "at"],
  [readLoad, "size", "capacity"],
  [readList, "skills"],
];

// The fields of an event, from those of a form. One that was emptied becomes null. `known` has the times that
// stay as they are.
export function readFields(values, known = {}) {
  const read = (name, text) => (text === "" ? null : (READERS.find(entry => entry.includes(name))?.[0](text) ?? text));
  const others = Object.entries(values).filter(([name]) => !TIME_FIELDS.includes(name));
  return {...Object.fromEntries(others.map(([name, text]) => [name, read(name, text)])), ...readTimes(values, known)};
}

export const writeLoad = load =>
  typeof load === "object"
    ? Object.entries(load)
        .map(([unit, amount]) => `${amount} ${unit}`)
        .join(", ")
    : load;
