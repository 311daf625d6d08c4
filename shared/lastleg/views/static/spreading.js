// Gives each marker a place of its own on the screen, as near to its true one as is free.
"use strict";

const GOLDEN_ANGLE = 2.39996, MOST_TRIES = 60, CELL_PIXELS = 32;

class Spreading {
  constructor() { this.cells = new Map(); }

  // In a crowd too dense for that, it stays where it is.
  place(at, radius) {
    for (let turn = 0; turn < MOST_TRIES; turn++) {
      const reach = 1.25 * radius * Math.sqrt(turn), angle = turn * GOLDEN_ANGLE;
      const spot = [at[0] + reach * Math.cos(angle), at[1] + reach * Math.sin(angle)];
      if (this.isFree(spot, radius)) return this.take(spot, radius);
    }
    return at;
  }

  take(spot, radius) {
    const key = Spreading.cellOf(spot[0], spot[1]);
    this.cells.set(key, [...this.cells.get(key) ?? [], [...spot, radius]]);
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

  static cellOf(left, top) { return 4096 * Math.floor(left / CELL_PIXELS) + Math.floor(top / CELL_PIXELS); }
}
