// One sector, volume or airport: its charts, and the flights that it delayed.
import { choose, linkTo, mapLink, placeLink } from "./address.js";
import { metersOf, seriesOf } from "./counts.js";
import { chooser, h, note } from "./dom.js";
import { START_NOTE, dearestFirst, tripColumns } from "./flight-columns.js";
import { capitalised, counted, flightLevel, minutes, period } from "./format.js";
import { hotspotTable, middleOf, regulationTable } from "./hotspots.js";
import { loadChart } from "./load-chart.js";
import { groundDelay } from "./plans.js";
import { dataTable, timeColumn } from "./table.js";
import { NO_CAUSES, csvMarks, limitWords, measuresCounted } from "./wording.js";

const AROUND_HOTSPOT_S = 2 * 3600;

export function placeView(plan, place, choices) {
  const { scenario } = plan;
  const hotspots = scenario.hotspotsAt(place);
  const hotspot = hotspots.find((each) => `${each.hotspot_id}` === choices.hotspot);
  const meters = metersOf(place, scenario.step);
  const range = hotspot
    ? [hotspot.start - AROUND_HOTSPOT_S, hotspot.end + AROUND_HOTSPOT_S]
    : meters.length && busyPeriod(plan, place, meters);
  const regulations = scenario.regulationsAt(place);
  return [
    h("p.back", linkTo("places", {}, "← All sectors and airports")),
    h("h2", `${capitalised(place.type)} ${place.name}`),
    place.family !== "link" &&
      note(
        place.blocks.length > 0 && extentWords(scenario, place),
        mapLink(
          "Show it on the map",
          hotspots.length ? middleOf(hotspot ?? hotspots[0]) : null,
          place,
        ),
      ),
    plan.method && h("p.answer", delayWords(plan, place)),
    hotspots.length > 0 && h("div.controls", periodChooser(hotspots, hotspot)),
    meters.map((meter) => loadChart(plan, place, meter, range)),
    plan.method && plan.knowsCauses && delayedFlights(plan, place),
    hotspot && involvedFlights(plan, hotspot),
    h("h3", "Its hotspots"),
    hotspotTable(plan, hotspots),
    regulations.length > 0 && [
      h("h3", "Its regulations under today's practice"),
      regulationTable(scenario, regulations),
    ],
  ];
}

/** From the first window with a flight to the last. */
function busyPeriod(plan, place, [meter]) {
  const times = [plan, plan.scenario.unplanned].flatMap((each) => {
    const { first, flights } = seriesOf(each, place, meter);
    const ends = [flights.findIndex(Boolean), flights.findLastIndex(Boolean)];
    return ends[0] < 0 ? [] : ends.map((i) => first + i * meter.stride);
  });
  if (!times.length) return [0, plan.scenario.last];
  return [Math.min(...times), Math.max(...times) + meter.window];
}

function extentWords(scenario, { blocks, sectors, type }) {
  const floor = Math.min(...blocks.map((block) => block.min_fl));
  const ceiling = Math.max(...blocks.map((block) => block.max_fl));
  const members = sectors.map((name, i) => [
    i ? ", " : "",
    placeLink(scenario.places.of("sector", name)),
  ]);
  return [
    `${flightLevel(floor)} to ${flightLevel(ceiling)}. `,
    type === "volume" && ["It joins ", members, ". "],
    blocks.some((block) => block.generated) && "Generated from the traffic: not a real sector. ",
  ];
}

function delayWords(plan, place) {
  if (!plan.knowsCauses) return NO_CAUSES;
  const effect = (trips) =>
    trips.length
      ? `it changes ${counted(trips.length, "flight")} (${measuresCounted(trips)}), with ` +
        `${minutes(groundDelay(trips))} of delay on the ground`
      : "it changes no flight";
  const practice = plan.scenario.plan("casa");
  if (plan === practice) return `Under today's practice ${effect(plan.causedBy(place))}.`;
  return [
    `Under this plan ${effect(plan.causedBy(place))}. `,
    practice && [
      "Under ",
      linkTo("places", { place: place.key, plan: "casa" }, "today's practice"),
      ` ${effect(practice.causedBy(place))}.`,
    ],
  ];
}

function periodChooser(hotspots, chosen) {
  const options = hotspots
    .toSorted((a, b) => a.start - b.start)
    .map((each) => [
      each.hotspot_id,
      `Hotspot ${period(each.start, each.end)}, ${limitWords(each.kind, each.window_min)}`,
    ]);
  const show = (hotspot) => choose({ hotspot });
  return chooser("Period", [[null, "The whole day"], ...options], chosen?.hotspot_id ?? null, show);
}

function delayedFlights(plan, place) {
  const columns = tripColumns(timeColumn("Due here", (trip) => trip.cause_time));
  return [
    h("h3", "Flights that it delayed or changed, over the whole day"),
    note(`Each flight is charged to the one place that holds it longest. ${START_NOTE}`),
    dataTable("delayed", columns, dearestFirst(plan.causedBy(place)), { marks: csvMarks(plan) }),
  ];
}

function involvedFlights(plan, { members, start, end }) {
  const due = new Map(members.map(({ flight, time }) => [plan.trips[flight], time]));
  const columns = tripColumns(timeColumn("Counts from", (trip) => due.get(trip)));
  const trips = [...due.keys()].sort((a, b) => due.get(a) - due.get(b));
  return [
    h("h3", `All flights in the hotspot of ${period(start, end)}`),
    dataTable("involved", columns, trips, { marks: csvMarks(plan) }),
  ];
}
