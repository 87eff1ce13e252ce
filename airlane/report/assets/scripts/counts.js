// Counts a plan's flights at a place against its limits, by the rules of the audit.
// Counting here spares the page every plan's loads. Tests hold the result against the tables.
import { DATA } from "./data.js";
import { greatest, grouped, remembered } from "./lists.js";
import { arrivalOf } from "./plans.js";
import { joinedStays } from "./ways.js";

const HOUR_S = 3600;
const HOUR_STRIDE_S = 1200;

/** The ways in which a place is counted: a `kind`, over a `window` that begins every `stride`. */
export function metersOf(place, step) {
  if (place.meters) return place.meters;
  const inSteps = (seconds) => step * Math.max(1, Math.round(seconds / step));
  const meters = [];
  if (place.family === "sector") {
    const [window, stride] = [HOUR_S, HOUR_STRIDE_S].map(inSteps);
    meters.push({ kind: "sector_entry", window, stride, limits: [] });
    meters.push({ kind: "sector", window: step, stride: step, limits: [] });
  }
  for (const limit of place.family === "link" ? [] : place.limits) {
    const { kind } = limit;
    const window = kind === "sector" ? step : inSteps(60 * limit.window_min);
    const stride = limit.stride_min ? inSteps(60 * limit.stride_min) : window;
    const fits = (each) => each.kind === kind && each.window === window && !(stride % each.stride);
    if (!meters.some(fits)) meters.push({ kind, window, stride, limits: [] });
    meters.find(fits).limits.push({ ...limit, stride });
  }
  return (place.meters = meters);
}

function staysBySector(plan) {
  return remembered(plan.counts, "stays", () => {
    const found = new Map(DATA.ways.sector_ids.map((name) => [name, []]));
    const lists = [...found.values()];
    for (const trip of plan.trips) {
      if (trip.cancelled) continue;
      const { sector, entry, exit } = trip.way.stays;
      for (let i = 0; i < sector.length; i++) {
        const stay = { trip, entry: trip.departure + entry[i], exit: trip.departure + exit[i] };
        lists[sector[i]].push(stay);
      }
    }
    return found;
  });
}

/** For each flight that visits a sector or volume, its stays there in order. */
function visitsTo(plan, place) {
  return remembered(plan.counts, place, () => {
    const stays = place.sectors.flatMap((name) => staysBySector(plan).get(name) ?? []);
    return [...grouped(stays, (stay) => stay.trip).values()].map(joinedStays);
  });
}

function movementsAt(plan, place, kind) {
  const leaves = kind === "departure";
  const byNode = remembered(plan.counts, kind, () =>
    grouped(
      plan.trips.filter((trip) => !trip.cancelled),
      (trip) => (leaves ? trip.flight.first_node : trip.flight.last_node),
    ),
  );
  const trips = byNode.get(place.name) ?? [];
  return trips.map((trip) => [{ trip, entry: leaves ? trip.departure : arrivalOf(trip) }]);
}

/** By window, from the one that begins at `first`: its `flights`, `limit` and whether `assumed`. */
export function seriesOf(plan, place, meter) {
  return remembered(plan.counts, meter, () => {
    const { kind, window, stride } = meter;
    const { step, first: earliest, last } = plan.scenario;
    const first = stride * Math.ceil((earliest - window + step) / stride);
    const length = Math.floor((last - first) / stride) + 1;
    const [flights, exempt] = [new Int32Array(length), new Int32Array(length)];
    const lasts = kind === "sector" || kind === "sector_present";
    const visits =
      place.family === "sector" ? visitsTo(plan, place) : movementsAt(plan, place, kind);
    for (const stays of visits) {
      let next = 0; // a flight counts once in a window
      for (const { trip, entry, exit } of stays) {
        const from = Math.max(next, Math.ceil((entry - window + step - first) / stride));
        next = Math.floor(((lasts ? exit - step : entry) - first) / stride) + 1;
        for (let i = from; i < next; i++) {
          flights[i]++;
          if (trip.flight.exempt) exempt[i]++;
        }
      }
    }
    const { limit, assumed } = limitsByWindow(meter, first, length);
    // Where exempt flights alone exceed a limit, their number is the limit.
    const raised = limit.some((value, i) => exempt[i] > value);
    return { first, flights, limit: limit.map((v, i) => Math.max(v, exempt[i])), assumed, raised };
  });
}

function limitsByWindow({ limits, stride }, first, length) {
  const limit = new Float64Array(length).fill(Infinity);
  for (const row of limits) {
    const from = Math.max(0, Math.ceil(((row.start ?? first) - first) / stride));
    const to = Math.min(length, Math.ceil(((row.end ?? Infinity) - first) / stride));
    for (let i = from; i < to; i++) {
      if ((first + i * stride) % row.stride === 0) limit[i] = Math.min(limit[i], row.capacity);
    }
  }
  return { limit, assumed: limits.some((row) => row.assumed) };
}

/** The load as a share of the limit: 0 where there is no limit, and 1 for an empty closure. */
function fullness(flights, limit) {
  return limit === 0 && flights === 0 ? 1 : flights / limit;
}

/** Of the windows that hold any time from `start` to `end`, the one that is fullest. */
function readingOf(plan, place, meter, start, end = start) {
  const { first, flights, limit } = seriesOf(plan, place, meter);
  const from = Math.max(0, Math.floor((start - meter.window - first) / meter.stride) + 1);
  const to = Math.min(flights.length - 1, Math.floor((end - first) / meter.stride));
  let best = { meter, flights: 0, limit: Infinity, share: -1 };
  for (let i = from; i <= to; i++) {
    const share = fullness(flights[i], limit[i]);
    if (share > best.share || (share === best.share && flights[i] > best.flights)) {
      best = {
        meter,
        flights: flights[i],
        limit: limit[i],
        share,
        begin: first + i * meter.stride,
      };
    }
  }
  return best;
}

/** The fullest reading between two times of the place's meters that pass the test. */
export function fullestReading(plan, place, test, start, end) {
  const meters = metersOf(place, plan.scenario.step).filter(test);
  const readings = meters.map((meter) => readingOf(plan, place, meter, start, end));
  return greatest(readings, (reading) => reading.share);
}

export function isOccupancy(meter) {
  return meter.kind === "sector";
}

export function isFlow(meter) {
  return meter.kind !== "sector";
}
