// Paints a sky: sectors by load against capacity, and the flights. A click names what is there.
import { flightLink, placeLink } from "./address.js";
import { COLOURS } from "./chart-style.js";
import { button, fill, h } from "./dom.js";
import { counted, flightLevel } from "./format.js";
import { remembered } from "./lists.js";
import { mapCanvas } from "./map-canvas.js";
import { groundPicture, linksBetween, mapLabel, pathOf, stroke } from "./map-ground.js";
import { limitWords, loadCell, measuresOf } from "./wording.js";

const PICK_PX = 10;
const MOST_PICKED = 5;
const MOST_NAMED_FLIGHTS = 25;
const MOST_QUIET_LABELS = 30;

/** From the first that applies. */
export const LOAD_CLASSES = [
  { name: "▲ Above its limit", colour: "#f6ae93", hatched: true, applies: (load) => load.over },
  { name: "Closed", colour: "#aab2bb", applies: (load) => load.limit === 0 },
  { name: "90–100% of it", colour: "#fbd38a", applies: (load) => load.share >= 0.9 },
  { name: "70–90%", colour: "#fdf2cc", applies: (load) => load.share >= 0.7 },
  { name: "Less, or no limit", colour: "#f4f6f3", applies: () => true },
];

function classOf(load) {
  return LOAD_CLASSES.find((each) => each.applies(load));
}

function hatching(context) {
  const tile = new OffscreenCanvas(7, 7);
  stroke(tile.getContext("2d"), new Path2D("M-1 8L8 -1M-1 1L1 -1M6 8L8 6"), "#d9663a", 1);
  return context.createPattern(tile, "repeat");
}

function paintSectors(context, loads, outline) {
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

function paintAircraft(context, frame, aircraft, isChanged) {
  const visible = inView(frame, aircraft);
  const spacing = Math.sqrt((frame.width * frame.height) / visible.length);
  const size = Math.max(2.5, Math.min(7, spacing / 6));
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
  for (const [path, colour] of [[plain, "#48535f"], [changed, COLOURS.plan]]) {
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

function paintAirports(context, frame, loads) {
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
function paintLabels(context, frame, { loads, aircraft }) {
  const taken = [];
  const put = (text, { longitude, latitude }, shifts, style) => {
    const half = 3.6 * text.length;
    const x = Math.max(half, Math.min(frame.width - half, frame.x(longitude)));
    const free = (y) => taken.every((box) => Math.abs(box.y - y) > 13 || Math.abs(box.x - x) > box.half + half);
    const y = shifts.map((shift) => frame.y(latitude) + shift).find(free);
    if (y === undefined) return;
    taken.push({ x, y, half });
    mapLabel(context, text, x, y, style);
  };
  const anchored = loads.map((load) => ({ load, ...(load.blocks[0] ?? load.place.node) }));
  const visible = inView(frame, anchored).reverse();
  const few = visible.filter(({ load }) => load.blocks.length).length <= MOST_QUIET_LABELS;
  for (const { load, ...anchor } of visible) {
    const { place, meter, flights, limit, over } = load;
    const unit = !few ? "" : meter.kind === "sector" ? " inside" : ` in ${meter.window / 60} min`;
    const count = limit < Infinity ? ` ${flights}/${limit}${unit}` : "";
    const figures = limit === 0 && !over ? " closed" : count;
    const shifts = place.node ? [-14, 14] : [0, 14, -14];
    if (over) put(`▲ ${place.name}${figures}`, anchor, shifts, { colour: "#8a2a00", bold: true });
    else if (limit === 0 || (few && !place.node)) put(place.name + figures, anchor, shifts);
  }
  const named = inView(frame, aircraft);
  for (const each of named.length > MOST_NAMED_FLIGHTS ? [] : named) {
    put(each.trip.flight.name, each, [13], { colour: COLOURS.beforeLine });
  }
}

/** The element has `show(sky, view)`. `isChanged` marks the trips that the chosen plan changes. */
export function skyMap(camera, label, isChanged) {
  let [sky, view, still] = [null, null, {}];
  const popup = h("div.popup", { hidden: true });

  /** What need not be made again while only the time changes. */
  function stillParts(frame) {
    const { floor, ceiling, network } = view;
    const key = [camera.version, frame.width, frame.height, floor, ceiling, network].join();
    if (key !== still.key) {
      const [links, paths] = [network ? linksBetween(floor, ceiling) : [], new Map()];
      const outline = (block) => remembered(paths, block, () => pathOf(block.rings, frame));
      still = { key, frame, links, outline, ground: groundPicture(frame, links) };
    }
    return still;
  }

  function paint(context, frame) {
    const { outline, ground } = stillParts(frame);
    paintSectors(context, sky.loads, outline);
    context.drawImage(ground, 0, 0, frame.width, frame.height);
    paintAircraft(context, frame, sky.aircraft, isChanged);
    paintAirports(context, frame, sky.loads);
    paintLabels(context, frame, sky);
  }

  function pick(x, y) {
    const lines = pickedLines(sky, still, x, y);
    fill(popup, button("×", () => (popup.hidden = true), { "aria-label": "Close" }), lines);
    popup.hidden = !lines.length;
    popup.classList.toggle("high", y > still.frame.height / 2);
  }

  const map = mapCanvas(camera, label, paint, pick);
  map.append(popup);
  const show = (...shown) => {
    [sky, view] = shown;
    popup.hidden = true;
    map.repaint();
  };
  return Object.assign(map, { show });
}

function pickedLines(sky, { frame, outline, links }, x, y) {
  const near = ({ longitude, latitude }) => Math.hypot(frame.x(longitude) - x, frame.y(latitude) - y) < PICK_PX;
  const probe = new OffscreenCanvas(1, 1).getContext("2d");
  probe.lineWidth = PICK_PX / 2;
  const holds = (block) => probe.isPointInPath(outline(block), x, y, "evenodd");
  const flights = sky.aircraft.filter(near).map(({ trip, level }) => [
    flightLink(trip.flight),
    ` ${flightLevel(level)} ${measuresOf(trip) ?? ""}`,
  ]);
  const places = sky.loads
    .filter((load) => (load.place.node ? near(load.place.node) : load.blocks.some(holds)))
    .reverse()
    .map(({ place, meter, ...load }) => [
      placeLink(place),
      " ",
      loadCell(load),
      ` ${limitWords(meter.kind, meter.window / 60)}`,
    ]);
  const routes = links
    .filter((link) => probe.isPointInStroke(pathOf([link], frame), x, y))
    .sort((a, b) => b.flights - a.flights)
    .map((link) => `${link.name}: ${counted(link.flights, "flight")}${link.braess ? ", a Braess link" : ""}`);
  return [flights, places, routes].flatMap((each) => each.slice(0, MOST_PICKED)).map((line) => h("p", [line]));
}
