// The report's player.
"use strict";

const day = JSON.parse(document.getElementById("scene").textContent);
const [slider, playButton, speed] = ["tick", "play", "speed"].map(id => document.getElementById(id));
const narrator = new Narrator(day);
day.map.describeTicks = ticks => narrator.span(ticks);
const fleetMap = new FleetMap(document.getElementById("map"), day.map, hit => {
  fleetMap.selected = hit;
});
let playing = false;
let lastFrame = 0;
let drawn = null;

// In a crowd, where things are matters more here than being able to pick each.
Object.assign(fleetMap, {routeTicks: 0, mostSpread: 150});
fleetMap.viewport.leeway = 0.25;
fleetMap.showAll(day);
fleetMap.useButtons(() => day);
Object.assign(slider, {min: day.first, max: day.last});
// It opens on the busiest moment that an order was picked up.
const moments = day.orders
  .filter((_, index) => index % Math.ceil(day.orders.length / 100) === 0)
  .map(order => order.pickup ?? day.first);
const openAt = time => Scene.openOrders(day.orders, time).length;
slider.value = moments.reduce((best, time) => (openAt(time) > openAt(best) ? time : best), day.first);
const ticksAMinute = 60 / (narrator.tickSeconds ?? 60);
speed.append(...[2, 10, 40].map(step => new Option(`${narrator.span(step * ticksAMinute)}/s`, step * ticksAMinute)));
speed.selectedIndex = day.last - day.first > 200 * ticksAMinute ? 1 : 0;

function setPlaying(wanted) {
  playing = wanted;
  playButton.textContent = playing ? "Pause" : "Play";
}

playButton.onclick = () => {
  if (Number(slider.value) >= day.last) slider.value = day.first;
  setPlaying(!playing);
};

// It shows the last moment at which the order was under way.
function find(order) {
  const ends = order.failed ?? order.dropoff ?? day.last;
  setPlaying(false);
  slider.value = Math.max(ends - 0.01, order.placed);
  fleetMap.selected = {kind: "order", id: order.id};
  fleetMap.bringIntoView([order.from, order.to]);
  document.getElementById("playback").scrollIntoView();
}

for (const button of document.querySelectorAll("button[data-order]")) {
  const order = day.orders.find(({id}) => id === button.dataset.order);
  Object.assign(button, {disabled: !order, onclick: () => find(order)});
}

requestAnimationFrame(function frame(moment) {
  if (playing) slider.value = Number(slider.value) + (Number(speed.value) * Math.min(moment - lastFrame, 100)) / 1000;
  const time = Number(slider.value);
  if (time >= day.last) setPlaying(false);
  lastFrame = moment;
  const view = JSON.stringify([time, fleetMap.viewport.changes, fleetMap.selected]);
  if (view !== drawn) {
    fleetMap.draw(day, time);
    document.getElementById("clock").textContent = `${narrator.at(time)} · ${openAt(time)} open`;
    narrator.show(document.getElementById("selection"), fleetMap.selected, time);
  }
  drawn = view;
  requestAnimationFrame(frame);
});
