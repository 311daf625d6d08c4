// Keeps the driver's page, so that it opens again with no signal. A phone often drops it while navigating.
"use strict";

const FILES = [
  "driver",
  ...["phone.css", "clock.js", "dom.js", "gateway.js", "stops.js", "storage.js"].map(name => `static/common/${name}`),
  ...["cards.js", "main.js", "news.js", "position.js", "saved_view.js", "steady.js", "stop_card.js", "taps.js"].map(
    name => `static/driver/${name}`,
  ),
].map(path => new URL(path, location).href);
const CACHE = "driver";
const PATIENCE_MS = 4000;

addEventListener("install", event =>
  event.waitUntil(
    caches
      .open(CACHE)
      .then(cache => cache.addAll(FILES))
      .then(() => skipWaiting()),
  ),
);

addEventListener("fetch", event => {
  const file = event.request.url.split(/[?#]/)[0];
  if (FILES.includes(file)) event.respondWith(freshOrKept(file));
});

async function freshOrKept(file) {
  const cache = await caches.open(CACHE);
  try {
    const patience = new AbortController();
    setTimeout(() => patience.abort(), PATIENCE_MS);
    const response = await fetch(file, {signal: patience.signal});
    if (response.ok) await cache.put(file, response);
  } catch {
    // The copy that was kept will do.
  }
  return (await cache.match(file)) ?? Response.error();
}
