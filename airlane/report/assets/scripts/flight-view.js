// One flight: what the plan changes and why, with its route and levels beside the unplanned ones.
import { linkTo, mapLink, placeLink } from "./address.js";
import { COLOURS, chartLayout } from "./chart-style.js";
import { DATA } from "./data.js";
import { h, note } from "./dom.js";
import { START_NOTE } from "./flight-columns.js";
import { NOTHING, clock, flightLevel, number, period, signed } from "./format.js";
import { grouped } from "./lists.js";
import { arrivalOf } from "./plans.js";
import { plainLabel, plot } from "./plot.js";
import { routeMap } from "./route-map.js";
import { dataTable, figureTable, numberColumn, textColumn } from "./table.js";
import { joinedStays, wayNumbered } from "./ways.js";
import {
  causeCell,
  causeSentence,
  causeText,
  changeSentences,
  measuresOf,
  referenceName,
} from "./wording.js";

export function flightView(plan, flight) {
  const { scenario } = plan;
  const [before, trip] = [scenario.unplanned, plan].map((each) => each.trips[flight.index]);
  const track = flight.track == null ? null : wayNumbered(flight.track);
  const lines = [
    track && { name: "As flown", way: track, colour: COLOURS.flown, width: 2 },
    { name: referenceName(scenario), way: before.way, colour: COLOURS.before, width: 7 },
    plan.method &&
      !trip.cancelled && { name: "Planned", way: trip.way, colour: COLOURS.plan, width: 2.5 },
  ].filter(Boolean);
  lines.sort((a, b) => b.width - a.width);
  const facts = [
    `${flight.origin} to ${flight.destination}`,
    flight.aircraft,
    `airline ${flight.airline}`,
  ];
  const time = 60 * Math.ceil((trip.cause_time ?? flight.scheduled) / 60);
  return [
    h("p.back", linkTo("flights", {}, "← All flights")),
    h("h2", `Flight ${flight.name}`),
    note(
      facts.filter(Boolean).join(" · "),
      " · ",
      mapLink(`the sky at ${clock(time)}`, time, trip.place),
    ),
    plan.method &&
      h(
        "p.answer",
        changeSentences(trip),
        trip.moved && [h("br"), h("b", "Cause: "), causeSentence(trip)],
      ),
    h(
      "div.halves",
      h("div", h("h3", "Route"), routeMap(lines, trip.place)),
      h("div", h("h3", "Vertical profile"), profileChart(lines, before, trip.place)),
    ),
    h(
      "div.halves",
      h("div", h("h3", "Times"), timesTable(plan, before, trip), note(START_NOTE)),
      h("div", h("h3", "Sectors crossed"), crossingsTable(plan, before, trip)),
    ),
    scenario.plans.length > 1 && [h("h3", "In each plan"), everyPlanTable(scenario, flight)],
  ];
}

/** By sector, in order of first entry, and in seconds from the departure. */
function staysByName({ stays }) {
  const rows = Array.from(stays.sector, (sector, i) => ({
    name: DATA.ways.sector_ids[sector],
    entry: stays.entry[i],
    exit: stays.exit[i],
  }));
  return grouped(rows, (row) => row.name);
}

function profileChart(lines, before, cause) {
  const traces = lines.map(({ name, way, colour, width }) => ({
    x: Array.from(way.points.time, (time) => time / 60),
    y: [...way.points.level],
    name,
    mode: "lines",
    line: { color: colour, width },
    hovertemplate: "FL%{y:03d}",
  }));
  const levels = traces.flatMap((trace) => trace.y);
  const range = [Math.max(0, Math.min(...levels) - 40), Math.max(...levels) + 40];
  const stays = staysByName(before.way);
  const boxes = (cause?.blocks ?? []).flatMap((block) =>
    joinedStays(stays.get(block.sector_id) ?? []).map((stay) => ({ ...block, ...stay })),
  );
  const shapes = boxes.map((box, i) => ({
    type: "rect",
    layer: "below",
    x0: box.entry / 60,
    x1: box.exit / 60,
    y0: box.min_fl,
    y1: box.max_fl,
    fillcolor: COLOURS.cause,
    line: { width: 0 },
    name: `${plainLabel(cause.name)}, where it would cross`,
    showlegend: i === 0,
  }));
  const chart = h("div.chart", { "data-chart": "profile" });
  const xaxis = { title: { text: "Minutes after its start" }, hoverformat: ".0f", zeroline: false };
  plot(chart, traces, chartLayout(xaxis, { title: { text: "Flight level" }, range }, { shapes }));
  return chart;
}

function timesTable(plan, before, after) {
  const figures = [
    ["Start", (trip) => clock(trip.departure)],
    ["End", (trip) => clock(arrivalOf(trip))],
    ["Minutes in the air", (trip) => number(trip.way.duration / 60, 1)],
    ["Highest level", (trip) => flightLevel(Math.max(0, ...trip.way.points.level))],
    ["Extra distance, NM", (trip) => signed(trip.extra_distance_nm)],
    ["Extra fuel, kg (estimated)", (trip) => signed(trip.extra_fuel_kg)],
  ];
  const trips = plan.method ? [before, after] : [before];
  const titles = ["", referenceName(plan.scenario), "Planned"].slice(0, 1 + trips.length);
  const rows = figures.map(([title, text]) => [
    title,
    ...trips.map((trip) => (trip.cancelled ? NOTHING : text(trip))),
  ]);
  return figureTable("times", titles, rows);
}

function crossingsTable(plan, before, after) {
  const trips = plan.method && !after.cancelled ? [before, after] : [before];
  const stays = trips.map((trip) => staysByName(trip.way));
  const entry = (name) => (stays[0].get(name) ?? stays[1].get(name))[0].entry;
  const names = [...new Set(stays.flatMap((each) => [...each.keys()]))];
  const rows = names
    .sort((a, b) => entry(a) - entry(b))
    .map((name) => [
      placeLink(plan.scenario.places.of("sector", name)),
      ...trips.map(({ departure }, i) => {
        const own = joinedStays(stays[i].get(name) ?? []);
        const periods = own.map((stay) => period(departure + stay.entry, departure + stay.exit));
        return periods.join(", ") || "not crossed";
      }),
    ]);
  const titles = ["Sector", referenceName(plan.scenario), "Planned"].slice(0, 1 + trips.length);
  return rows.length ? figureTable("crossings", titles, rows) : note("None.");
}

function everyPlanTable(scenario, flight) {
  const trip = (plan) => plan.trips[flight.index];
  const open = (plan) =>
    linkTo("flights", { flight: flight.flight_id, plan: plan.method }, plan.name);
  const columns = [
    textColumn("Plan", (plan) => plan.name, open),
    textColumn("Measure", (plan) => measuresOf(trip(plan))),
    numberColumn("Delay, min", (plan) => trip(plan).delay, 1),
    numberColumn("Cost", (plan) => trip(plan).cost, 1),
    textColumn(
      "Cause",
      (plan) => causeText(trip(plan)),
      (plan) => causeCell(trip(plan)),
    ),
  ];
  return dataTable("plans", columns, scenario.plans);
}
