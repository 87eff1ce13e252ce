// Which part of the world the maps show, in Mercator's projection. Several maps can share one.

const MOST_ZOOM = 200;
const RADIAN = 180 / Math.PI;

/** Southwards, in degrees of the equator, as a canvas counts. */
export function southing(latitude) {
  const kept = Math.max(-85, Math.min(85, latitude));
  return -RADIAN * Math.asinh(Math.tan(kept / RADIAN));
}

/** West, south, east and north of some lines, with a margin in degrees. */
export function boundsOf(lines, margin) {
  const bounds = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [axis, name] of ["longitude", "latitude"].entries()) {
    for (const value of lines.flatMap((line) => [...line[name]])) {
      bounds[axis] = Math.min(bounds[axis], value - margin);
      bounds[axis + 2] = Math.max(bounds[axis + 2], value + margin);
    }
  }
  return bounds;
}

export class Camera {
  listeners = [];
  version = 0;

  constructor([west, south, east, north]) {
    const [top, bottom] = [southing(north), southing(south)];
    this.home = { x: (west + east) / 2, y: (top + bottom) / 2, zoom: 1 };
    this.span = { x: 1.06 * (east - west), y: 1.06 * (bottom - top) };
    Object.assign(this, this.home);
  }

  /** For a map of this size: its pixels a degree, and functions from degrees to pixels. */
  frame(width, height) {
    const scale = this.zoom * Math.min(width / this.span.x, height / this.span.y);
    const [left, top] = [this.x - width / 2 / scale, this.y - height / 2 / scale];
    const x = (longitude) => (longitude - left) * scale;
    const y = (latitude) => (southing(latitude) - top) * scale;
    return { width, height, scale, x, y };
  }

  /** The middle stays within the area that was first shown. */
  moveTo({ x = this.x, y = this.y, zoom = this.zoom }) {
    const near = (value, middle, span) =>
      Math.max(middle - span / 2, Math.min(middle + span / 2, value));
    this.x = near(x, this.home.x, this.span.x);
    this.y = near(y, this.home.y, this.span.y);
    this.zoom = zoom;
    this.version++;
    for (const listener of this.listeners) listener();
  }

  /** Zooms in until these bounds fill the map, unless they are most of it already. */
  closeIn(bounds) {
    const { home, span } = new Camera(bounds);
    const zoom = Math.min(MOST_ZOOM, this.span.x / span.x, this.span.y / span.y);
    if (zoom > 1.5) this.moveTo({ ...home, zoom });
  }

  /** Keeps in place the point that lies `dx`, `dy` degrees from the middle. */
  zoomBy(factor, dx = 0, dy = 0) {
    const zoom = Math.max(1, Math.min(MOST_ZOOM, this.zoom * factor));
    const pull = 1 - this.zoom / zoom;
    this.moveTo(zoom === 1 ? this.home : { x: this.x + dx * pull, y: this.y + dy * pull, zoom });
  }
}
