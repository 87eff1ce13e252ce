// A what-if case beside the base day, planned by the same method.
import { flightLink, placeLink } from "./address.js";
import { h, note } from "./dom.js";
import { DAY_S, counted, number, period, signed } from "./format.js";
import { grouped, sum } from "./lists.js";
import { planChanges } from "./plan-figures.js";
import { groundDelay } from "./plans.js";
import { scenarioNamed } from "./scenarios.js";
import { changeColumn, dataTable, figureTable, numberColumn, textColumn } from "./table.js";
import { NO_CAUSES, causeText, costNote, csvMarks, limitWords, measuresOf } from "./wording.js";

export function caseView(after) {
  const { scenario } = after;
  const before = scenarioNamed("base").plan(after.method);
  const title = h("h2", `The case “${scenario.name}” beside the base day`);
  if (!before) {
    return [title, h("p", "The base day has no current plan of this method. Choose another plan.")];
  }
  const marks = csvMarks(after);
  const flights = pairedFlights(before, after);
  const changed = flights.filter(differs);
  const more = [
    ["Flights", (plan) => plan.scenario.flights.length],
    ["Hotspots", (plan) => plan.scenario.hotspots.length],
  ];
  const [usual, cost] = [before.summary.cost, after.summary.cost];
  return [
    title,
    h(
      "p.answer",
      `It costs ${number(cost)} weighted minutes, against ${number(usual)} in the base day `,
      `(${signed(cost - usual)}). The plans differ for ${counted(changed.length, "flight")}.`,
      scenario.synthetic && " Some or all of its flights are synthetic.",
    ),
    h(
      "div.halves",
      h(
        "div",
        h("h3", "In all"),
        figureTable(
          "case totals",
          ["", "Base", "Case", "Change"],
          planChanges(before, after, more),
        ),
        note(costNote(scenario)),
      ),
      h("div", h("h3", "Limits that differ"), limitTable(before.scenario, scenario)),
    ),
    h("h3", "By sector"),
    note(before.knowsCauses && after.knowsCauses ? "Each flight counts at its cause." : NO_CAUSES),
    placeChanges(before, after, marks),
    h("h3", "By airline"),
    airlineChanges(flights, marks),
    h("h3", "By flight"),
    note("Two plans can also differ far from the change, where several choices cost the same."),
    flightChanges(changed, marks),
  ];
}

/** A regulation is stored as one row for each of its windows. */
function joinedLimits(rows) {
  const joined = [];
  for (const row of rows) {
    const last = joined.at(-1);
    const alike = ["kind", "resource_id", "capacity", "window_min"].every(
      (key) => last?.[key] === row[key],
    );
    if (alike && last.end === row.start) last.end = row.end;
    else joined.push({ ...row });
  }
  return joined;
}

function limitTable(base, scenario) {
  const key = ({ kind, resource_id, start, end, capacity, window_min }) =>
    JSON.stringify([kind, resource_id, start, end, capacity, window_min]);
  const known = new Set(base.limits.map(key));
  const place = (row) => scenario.places.of(row.kind, row.resource_id);
  const [from, until] = [(row) => row.start ?? -Infinity, (row) => row.end ?? Infinity];
  const usual = (row) => {
    const same = base.places.byKey
      .get(place(row).key)
      ?.limits.filter((old) => old.kind === row.kind && old.window_min === row.window_min);
    const during = same?.filter((old) => from(old) < until(row) && until(old) > from(row));
    return during?.length ? Math.min(...during.map((old) => old.capacity)) : null;
  };
  const rows = joinedLimits(
    scenario.limits.filter((row) => !known.has(key(row)) && usual(row) !== row.capacity),
  );
  const columns = [
    textColumn(
      "Place",
      (row) => row.resource_id,
      (row) => placeLink(place(row)),
    ),
    textColumn("Period, UTC", (row) => period(row.start ?? 0, row.end ?? DAY_S)),
    numberColumn("Base", usual),
    numberColumn("Case", (row) => row.capacity),
    textColumn("Counted as", (row) => limitWords(row.kind, row.window_min)),
  ];
  return dataTable("case limits", columns, rows);
}

/** Columns of a figure in the base, in the case, and of its change. Rows have `base` and `own`. */
function pairedColumns(title, value, digits) {
  return [
    numberColumn(`${title}, base`, (row) => value(row.base), digits),
    numberColumn(`${title}, case`, (row) => value(row.own), digits),
  ];
}

function totalCost(trips) {
  return sum(trips, (trip) => trip.cost);
}

/** Rows have the trips of the `base` and the case's `own`. The largest change comes first. */
function changeTable(name, first, rest, rows, marks) {
  const change = (row) => totalCost(row.own) - totalCost(row.base);
  const columns = [first, changeColumn("Change in cost", change, 1), ...rest];
  const ordered = rows.map((row) => [Math.abs(change(row)), row]).sort((a, b) => b[0] - a[0]);
  return dataTable(
    name,
    columns,
    ordered.map(([, row]) => row),
    { marks },
  );
}

function totalColumns() {
  return [
    ...pairedColumns("Cost", totalCost, 1),
    ...pairedColumns("Delay in min", groundDelay, 1),
    ...pairedColumns("Flights changed", (trips) => trips.filter((trip) => trip.moved).length),
  ];
}

function placeChanges(before, after, marks) {
  const places = [before, after].flatMap((plan) => plan.scenario.places.all);
  const rows = [...new Map(places.map((place) => [place.key, place])).values()].map((place) => {
    const [old, now] = [before, after].map((plan) => plan.scenario.places.byKey.get(place.key));
    return {
      place,
      base: old ? before.causedBy(old) : [],
      own: now ? after.causedBy(now) : [],
      hotspots: [before.scenario.hotspotsAt(old).length, after.scenario.hotspotsAt(now).length],
    };
  });
  const [base, own] = [before, after].map((plan) => plan.causedBy(undefined));
  rows.push({ base, own, hotspots: [0, 0] });
  const name = (row) => row.place?.name ?? "No place";
  const rest = [
    ...totalColumns(),
    numberColumn("Hotspots, base", (row) => row.hotspots[0]),
    numberColumn("Hotspots, case", (row) => row.hotspots[1]),
  ];
  const first = textColumn("Place", name, (row) => (row.place ? placeLink(row.place) : name(row)));
  const busy = rows.filter(
    (row) => row.base.length || row.own.length || row.hotspots.some(Boolean),
  );
  return changeTable("case places", first, rest, busy, marks);
}

/** A flight that the case added has no trip in `base`. */
function pairedFlights(before, after) {
  const usual = grouped(before.trips, (trip) => trip.flight.flight_id);
  return after.trips.map((trip) => ({ own: [trip], base: usual.get(trip.flight.flight_id) ?? [] }));
}

function differs({ base: [old], own: [trip] }) {
  return !old || ["cancelled", "departure", "way"].some((part) => old[part] !== trip[part]);
}

function airlineChanges(flights, marks) {
  const rows = [...grouped(flights, (row) => row.own[0].flight.airline)].map(([name, pairs]) => ({
    name,
    base: pairs.flatMap((pair) => pair.base),
    own: pairs.flatMap((pair) => pair.own),
  }));
  const first = textColumn("Airline", (row) => row.name);
  const rest = [...totalColumns(), numberColumn("Flights, case", (row) => row.own.length)];
  return changeTable("case airlines", first, rest, rows, marks);
}

function flightChanges(rows, marks) {
  const flight = (row) => row.own[0].flight;
  const first = textColumn(
    "Callsign",
    (row) => flight(row).name,
    (row) => flightLink(flight(row)),
  );
  const rest = [
    textColumn("Measure, base", ({ base: [old] }) => (old ? measuresOf(old) : "Added by the case")),
    textColumn("Measure, case", (row) => measuresOf(row.own[0])),
    ...pairedColumns("Delay in min", ([trip]) => (trip?.cancelled ? null : trip?.delay), 1),
    textColumn("Cause, case", (row) => causeText(row.own[0])),
    { ...textColumn("Flight id", (row) => flight(row).flight_id), csvOnly: true },
  ];
  return changeTable("case flights", first, rest, rows, marks);
}
