// Gives each marker a place of its own on the screen, as near to its true one as is free.
"use strict";

const GOLDEN_ANGLE = 2.39996;
const MOST_TRIES = 60;
const CELL_PIXELS = 32;
const LABEL_GAP = 19;
const LABEL_RADIUS = 6;

class Spreading {
  constructor() {
    this.cells = new Map();
  }

  // In a crowd too dense for that, it stays where it is.
  place(at, radius) {
    for (let turn = 0; turn < MOST_TRIES; turn++) {
      const reach = 1.25 * radius * Math.sqrt(turn);
      const angle = turn * GOLDEN_ANGLE;
      const spot = [at[0] + reach * Math.cos(angle), at[1] + reach * Math.sin(angle)];
      if (this.isFree(spot, radius)) return this.take(spot, radius);
    }
    return at;
  }

  // For a label that reaches that far to either side. Unless it is needed, it covers nothing, or gets no place.
  placeBeside([left, top], reach, isNeeded) {
    const sides = [
      [0, -LABEL_GAP],
      [0, LABEL_GAP],
      [reach + LABEL_GAP - 4, 0],
      [-reach - LABEL_GAP + 4, 0],
    ];
    const along = Array.from({length: Math.ceil(reach / 4)}, (_, step) => 8 * step + 4 - reach);
    const covered = ([across, down]) => along.map(offset => [left + across + offset, top + down]);
    const side =
      sides.find(offsets => covered(offsets).every(spot => this.isFree(spot, LABEL_RADIUS))) ?? (isNeeded && sides[0]);
    if (!side) return null;
    for (const spot of covered(side)) this.take(spot, LABEL_RADIUS);
    return [left + side[0], top + side[1]];
  }

  take(spot, radius) {
    const key = Spreading.cellOf(spot[0], spot[1]);
    this.cells.set(key, [...(this.cells.get(key) ?? []), [...spot, radius]]);
    return spot;
  }

  isFree([left, top], radius) {
    for (const across of [-CELL_PIXELS, 0, CELL_PIXELS]) {
      for (const down of [-CELL_PIXELS, 0, CELL_PIXELS]) {
        const others = this.cells.get(Spreading.cellOf(left + across, top + down));
        if (others?.some(([x, y, other]) => Math.hypot(x - left, y - top) < radius + other)) return false;
      }
    }
    return true;
  }

  static cellOf(left, top) {
    return 4096 * Math.floor(left / CELL_PIXELS) + Math.floor(top / CELL_PIXELS);
  }
}
