// Paints a sky: sectors by load against capacity, airports, flights and their names.
import { COLOURS } from "./chart-style.js";
import { mapLabel, stroke } from "./map-ground.js";

const MOST_NAMED_FLIGHTS = 25;
const MOST_QUIET_LABELS = 30;
const MOST_CROWDED_LABELS = 6;
const LINE_PX = 13;

/** From the first that applies. */
export const LOAD_CLASSES = [
  { name: "▲ Above its limit", colour: "#f6ae93", hatched: true, applies: (load) => load.over },
  { name: "Closed", colour: "#aab2bb", applies: (load) => load.limit === 0 },
  { name: "90–100% of it", colour: "#fbd38a", applies: (load) => load.share >= 0.9 },
  { name: "70–90%", colour: "#fdf2cc", applies: (load) => load.share >= 0.7 },
  { name: "Less, or no limit", colour: "transparent", applies: () => true },
];

function classOf(load) {
  return LOAD_CLASSES.find((each) => each.applies(load));
}

function hatching(context) {
  const tile = new OffscreenCanvas(7, 7);
  stroke(tile.getContext("2d"), new Path2D("M-1 8L8 -1M-1 1L1 -1M6 8L8 6"), "#d9663a", 1);
  return context.createPattern(tile, "repeat");
}

export function paintSectors(context, loads, outline) {
  const hatch = hatching(context);
  for (const load of loads) {
    const { colour, hatched } = classOf(load);
    for (const path of load.blocks.map(outline)) {
      for (const style of hatched ? [colour, hatch] : [colour]) {
        context.fillStyle = style;
        context.fill(path, "evenodd");
      }
      stroke(context, path, load.over ? COLOURS.over : "#bfb396", load.over ? 1.5 : 1);
    }
  }
}

export function paintAircraft(context, frame, aircraft, isChanged) {
  const visible = inView(frame, aircraft);
  const spacing = Math.min(frame.width, frame.height) / Math.sqrt(visible.length);
  const size = Math.max(2.2, Math.min(7, spacing / 6));
  const [plain, changed] = [new Path2D(), new Path2D()];
  for (const { trip, longitude, latitude, from, to } of visible) {
    const { points } = trip.way;
    const east = frame.x(points.longitude[to]) - frame.x(points.longitude[from]);
    const south = frame.y(points.latitude[to]) - frame.y(points.latitude[from]);
    const [path, length] = isChanged(trip) ? [changed, 1.3 * size] : [plain, size];
    const heading = Math.atan2(south, east);
    const [x, y] = [frame.x(longitude), frame.y(latitude)];
    for (const [i, turn] of [0, 2.6, -2.6].entries()) {
      const corner = [x + length * Math.cos(heading + turn), y + length * Math.sin(heading + turn)];
      path[i ? "lineTo" : "moveTo"](...corner);
    }
  }
  for (const [path, colour] of [
    [plain, "#48535f"],
    [changed, COLOURS.plan],
  ]) {
    context.fillStyle = colour;
    context.fill(path);
  }
}

function inView({ x, y, width, height }, items) {
  return items.filter(({ longitude, latitude }) => {
    const [left, top] = [x(longitude), y(latitude)];
    return left >= 0 && left <= width && top >= 0 && top <= height;
  });
}

export function paintAirports(context, frame, loads) {
  for (const load of loads.filter((each) => each.place.node && each.share >= 0.9)) {
    const { longitude, latitude } = load.place.node;
    const dot = new Path2D();
    dot.arc(frame.x(longitude), frame.y(latitude), load.over ? 6 : 4, 0, 2 * Math.PI);
    context.fillStyle = classOf(load).colour;
    context.fill(dot);
    stroke(context, dot, COLOURS.ink, 1);
  }
}

/** A function that puts lines of text at a place. It moves them off other labels, or gives up. */
function labeller(context, frame) {
  const taken = [];
  return (lines, { longitude, latitude }, shifts, style) => {
    const halfWidth = 3.8 * Math.max(...lines.map((line) => line.length));
    const halfHeight = (LINE_PX * lines.length) / 2;
    const x = Math.max(halfWidth, Math.min(frame.width - halfWidth, frame.x(longitude)));
    const clears = (y) => (box) =>
      Math.abs(box.y - y) >= box.halfHeight + halfHeight ||
      Math.abs(box.x - x) >= box.halfWidth + halfWidth;
    const tries = shifts.map((shift) => frame.y(latitude) + shift * (2 * halfHeight + 1));
    const y = tries.find((each) => taken.every(clears(each)));
    if (y === undefined) return false;
    taken.push({ x, y, halfWidth, halfHeight });
    for (const [i, line] of lines.entries()) {
      mapLabel(context, line, x, y - halfHeight + (i + 0.5) * LINE_PX, style);
    }
    return true;
  };
}

function loadLines({ place, meter, flights, limit, over }, withUnit) {
  const name = over ? `▲ ${place.name}` : place.name;
  if (limit === Infinity) return [name];
  if (limit === 0 && !over) return [name, "closed"];
  const span = meter.window === 3600 ? "an hour" : `in ${meter.window / 60} min`;
  const unit = meter.kind === "sector" ? "inside" : span;
  return [name, withUnit ? `${flights}/${limit} ${unit}` : `${flights}/${limit}`];
}

/** The fullest places first. A crowded map names only the few worst, and no flight. */
export function paintLabels(context, frame, { loads, aircraft }, focus) {
  const put = labeller(context, frame);
  const anchored = loads.map((load) => ({ ...(load.blocks[0] ?? load.place.node), load }));
  const visible = inView(frame, anchored).reverse();
  visible.sort((a, b) => (b.load.place === focus) - (a.load.place === focus));
  const roomy = visible.filter(({ load }) => load.blocks.length).length <= MOST_QUIET_LABELS;
  let room = roomy ? Infinity : MOST_CROWDED_LABELS;
  for (const anchor of visible) {
    const { place, over, limit } = anchor.load;
    if (!room || !(over || limit === 0 || place === focus || (roomy && !place.node))) continue;
    const shifts = place.node ? [-0.75, 0.75] : roomy ? [0, 1, -1] : [0];
    const style = over ? { colour: "#8a2a00", bold: true } : {};
    if (put(loadLines(anchor.load, roomy), anchor, shifts, style)) room--;
  }
  const named = inView(frame, aircraft);
  for (const each of named.length > MOST_NAMED_FLIGHTS ? [] : named) {
    put([each.trip.flight.name], each, [1], { colour: COLOURS.beforeLine });
  }
}
