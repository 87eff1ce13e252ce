// A map of a sky, on which a click names what is there.
import { flightLink, placeLink } from "./address.js";
import { COLOURS } from "./chart-style.js";
import { button, fill, h } from "./dom.js";
import { counted, flightLevel } from "./format.js";
import { remembered } from "./lists.js";
import { mapCanvas } from "./map-canvas.js";
import { groundLayers, linksBetween, pathOf, stroke } from "./map-ground.js";
import { paintAircraft, paintAirports, paintLabels, paintSectors } from "./sky-layers.js";
import { limitWords, loadCell, measuresOf } from "./wording.js";

const PICK_PX = 10;
const MOST_PICKED = 5;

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
      still = { key, frame, links, outline, ...groundLayers(frame, links) };
    }
    return still;
  }

  function paint(context, frame) {
    const { outline, paintLand, paintLines } = stillParts(frame);
    paintLand(context);
    paintSectors(context, sky.loads, outline);
    paintLines(context);
    for (const block of view.focus?.blocks ?? []) stroke(context, outline(block), COLOURS.ink, 2.5);
    paintAircraft(context, frame, sky.aircraft, isChanged);
    paintAirports(context, frame, sky.loads);
    paintLabels(context, frame, sky, view.focus);
  }

  function pick(x, y) {
    const lines = pickedLines(sky, still, x, y);
    fill(
      popup,
      button("×", () => (popup.hidden = true), { "aria-label": "Close" }),
      lines,
    );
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
  const near = ({ longitude, latitude }) =>
    Math.hypot(frame.x(longitude) - x, frame.y(latitude) - y) < PICK_PX;
  const probe = new OffscreenCanvas(1, 1).getContext("2d");
  probe.lineWidth = PICK_PX / 2;
  const holds = (block) => probe.isPointInPath(outline(block), x, y, "evenodd");
  const flights = sky.aircraft
    .filter(near)
    .map(({ trip, level }) => [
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
    .map(
      (link) =>
        `${link.name}: ${counted(link.flights, "flight")}${link.braess ? ", a Braess link" : ""}`,
    );
  return [flights, places, routes]
    .flatMap((each) => each.slice(0, MOST_PICKED))
    .map((line) => h("p", [line]));
}
