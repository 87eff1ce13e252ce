// Numbers and times as text. A time is in seconds since the start of the day, UTC.

export const DAY_S = 86400;
export const NOTHING = "–";

const numberFormats = [0, 1, 2].map(
  (digits) => new Intl.NumberFormat("en", { maximumFractionDigits: digits }),
);

export function number(value, digits = 0) {
  if (value == null) return NOTHING;
  const text = numberFormats[digits].format(value);
  return text === "-0" ? "0" : text;
}

export function signed(value, digits = 0) {
  const text = number(value, digits);
  return value > 0 && text !== "0" ? `+${text}` : text;
}

/** Never rounds to a certainty that is not one. */
export function percent(share) {
  if (share == null) return NOTHING;
  if (share > 0 && share < 0.005) return "<1%";
  return share >= 0.995 && share < 1 ? ">99%" : `${number(100 * share)}%`;
}

export function counted(count, noun) {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function minutes(value) {
  return `${number(value, 1)} min`;
}

export function clock(time) {
  if (time == null) return NOTHING;
  const days = Math.floor(time / DAY_S);
  const text = new Date(1000 * time).toISOString().slice(11, time % 60 ? 19 : 16);
  return days ? `${text} (${signed(days)} d)` : text;
}

export function period(start, end) {
  return `${clock(start)}–${end === DAY_S ? "24:00" : clock(end)}`;
}

/** "11:11", "1111" or "9", and null for anything else. */
export function parseClock(text) {
  const found = /^\s*(\d\d?)(?:[:.h]?([0-5]\d))?\s*$/.exec(text);
  return found && 3600 * found[1] + 60 * (found[2] ?? 0);
}

export function flightLevel(level) {
  return `FL${String(Math.round(level)).padStart(3, "0")}`;
}

export function capitalised(text) {
  return text[0].toUpperCase() + text.slice(1);
}
