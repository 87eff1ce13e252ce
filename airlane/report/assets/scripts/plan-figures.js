// The figures by which two plans are compared, as rows of a table.
import { number, signed } from "./format.js";
import { MEASURES, groundDelay } from "./plans.js";

function flightsWith(measure) {
  return (plan) => plan.moves.filter(MEASURES[measure]).length;
}

/** Each has a title, and a value of a plan. */
const PLAN_FIGURES = [
  ["Flights given a slot", flightsWith("slot")],
  ["Delay on the ground, min", (plan) => groundDelay(plan.moves)],
  ["Flights over 15 min late", (plan) => plan.summary.flights_delayed_over_15_min],
  ["Longest delay, min", (plan) => plan.summary.max_delay_min],
  ["Level caps", flightsWith("level cap")],
  ["Reroutes", flightsWith("reroute")],
  ["Extra time in the air, min", (plan) => plan.summary.airborne_delay_min],
  ["Extra fuel, kg (estimated)", (plan) => plan.summary.extra_fuel_kg],
  ["Cancellations", flightsWith("cancellation")],
  ["Cost, weighted minutes", (plan) => plan.summary.cost],
];

export function planFigures(plans) {
  return PLAN_FIGURES.map(([title, value]) => [title, ...plans.map((plan) => number(value(plan)))]);
}

/** With the second plan's change on the first. `more` are further figures, which come first. */
export function planChanges(before, after, more) {
  return [...more, ...PLAN_FIGURES].map(([title, value]) => [
    title,
    number(value(before)),
    number(value(after)),
    signed(value(after) - value(before)),
  ]);
}
