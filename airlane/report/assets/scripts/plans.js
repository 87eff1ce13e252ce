// A plan gives each flight a trip: a way, a departure, and the cause of any change.
import { DATA, rowsOf } from "./data.js";
import { grouped, sum } from "./lists.js";
import { wayNumbered } from "./ways.js";

const UNCHANGED = {
  cancelled: false,
  change: "none",
  delay: 0,
  airborne_delay_min: 0,
  cost: 0,
  extra_distance_nm: 0,
  extra_fuel_kg: 0,
  moved: false,
};

/** What a plan can do to a flight. */
export const MEASURES = {
  slot: (trip) => trip.delay !== 0,
  "level cap": (trip) => trip.change === "level" || trip.change === "both",
  reroute: (trip) => trip.change === "route" || trip.change === "both",
  "change of pace": (trip) =>
    trip.change === "speed" || (trip.change === "none" && trip.airborne_delay_min > 0),
  cancellation: (trip) => trip.cancelled,
};

export class Plan {
  #trips;
  #byCause;

  /** Without `stored`, it is the day with no plan. */
  constructor(scenario, stored) {
    this.scenario = scenario;
    this.summary = stored?.summary;
    this.hasMargins = stored?.has_margins;
    this.method = stored?.summary.method;
    this.name = stored ? (DATA.method_names[this.method] ?? this.method) : "No plan";
    this.moves = stored ? rowsOf(stored.moves).map((row) => this.#moved(row)) : [];
    this.replayed = new Map(stored && rowsOf(stored.replayed).map((row) => [row.hotspot_id, row]));
    this.counts = new Map();
  }

  #moved(row) {
    const { flights, places, regulationsById } = this.scenario;
    const flight = flights[row.flight];
    const regulation = regulationsById.get(row.regulation_id);
    const name = row.cause_resource_id;
    const limited = row.cause_kind in DATA.limit_names;
    return {
      ...row,
      flight,
      way: wayNumbered(row.way),
      delay: row.cancelled ? 0 : (row.departure - flight.scheduled) / 60,
      regulation,
      place: regulation?.place ?? (limited ? places.of(row.cause_kind, name) : places.named(name)),
      moved: true,
    };
  }

  /** In the order of the scenario's flights. */
  get trips() {
    if (!this.#trips) {
      this.#trips = this.scenario.flights.map((flight) => ({
        flight,
        way: wayNumbered(flight.way),
        departure: flight.scheduled,
        ...UNCHANGED,
      }));
      for (const move of this.moves) this.#trips[move.flight.index] = move;
    }
    return this.#trips;
  }

  /** False for a plan of the first release, which recorded no causes. */
  get knowsCauses() {
    return this.moves.every((move) => move.cause_kind);
  }

  causedBy(place) {
    this.#byCause ??= grouped(this.moves, (move) => move.place);
    return this.#byCause.get(place) ?? [];
  }
}

export function arrivalOf(trip) {
  return trip.cancelled ? null : trip.departure + trip.way.duration;
}

export function isAirborne(trip, time) {
  return !trip.cancelled && trip.departure <= time && time < trip.departure + trip.way.duration;
}

export function groundDelay(trips) {
  return sum(trips, (trip) => Math.abs(trip.delay));
}
