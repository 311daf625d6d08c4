// Which stops the page shows, and in which order. While the driver has yet to see a change, or may still undo a tap,
// the cards keep their places, and new ones go below them.

// The same stop keeps its key from one route to the next.
export function keyed(stops) {
  const counts = new Map();
  return stops.map(stop => {
    const name = `${stop.kind} ${stop.order ?? stop.place}`;
    counts.set(name, (counts.get(name) ?? 0) + 1);
    return {...stop, key: `${name} ${counts.get(name)}`};
  });
}

export class Cards {
  shown = [];
  isHeld = false;

  // A stop that has gone stays, struck out, if `isMissed` says that the driver must see that.
  arrange(stops, isMissed) {
    const wanted = new Map(stops.map(stop => [stop.key, stop]));
    const kept = (this.isHeld ? this.shown : [])
      .filter(stop => wanted.has(stop.key) || isMissed(stop))
      .map(stop => wanted.get(stop.key) ?? {...stop, isGone: true});
    this.isHeld = kept.some(stop => stop.order);
    for (const {key} of this.isHeld ? kept : []) wanted.delete(key);
    this.shown = [...(this.isHeld ? kept : []), ...wanted.values()];
    return this.shown;
  }
}
