// The forms for a new order, driver and store.

import {el} from "../../common/dom.js";
import {encoded, newId} from "../../common/gateway.js";
import {attempt, publish} from "../actions.js";
import {describeOutcome as driverOutcome} from "./driver.js";
import {field, form, placeField, readFields, readPlace, timeField} from "../forms/fields.js";
import {describeOutcome as orderOutcome} from "./order.js";
import {forgetDraft} from "../forms/drafts.js";
import {Mistake} from "../forms/times.js";
import {change, desk, select} from "../state.js";

// Each form's events that may or may not have arrived. The same values send one again, so that it counts once.
const unsettled = {order: [], vehicle: []};

const readFilledIn = (values, known) =>
  readFields(Object.fromEntries(Object.entries(values).filter(([, text]) => text !== "")), known);

function settle(kind, sent) {
  unsettled[kind] = unsettled[kind].filter(other => other !== sent);
}

// `compose` gives the `event`. Its order or vehicle is then shown, unless the dispatcher has moved on.
async function create(kind, values, compose, describeOutcome) {
  const [typed, {selected}] = [JSON.stringify(values), desk];
  const sent = unsettled[kind].find(earlier => earlier.typed === typed) ?? {typed, ...compose()};
  const {id, name} = sent.event[kind];
  if (!unsettled[kind].includes(sent)) unsettled[kind].push(sent);
  if (
    !(await publish(
      [sent.event],
      () => describeOutcome(id, name ?? id),
      () => settle(kind, sent),
    ))
  )
    return false;
  // The form has moved on from the earlier ones too.
  unsettled[kind].splice(0, unsettled[kind].indexOf(sent) + 1);
  if (forgetDraft(selected, values) && desk.selected?.kind === selected.kind) {
    const {outcomes} = desk;
    select(kind, id);
    change({outcomes});
  }
  return false; // the form is dealt with
}

// Coordinates can be typed in several ways, and two clicks on one house differ.
function haveOneCustomer(...orders) {
  const [first, second] = orders.map(({customer}) =>
    /^(geo|xy):/.test(customer) ? customer.replace(/-?[\d.]+/g, Number) : customer,
  );
  return first === second || (orders[0].customer_name && orders[0].customer_name === orders[1].customer_name);
}

// After a lost answer, an order for the same place is more likely a correction than another order. It asks once.
function refuseATwin(order) {
  const hasArrived = ({event, wasTaken}) => !wasTaken && desk.orders.has(event.order.id);
  const twin = unsettled.order.find(
    sent => hasArrived(sent) && sent.event.order.id !== order.id && haveOneCustomer(sent.event.order, order),
  );
  if (!twin) return;
  settle("order", twin);
  throw new Mistake(
    `Your last order for this customer did arrive, as ${twin.event.order.id}. Correct that one, or press again for a second`,
  );
}

function placeOrder(values) {
  const ready = Math.floor(desk.clock.now);
  const compose = () => {
    const order = {id: `web-${newId().slice(-6)}`, ready, ...readFilledIn(values, {ready})};
    refuseATwin(order);
    return {event: {id: newId(), type: "order.placed", order}, wasTaken: desk.orders.has(order.id)};
  };
  return create("order", values, compose, orderOutcome);
}

function addDriver(values) {
  const compose = () => {
    const regular = desk.fleetMap.map.regulars.find(({id}) => id === values.id);
    const vehicle = {...regular, ...readFilledIn(values)};
    if (vehicle.available_until < Math.floor(desk.clock.now))
      throw new Mistake(`That shift was over at ${desk.clock.at(vehicle.available_until)}`);
    if (vehicle.at === undefined) throw new Mistake("Say where this driver starts");
    return {event: {id: newId(), type: "vehicle.joined", vehicle}};
  };
  return create("vehicle", values, compose, driverOutcome);
}

function addStore({name, at}) {
  return attempt(`Adding ${name}`, async () => {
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
