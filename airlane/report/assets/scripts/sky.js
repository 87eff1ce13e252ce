// The sky at one time under one plan: how full each place is, and where the flights are.
import { fullestReading, isFlow, isOccupancy } from "./counts.js";
import { isAirborne } from "./plans.js";
import { positionOn } from "./ways.js";

export const COLOURINGS = [
  ["any", "The tightest limit", () => true],
  ["occupancy", "Occupancy", isOccupancy],
  ["entries", "Entries", isFlow],
];

/** `view` has the `time`, the `floor` and `ceiling` of the levels shown, and a `colouring`. */
export function skyOf(plan, view) {
  const { time, floor, ceiling } = view;
  const [, , counts] = COLOURINGS.find(([name]) => name === view.colouring) ?? COLOURINGS[0];
  const loads = [];
  for (const place of plan.scenario.places.all) {
    const blocks = place.blocks.filter((block) => block.min_fl < ceiling && block.max_fl > floor);
    if (!blocks.length && !(place.node && view.showsGround)) continue;
    const reading = fullestReading(plan, place, counts, time, time);
    // A volume is open only while one of its limits holds.
    if (!reading || (place.type !== "sector" && reading.limit === Infinity)) continue;
    loads.push({ place, blocks, ...reading, over: reading.flights > reading.limit });
  }
  loads.sort((a, b) => (a.share > b.share) - (a.share < b.share) || a.flights - b.flights);

  const aircraft = [];
  for (const trip of plan.trips) {
    const position = isAirborne(trip, time) && positionOn(trip.way, time - trip.departure);
    if (!position) continue;
    const above = view.showsGround || position.level >= floor;
    if (above && (view.showsTop || position.level < ceiling)) aircraft.push({ trip, ...position });
  }
  return { loads, aircraft };
}
