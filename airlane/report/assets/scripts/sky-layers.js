// Paints a sky: sectors by load against capacity, airports, flights and their names.
import { COLOURS } from "./chart-style.js";
import { mapLabel, stroke } from "./map-ground.js";

const MOST_NAMED_FLIGHTS = 25;
const MOST_QUIET_LABELS = 30;
const MOST_CROWDED_LABELS = 6;
const WIDE_PX = 500;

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

/** The fullest places first. A label that would cover another is moved, or else left out. */
export function paintLabels(context, frame, { loads, aircraft }, focus) {
  const taken = [];
  const put = (text, { longitude, latitude }, shifts, style) => {
    const half = 3.6 * text.length;
    const x = Math.max(half, Math.min(frame.width - half, frame.x(longitude)));
    const free = (y) =>
      taken.every(
        (box) => Math.abs(box.y - y) > (few ? 13 : 26) || Math.abs(box.x - x) > box.half + half,
      );
    const y = shifts.map((shift) => frame.y(latitude) + shift).find(free);
    if (y === undefined) return;
    taken.push({ x, y, half });
    mapLabel(context, text, x, y, style);
  };
  const anchored = loads.map((load) => ({ load, ...(load.blocks[0] ?? load.place.node) }));
  const visible = inView(frame, anchored).reverse();
  visible.sort((a, b) => (b.load.place === focus) - (a.load.place === focus));
  const few = visible.filter(({ load }) => load.blocks.length).length <= MOST_QUIET_LABELS;
  for (const { load, ...anchor } of visible) {
    if (!few && taken.length >= MOST_CROWDED_LABELS) break;
    const { place, meter, flights, limit, over } = load;
    const unit =
      !few || frame.width < WIDE_PX
        ? ""
        : meter.kind === "sector"
          ? " inside"
          : ` in ${meter.window / 60} min`;
    const count = limit < Infinity ? ` ${flights}/${limit}${unit}` : "";
    const figures = limit === 0 && !over ? " closed" : count;
    const shifts = place.node ? [-14, 14] : few ? [0, 14, -14] : [0];
    if (over) put(`▲ ${place.name}${figures}`, anchor, shifts, { colour: "#8a2a00", bold: true });
    else if (limit === 0 || place === focus || (few && !place.node))
      put(place.name + figures, anchor, shifts);
  }
  const named = inView(frame, aircraft);
  for (const each of named.length > MOST_NAMED_FLIGHTS ? [] : named) {
    put(each.trip.flight.name, each, [13], { colour: COLOURS.beforeLine });
  }
}
