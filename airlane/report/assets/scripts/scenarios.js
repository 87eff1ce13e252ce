// The base day and its what-if cases, each with its flights, places, hotspots and plans.
import { DATA, rowsOf } from "./data.js";
import { DAY_S } from "./format.js";
import { greatest, grouped, remembered } from "./lists.js";
import { Places } from "./places.js";
import { Plan, arrivalOf } from "./plans.js";

class Scenario {
  constructor(stored) {
    const { name, listed, basis, synthetic, airborne_factor, cancel_cost } = stored;
    Object.assign(this, { name, listed, basis, synthetic, airborne_factor, cancel_cost });
    this.step = stored.step_s;
    this.flights = rowsOf(stored.flights);
    for (const [index, flight] of this.flights.entries()) {
      Object.assign(flight, { index, name: flight.callsign || flight.flight_id });
    }
    this.limits = rowsOf(stored.limits);
    this.assumed = this.limits.some((limit) => limit.assumed);
    this.places = new Places(this.limits);

    const placed = (row) => ({ ...row, place: this.places.of(row.kind, row.resource_id) });
    const members = grouped(rowsOf(stored.hotspot_flights), (row) => row.hotspot_id);
    this.hotspots = rowsOf(stored.hotspots).map((row) => ({
      ...placed(row),
      members: members.get(row.hotspot_id) ?? [],
    }));
    this.regulations = rowsOf(stored.regulations).map(placed);
    this.regulationsById = new Map(this.regulations.map((each) => [each.regulation_id, each]));

    this.unplanned = new Plan(this);
    this.plans = stored.plans.map((plan) => new Plan(this, plan));
    this.best = greatest(this.plans, (plan) => -plan.summary.cost);
    this.baseline = this.plan("casa") ?? this.plan("fcfs");

    const trips = [...this.unplanned.trips, ...this.plans.flatMap((plan) => plan.moves)];
    const flown = trips.filter((trip) => !trip.cancelled);
    this.first = flown.reduce((time, trip) => Math.min(time, trip.departure), 0);
    this.last = flown.reduce((time, trip) => Math.max(time, arrivalOf(trip)), DAY_S);
  }

  plan(method) {
    return this.plans.find((plan) => plan.method === method);
  }

  hotspotsAt(place) {
    return this.hotspots.filter((hotspot) => hotspot.place === place);
  }

  /** With a `kind`, an airport's regulations of its other movements are left out. */
  regulationsAt(place, kind) {
    const applies = (row) => !kind || place.family !== "airport" || row.kind === kind;
    return this.regulations.filter((row) => row.place === place && applies(row));
  }
}

const openedScenarios = new Map();

export const CASE_NAMES = DATA.cases.map((stored) => stored.name);

/** The base day for a name that no case has. */
export function scenarioNamed(name) {
  const stored = DATA.cases.find((each) => each.name === name) ?? DATA.cases[0];
  return remembered(openedScenarios, stored, () => new Scenario(stored));
}
