// The form for a new order. While one of its two places has the focus, a click on the map fills it in.
"use strict";

const MOST_SUGGESTED = 500;

class OrderForm {
  constructor(fleetMap, place) {
    const byId = id => document.getElementById(id);
    Object.assign(this, {fleetMap, fields: {store: byId("store"), customer: byId("customer")}, picking: null});
    for (const [name, field] of Object.entries(this.fields)) {
      const nodes = fleetMap.map.nodes.filter(node => node[1] === name).slice(0, MOST_SUGGESTED);
      byId(`${name}s`).replaceChildren(...nodes.map(node => new Option(node[0])));
      field.onfocus = () => { this.picking = name; };
    }
    byId("due").value = Math.ceil(fleetMap.map.horizon / 2);
    byId("new-order").onsubmit = async event => {
      event.preventDefault();
      try {
        const id = await place(this.fields.store.value, this.fields.customer.value, Number(byId("due").value));
        byId("outcome").textContent = `Placed ${id}.`;
        this.fields.store.value = this.fields.customer.value = "";
        this.picking = null;
        fleetMap.marks = [];
      } catch (error) {
        byId("outcome").textContent = error.message;
      }
    };
  }

  // Returns whether the click was meant for the form.
  takeClick([x, y]) {
    if (!this.picking) return false;
    const {map, stores} = this.fleetMap, isStore = this.picking === "store" && stores.length > 0;
    const distance = node => Math.hypot(node[2] - x, node[3] - y);
    let node = (isStore ? stores : map.nodes).reduce((best, other) => distance(other) < distance(best) ? other : best);
    if (map.openSpace && !isStore && distance(node) * this.fleetMap.scale > PICK_PIXELS) {
      const id = map.degrees ? `geo:${(y / map.degrees[1]).toFixed(6)},${(x / map.degrees[0]).toFixed(6)}` : `xy:${x.toFixed(2)},${y.toFixed(2)}`;
      node = [id, "customer", x, y];
    }
    this.fields[this.picking].value = node[0];
    this.fleetMap.marks = [...(this.picking === "store" ? [] : this.fleetMap.marks), node.slice(2)];
    this.picking = null;
    if (!this.fields.customer.value) this.fields.customer.focus();
    return true;
  }
}
