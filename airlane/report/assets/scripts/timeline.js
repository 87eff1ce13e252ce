// The hotspots of the worst places, along the day.
import { hrefTo, placeLink } from "./address.js";
import { h, note } from "./dom.js";
import { period } from "./format.js";
import { grouped, sum } from "./lists.js";
import { limitWords } from "./wording.js";

const TIMELINE_PLACES = 8;
const TICK_S = 3 * 3600;

export function timeline(scenario) {
  const overload = (hotspots) => sum(hotspots, (hotspot) => hotspot.overload);
  const places = [...grouped(scenario.hotspots, (hotspot) => hotspot.place)]
    .sort((a, b) => overload(b[1]) - overload(a[1]))
    .slice(0, TIMELINE_PLACES);
  const across = (time) => `${(100 * Math.max(time, 0)) / scenario.last}%`;
  const span = ({ start, end }) =>
    `left: ${across(start)}; width: ${across(Math.min(end, scenario.last) - Math.max(start, 0))}`;

  const hotspotBar = (row) => {
    const demand = `${row.demand} ${limitWords(row.kind, row.window_min)}`;
    const title = `${period(row.start, row.end)}: ${demand}, against a limit of ${row.capacity}`;
    const href = hrefTo("places", { place: row.place.key, hotspot: row.hotspot_id });
    return h("a.hotspot", { href, title, style: span(row), tabindex: -1 });
  };
  const lanes = places.map(([place, hotspots]) => [
    placeLink(place),
    h(
      "div.lane",
      { style: `background-size: ${across(TICK_S)} 100%` },
      scenario.regulationsAt(place).map((row) => h("span.regulated", { style: span(row) })),
      hotspots.map(hotspotBar),
    ),
  ]);
  const ticks = Array.from({ length: Math.ceil(scenario.last / TICK_S) }, (_, i) =>
    h("span", { style: `left: ${across(i * TICK_S)}` }, `${(3 * i) % 24}`.padStart(2, "0")),
  );
  return [
    h("div.timeline", lanes, h("span.note", "UTC"), h("div.ticks", ticks)),
    note(
      h("span.key", h("i.hotspot"), "Demand above a limit"),
      scenario.regulations.length > 0 &&
        h("span.key", h("i.regulated"), "Regulated by today's practice"),
    ),
  ];
}
