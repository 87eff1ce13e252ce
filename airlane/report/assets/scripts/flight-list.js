// All flights under a plan, to search, sort and save.
import { keepInAddress, linkTo } from "./address.js";
import { chooser, h, note } from "./dom.js";
import { START_NOTE, dearestFirst, tripColumns } from "./flight-columns.js";
import { clock, number } from "./format.js";
import { MEASURES, isAirborne } from "./plans.js";
import { dataTable } from "./table.js";
import { csvMarks } from "./wording.js";

const FLIGHT_FILTERS = [
  ["all", "All flights", () => true],
  ["changed", "Changed by the plan", (trip) => trip.moved],
  ["slot", "With a slot", MEASURES.slot],
  ["capped", "With a level cap", MEASURES["level cap"]],
  ["rerouted", "Rerouted", MEASURES.reroute],
  ["cancelled", "Cancelled", MEASURES.cancellation],
  ["exempt", "Exempt", (trip) => trip.flight.exempt],
];

export function flightList(plan, choices) {
  const state = { show: choices.show ?? "all", search: choices.search ?? "" };
  const time = choices.time && Number(choices.time);
  const timed = Number.isFinite(time);
  const trips = dearestFirst(plan.trips).filter((trip) => !timed || isAirborne(trip, time));

  function matching() {
    const [, , passes] = FLIGHT_FILTERS.find(([name]) => name === state.show) ?? FLIGHT_FILTERS[0];
    const wanted = state.search.trim().toLowerCase();
    const named = ({ name, origin, destination }) =>
      [name, origin, destination].some((text) => text.toLowerCase().includes(wanted));
    return trips.filter((trip) => passes(trip) && named(trip.flight));
  }

  const options = { page: 50, marks: csvMarks(plan), empty: "No flight matches." };
  const table = dataTable("flights", tripColumns(), matching(), options);
  const update = (changes) => {
    keepInAddress(Object.assign(state, changes));
    table.setRows(matching());
  };
  const filters = FLIGHT_FILTERS.map(([name, title, passes]) => [
    name,
    `${title} (${number(trips.filter(passes).length)})`,
  ]);
  const oninput = (event) => update({ search: event.target.value });
  const search = h("input", { type: "search", value: state.search, oninput });
  return [
    h("h2", timed ? `Flights in the air at ${clock(time)}` : "Flights"),
    timed && h("p.back", linkTo("flights", {}, "Show the whole day")),
    h(
      "div.controls",
      h("label.field", h("span", "Search by callsign or airport"), search),
      chooser("Show", filters, state.show, (show) => update({ show })),
    ),
    note(`Open a flight for its route, levels and cause. Click a heading to sort. ${START_NOTE}`),
    table,
  ];
}
