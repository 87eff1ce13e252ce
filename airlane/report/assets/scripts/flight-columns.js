// The columns of a list of trips.
import { flightLink } from "./address.js";
import { changeColumn, numberColumn, textColumn, timeColumn } from "./table.js";
import { causeCell, causeText, measuresOf } from "./wording.js";

export const START_NOTE =
  "A flight starts at its take-off, or where it enters the region. A slot is a new start. Times are UTC.";

function callsignColumn() {
  return textColumn(
    "Callsign",
    (trip) => trip.flight.name,
    (trip) => flightLink(trip.flight),
  );
}

/** `more` stand after the callsign. */
export function tripColumns(...more) {
  const saved = (column) => ({ ...column, csvOnly: true });
  return [
    callsignColumn(),
    ...more,
    textColumn("Measure", measuresOf),
    numberColumn("Delay, min", (trip) => (trip.cancelled ? null : trip.delay), 1),
    timeColumn("Due to start", (trip) => trip.flight.scheduled),
    timeColumn("Slot", (trip) => (trip.delay ? trip.departure : null)),
    textColumn("Cause", causeText, causeCell),
    numberColumn("Cost", (trip) => trip.cost, 1),
    textColumn("From", (trip) => trip.flight.origin),
    textColumn("To", (trip) => trip.flight.destination),
    saved(textColumn("Airline", (trip) => trip.flight.airline)),
    saved(textColumn("Level cap or reroute", (trip) => trip.way.description)),
    saved(numberColumn("Extra time in the air, min", (trip) => trip.airborne_delay_min)),
    saved(changeColumn("Extra fuel, kg", (trip) => trip.extra_fuel_kg)),
    saved(textColumn("Flight id", (trip) => trip.flight.flight_id)),
  ];
}

export function dearestFirst(trips) {
  return trips.toSorted((a, b) => b.cost - a.cost);
}
