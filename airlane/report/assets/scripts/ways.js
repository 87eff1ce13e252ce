// A way is a trajectory and its stays in sectors, in seconds from the flight's departure.
import { DATA, raggedRows } from "./data.js";
import { remembered } from "./lists.js";

const pointsOfWay = raggedRows(DATA.ways.points);
const staysOfWay = raggedRows(DATA.ways.stays);
const knownWays = new Map();

export function wayNumbered(index) {
  return remembered(knownWays, index, () => ({
    duration: DATA.ways.duration[index],
    description: DATA.ways.description[index],
    points: pointsOfWay(index),
    stays: staysOfWay(index),
  }));
}

/** Where a way is after `elapsed` seconds, on the line from the point `from` to the point `to`. */
export function positionOn({ points }, elapsed) {
  const { time } = points;
  if (!time.length) return null;
  let to = Math.min(1, time.length - 1);
  while (to < time.length - 1 && time[to] <= elapsed) to++;
  const from = Math.max(to - 1, 0);
  const share = Math.min(1, Math.max(0, (elapsed - time[from]) / (time[to] - time[from] || 1)));
  const between = (values) => values[from] + share * (values[to] - values[from]);
  return {
    longitude: between(points.longitude),
    latitude: between(points.latitude),
    level: between(points.level),
    from,
    to,
  };
}

/** Stays of one flight at one place, with those that touch or overlap made one. */
export function joinedStays(stays) {
  const joined = [];
  for (const stay of stays.toSorted((a, b) => a.entry - b.entry)) {
    const last = joined.at(-1);
    if (last && stay.entry <= last.exit) last.exit = Math.max(last.exit, stay.exit);
    else if (stay.entry < stay.exit) joined.push({ ...stay });
  }
  return joined;
}
