// Plans, limits and causes in plain words.
import { placeLink } from "./address.js";
import { DATA } from "./data.js";
import { h } from "./dom.js";
import { capitalised, clock, counted, minutes, number, period } from "./format.js";
import { MEASURES } from "./plans.js";

const PLACELESS_CAUSES = {
  rotation: "Its aircraft's previous or next flight",
  fairness: "Fairness between airlines",
  none: "No limit: the method's own choice",
};

/** Such as "entries an hour" or "flights inside at once". */
export function limitWords(kind, windowMin) {
  if (kind === "sector") return "flights inside at once";
  if (kind === "link_load") return "flights on it at once";
  const span = windowMin === 60 ? "an hour" : `in ${number(windowMin, 1)} min`;
  return `${DATA.limit_names[kind]} ${span}`;
}

/** What the unplanned trajectories are. */
export function referenceName({ listed, basis }) {
  if (!listed) return "Fastest route";
  return { flown: "As flown", filed: "As filed" }[basis] ?? "As flown or filed";
}

export function measuresOf(trip) {
  const names = Object.keys(MEASURES).filter((name) => MEASURES[name](trip));
  if (names.length) return capitalised(names.join(" + "));
  return trip.flight.exempt ? "Exempt" : trip.moved ? "Other timing" : null;
}

/** Such as "6 slots, 1 level cap". */
export function measuresCounted(trips) {
  const counts = Object.entries(MEASURES).map(([name, is]) => [trips.filter(is).length, name]);
  const words = counts.filter(([count]) => count).map(([count, name]) => counted(count, name));
  return words.join(", ").replace("change of paces", "changes of pace");
}

function causeDetail({ cause_kind: kind }) {
  return DATA.limit_names[kind] ?? kind;
}

export function causeText(trip) {
  if (!trip.moved) return null;
  if (trip.place) return `${trip.place.name} (${causeDetail(trip)})`;
  return PLACELESS_CAUSES[trip.cause_kind] ?? "Not recorded";
}

export function causeCell(trip) {
  return trip.place ? [placeLink(trip.place), ` (${causeDetail(trip)})`] : causeText(trip);
}

export function causeSentence(trip) {
  const { place, regulation, cause_kind: kind } = trip;
  if (!place) return kind ? `${causeText(trip)}.` : "This day was stored without causes.";
  const due = ` It was due there at ${clock(trip.cause_time)}.`;
  if (regulation) {
    const terms = `${rateWords(regulation)}, ${period(regulation.start, regulation.end)}`;
    return [`Regulation ${regulation.regulation_id} of `, placeLink(place), ` (${terms}).`, due];
  }
  const limit = kind === "margin" ? "margin for take-off errors" : `limit on ${causeDetail(trip)}`;
  return [`Unchanged, it would break the ${limit} at `, placeLink(place), ".", due];
}

export function rateWords({ rate_per_hour: rate }) {
  return rate ? `${number(rate)} an hour` : "closed";
}

export function changeSentences(trip) {
  const { flight, delay, way } = trip;
  if (trip.cancelled) return "It is cancelled.";
  if (flight.exempt) return "Nothing changes. The flight is exempt, so no plan may change it.";
  if (!trip.moved) return "Nothing changes. It leaves on time, on its own route and levels.";
  // A description begins "Cap at …" or "Around …".
  const details = way.description
    ? ` ${way.description.replace(/^Cap /, "").replace(/^Around/, "around")}`
    : "";
  const shift = `${minutes(Math.abs(delay))} ${delay > 0 ? "later" : "earlier"}`;
  return [
    delay ? `It gets a slot at ${clock(trip.departure)}, ${shift}.` : "It leaves on time.",
    MEASURES["level cap"](trip) && `It gets a level cap${details}.`,
    MEASURES.reroute(trip) && `It is rerouted${details}.`,
    trip.airborne_delay_min > 0 && `It flies ${minutes(trip.airborne_delay_min)} longer.`,
  ]
    .filter(Boolean)
    .join(" ");
}

/** "45 / 40", with a sign that needs no colour if that is above the limit. */
export function loadCell({ flights, limit }) {
  if (limit === Infinity) return number(flights);
  const text = `${number(flights)} / ${number(limit)}`;
  return flights > limit ? h("span.over", { title: "Above its limit" }, `▲ ${text}`) : text;
}

export function costNote({ airborne_factor, cancel_cost, listed }) {
  return (
    "Cost is in weighted minutes: a minute's wait on the ground counts 1, an extra minute in the " +
    `air ${number(airborne_factor, 1)}, and a cancellation ${number(cancel_cost)}.` +
    (listed ? " A level cap or reroute also pays for its fuel, and a fixed charge." : "")
  );
}

export const NO_CAUSES =
  "This day was planned before Airlane recorded causes. Run it again to see them.";

/** So that a saved table still says what it rests on. */
export function csvMarks({ scenario, method }) {
  return {
    Case: scenario.name,
    Plan: method,
    "Assumed capacities": scenario.assumed,
    "Synthetic flights": scenario.synthetic,
  };
}
