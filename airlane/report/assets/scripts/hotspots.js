// The tables of hotspots and of regulations.
import { mapLink, placeLink } from "./address.js";
import { DATA } from "./data.js";
import { clock, percent, period } from "./format.js";
import { dataTable, numberColumn, textColumn, timeColumn } from "./table.js";
import { csvMarks, limitWords, loadCell, measuresCounted, rateWords } from "./wording.js";

/** The minute in the middle of a hotspot. */
export function middleOf({ start, end }) {
  return 60 * Math.floor((start + end) / 120);
}

function periodColumns() {
  return [
    { ...timeColumn("Period, UTC", (row) => row.start), show: (row) => period(row.start, row.end) },
    { ...timeColumn("End", (row) => row.end), csvOnly: true },
  ];
}

function regulationWords(scenario, { place, kind, start, end }) {
  const during = scenario
    .regulationsAt(place, kind)
    .filter((row) => row.start < end && row.end > start);
  if (!during.length) return "Not regulated";
  const rates = during.map((row) => Math.round(row.rate_per_hour));
  const [rate_per_hour, most] = [Math.min(...rates), Math.max(...rates)];
  if (rate_per_hour < most) return `Regulated, ${rate_per_hour}–${most} an hour`;
  return `Regulated, ${rateWords({ rate_per_hour })}`;
}

function shareColumn(title, value) {
  return { ...numberColumn(title, value), show: (row) => percent(value(row)) };
}

function overloadLeft({ overload_unplanned: unplanned }, replayed) {
  return unplanned && replayed ? replayed.overload_planned / unplanned : null;
}

export function hotspotTable(plan, hotspots) {
  const { scenario } = plan;
  const trips = (row) => row.members.map((member) => plan.trips[member.flight]);
  const replayed = (row) => plan.replayed.get(row.hotspot_id);
  const onTheMap = (row) => mapLink(clock(middleOf(row)), middleOf(row), row.place);
  const columns = [
    textColumn(
      "Place",
      (row) => row.place.name,
      (row) => placeLink(row.place, { hotspot: row.hotspot_id }),
    ),
    ...periodColumns(),
    {
      ...numberColumn("Demand / limit", (row) => row.demand - row.capacity),
      show: (row) => loadCell({ flights: row.demand, limit: row.capacity }),
      saved: (row) => `${row.demand} of ${row.capacity}`,
    },
    textColumn("Counted as", (row) => limitWords(row.kind, row.window_min)),
    scenario.plan("casa") &&
      textColumn("Today's practice", (row) => regulationWords(scenario, row)),
    numberColumn("Flights", (row) => row.flights),
    plan.method && {
      ...textColumn("What this plan gives them", (row) => measuresCounted(trips(row)) || null),
      wraps: true,
    },
    plan.summary?.replay_draws && [
      shareColumn("Chance to recur", (row) => replayed(row)?.chance_planned),
      shareColumn("Overload left", (row) => overloadLeft(row, replayed(row))),
    ],
    { ...timeColumn("Map", middleOf), show: onTheMap },
  ];
  const options = { marks: csvMarks(plan), empty: "None: every limit holds with no plan." };
  return dataTable("hotspots", columns.flat().filter(Boolean), hotspots, options);
}

export function regulationTable(scenario, regulations) {
  const columns = [
    textColumn(
      "Place",
      (row) => row.place.name,
      (row) => placeLink(row.place, { plan: "casa" }),
    ),
    ...periodColumns(),
    numberColumn("Rate an hour", (row) => row.rate_per_hour, 1),
    numberColumn("Delay, min", (row) => row.delay_min, 1),
    numberColumn("Flights delayed", (row) => row.flights_delayed),
    numberColumn("Over 15 min", (row) => row.flights_delayed_over_15_min),
    regulations.some((row) => row.flights_cancelled) &&
      numberColumn("Cancelled", (row) => row.flights_cancelled),
    textColumn("Protects", (row) => DATA.limit_names[row.kind]),
    textColumn(
      "Regulation",
      (row) => row.regulation_id,
      (row) => row.regulation_id + (row.given ? " (imposed)" : ""),
    ),
  ];
  const byDelay = regulations.toSorted((a, b) => b.delay_min - a.delay_min);
  const options = { page: 5, marks: csvMarks(scenario.plan("casa")) };
  return dataTable("regulations", columns.filter(Boolean), byDelay, options);
}
