// The forms for a new order, driver and store.

import {el} from "../../common/dom.js";
import {encoded, newId} from "../../common/gateway.js";
import {attempt, publish} from "../actions.js";
import {describeOutcome as driverOutcome} from "./driver.js";
import {field, form, placeField, readFields, readPlace, timeField} from "../forms/fields.js";
import {describeOutcome as orderOutcome} from "./order.js";
import {change, desk, select} from "../state.js";

// Kept until an order is placed, so that trying again after a lost answer cannot place it twice.
const newOrderId = () => `web-${newId().slice(-6)}`;
let nextOrderId = newOrderId();

const readFilledIn = values => readFields(Object.fromEntries(Object.entries(values).filter(([, text]) => text !== "")));

function showNew(kind, id) {
  const {outcome} = desk;
  select(kind, id);
  change({outcome});
}

async function placeOrder(values) {
  const order = {id: nextOrderId, ready: Math.floor(desk.clock.now), ...readFilledIn(values)};
  if (!(await publish([{type: "order.placed", order}], () => orderOutcome(order.id)))) return;
  nextOrderId = newOrderId();
  showNew("order", order.id);
}

async function addDriver(values) {
  const regular = desk.fleetMap.map.regulars.find(({id}) => id === values.id);
  const vehicle = {...regular, ...readFilledIn(values)};
  if (await publish([{type: "vehicle.joined", vehicle}], () => driverOutcome(vehicle.id, vehicle.id)))
    showNew("vehicle", vehicle.id);
}

function addStore({name, at}) {
  return attempt(async () => {
    await desk.gateway.post(encoded`zones/${desk.zone}/stores`, {name, at: readPlace(at)});
    await desk.refresh();
    return ["good", `Orders can now be picked up at ${name}.`];
  });
}

export const NEW_FORMS = {
  "New order": () =>
    form(
      "order",
      "Place order",
      placeOrder,
      placeField("Store", "store", "store"),
      placeField("Customer", "customer", "customer"),
      field("Name or address", "customer_name", {}, "wide"),
      field("Note for the driver", "note", {}, "wide"),
      timeField("Ready, if not now", "ready"),
      timeField("Due, if promised", "due"),
      field("Number, if it has one", "id"),
      field("Size", "size"),
    ),
  "Add driver": () =>
    form(
      "driver",
      "Start shift",
      addDriver,
      el("p.quiet", {}, "For a driver from the zone's file, what you leave empty is as it is there."),
      el(
        "datalist",
        {id: "regulars"},
        desk.fleetMap.map.regulars.filter(({id}) => !desk.vehicles.has(id)).map(({id, name}) => new Option(name, id)),
      ),
      field("Id", "id", {required: "", list: "regulars"}),
      field("Name", "name"),
      placeField("Starts at", "at", "store", undefined, null),
      timeField("Shift starts, if not now", "available_from"),
      timeField("Shift ends", "available_until"),
      field("Capacity", "capacity"),
      field("Skills", "skills"),
    ),
  "Add store": () =>
    form(
      "store",
      "Save store",
      addStore,
      field("Name", "name", {required: ""}, "wide"),
      placeField("Place", "at", "customer"),
    ),
};

export const newForm = name => [el("h3", {}, name), NEW_FORMS[name]()];
