// All on the map that stands still: tiles, roads and the scale. It is drawn once for each view.
"use strict";

const MANY_ROADS = 2000;
const SCALE_PIXELS = 110;
const TILE_PIXELS = 256;
const DEEPEST_ZOOM = 19;
const MOST_TILES_KEPT = 400;

class Backdrop {
  constructor(map, viewport) {
    Object.assign(this, {map, viewport, canvas: document.createElement("canvas"), drawn: null, tiles: new Map()});
  }

  image() {
    if (this.drawn === this.viewport.changes) return this.canvas;
    const {map, viewport} = this;
    const pen = new Pen(this.canvas, viewport.width, viewport.height);
    if (map.tiles && map.degrees) this.drawTiles(pen);
    const roads = path => map.roads.forEach(road => this.trace(path, road));
    pen.shape(roads, null, COLOURS.road, map.roads.length > MANY_ROADS || map.tiles ? 1 : 3);
    for (const [, kind, x, y] of map.nodes) if (kind === "customer") pen.dot(viewport.toScreen(x, y), 2, COLOURS.node);
    if (map.degrees || map.speed) this.drawScale(pen);
    this.drawn = viewport.changes;
    return this.canvas;
  }

  // A road is its first corner, and then the step to each next one.
  trace(path, road) {
    let [left, top] = this.viewport.toScreen(road[0], road[1]);
    path.moveTo(left, top);
    for (let index = 2; index < road.length; index += 2) {
      left += this.viewport.scale * road[index];
      top -= this.viewport.scale * road[index + 1];
      path.lineTo(left, top);
    }
  }

  // Open space may have units of its own, so there it also says how long the way takes.
  drawScale(pen) {
    const {inMetres, speed, describeTicks} = this.map;
    const most = SCALE_PIXELS / this.viewport.scale;
    const power = 10 ** Math.floor(Math.log10(most));
    const length = power * [5, 2, 1].find(step => step * power <= most);
    const rounded = +length.toPrecision(1);
    const distance = !inMetres ? `${rounded}` : rounded < 1000 ? `${rounded} m` : `${rounded / 1000} km`;
    const time = speed ? ` · ${describeTicks(length / speed)}` : "";
    const right = this.viewport.width - 16;
    const left = right - length * this.viewport.scale;
    pen.line(
      [
        [left, 28],
        [left, 33],
        [right, 33],
        [right, 28],
      ],
      COLOURS.text,
      1.5,
    );
    pen.text(distance + time, [right, 19], COLOURS.text, "11px system-ui", "right");
  }

  // Tiles are numbered on a Mercator projection, and the map is flat. Within a town, placing their corners is enough.
  drawTiles(pen) {
    const {
      viewport,
      map: {
        degrees: [east, north],
      },
    } = this;
    const zoom = clamp(Math.round(Math.log2((360 * east * viewport.scale) / TILE_PIXELS)), 0, DEEPEST_ZOOM);
    const count = 2 ** zoom;
    const within = number => clamp(Math.floor(number * count), 0, count - 1);
    const tileAt = ([x, y]) => {
      const latitude = (clamp(y / north, -85, 85) * Math.PI) / 180;
      return [within(x / east / 360 + 0.5), within(0.5 - Math.asinh(Math.tan(latitude)) / 2 / Math.PI)];
    };
    const corner = (column, row) =>
      viewport.toScreen(
        east * 360 * (column / count - 0.5),
        (north * Math.atan(Math.sinh(Math.PI * (1 - (2 * row) / count))) * 180) / Math.PI,
      );
    const first = tileAt(viewport.toMap(0, 0));
    const last = tileAt(viewport.toMap(viewport.width, viewport.height));
    pen.context.globalAlpha = 0.55;
    for (let column = first[0]; column <= last[0]; column++) {
      for (let row = first[1]; row <= last[1]; row++) {
        const tile = this.tile(zoom, column, row);
        const [left, top] = corner(column, row);
        const [right, bottom] = corner(column + 1, row + 1);
        if (tile.naturalWidth) pen.context.drawImage(tile, left, top, right - left, bottom - top);
      }
    }
    pen.context.globalAlpha = 1;
  }

  tile(zoom, column, row) {
    const src = this.map.tiles.url.replace("{z}", zoom).replace("{x}", column).replace("{y}", row);
    if (!this.tiles.has(src)) {
      if (this.tiles.size >= MOST_TILES_KEPT) this.tiles.delete(this.tiles.keys().next().value);
      this.tiles.set(
        src,
        Object.assign(new Image(), {
          src,
          onload: () => {
            this.drawn = null;
          },
        }),
      );
    }
    return this.tiles.get(src);
  }
}
