// All sectors, volumes and airports, with their peaks and the delay that each causes.
import { fullestReading, isFlow, isOccupancy } from "./counts.js";
import { h, note } from "./dom.js";
import { grouped } from "./lists.js";
import { placeColumn, readingColumn } from "./place-columns.js";
import { groundDelay } from "./plans.js";
import { dataTable, numberColumn, textColumn } from "./table.js";
import { NO_CAUSES, csvMarks } from "./wording.js";

export function placeList(plan) {
  const { scenario } = plan;
  const hotspots = grouped(scenario.hotspots, (hotspot) => hotspot.place);
  const count = (place) => hotspots.get(place)?.length ?? 0;
  const peak = (test) => (place) =>
    fullestReading(scenario.unplanned, place, test, scenario.first, scenario.last);
  const delay = (each) => (place) => groundDelay(each.causedBy(place));
  const practice = scenario.plan("casa");
  const columns = [
    placeColumn(),
    numberColumn("Hotspots", count),
    readingColumn("Peak entries / limit", peak(isFlow)),
    readingColumn("Peak occupancy / limit", peak(isOccupancy)),
    practice && numberColumn("Delay with today's practice, min", delay(practice), 1),
    plan.method &&
      plan.knowsCauses && [
        numberColumn("Delay with this plan, min", delay(plan), 1),
        numberColumn("Flights changed in this plan", (place) => plan.causedBy(place).length),
      ],
    textColumn("Type", (place) => place.type),
  ];
  const weight = practice ? delay(practice) : count;
  const places = scenario.places.all.sort((a, b) => weight(b) - weight(a) || count(b) - count(a));
  const table = dataTable("places", columns.flat().filter(Boolean), places, {
    page: 25,
    marks: csvMarks(plan),
    empty: "No place has such a name.",
  });
  const oninput = (event) => {
    const wanted = event.target.value.trim().toLowerCase();
    table.setRows(places.filter((place) => place.name.toLowerCase().includes(wanted)));
  };
  return [
    h("h2", "Sectors, volumes and airports"),
    h(
      "div.controls",
      h("label.field", h("span", "Search by name"), h("input", { type: "search", oninput })),
    ),
    note(
      "Open a place for its charts and the flights that it delayed. Peaks are with no plan, and ▲ ",
      "marks one above its limit. An airport's entries are its departures or arrivals. ",
      !plan.knowsCauses && NO_CAUSES,
    ),
    table,
  ];
}
