// Decodes what `airlane/report/explorer` wrote.
import { unpack } from "./unpack.js";

export const DATA = JSON.parse(await unpack("day"));

/** One object for each row of a table that is given by column. */
export function rowsOf(columns) {
  const names = Object.keys(columns);
  return columns[names[0]].map((_, index) => {
    const row = {};
    for (const name of names) row[name] = columns[name][index];
    return row;
  });
}

/** A function from a row's number to its lists, by column. Places come out in degrees. */
export function raggedRows({ lengths, steps }) {
  const starts = [0];
  for (const length of lengths) starts.push(starts.at(-1) + length);
  const columns = Object.entries(steps).map(([name, differences]) => {
    const scale = name === "longitude" || name === "latitude" ? DATA.per_degree : 1;
    let value = 0;
    return [name, new Float64Array(differences).map((step) => (value += step) / scale)];
  });
  return (row) =>
    Object.fromEntries(
      columns.map(([name, values]) => [name, values.subarray(starts[row], starts[row + 1])]),
    );
}

export function isoTime(time) {
  const date = new Date(Date.parse(DATA.cases[0].start) + 1000 * time);
  return date.toISOString().replace(".000", "");
}
