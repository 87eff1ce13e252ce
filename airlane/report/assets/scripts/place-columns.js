// The columns that lists of places share.
import { placeLink } from "./address.js";
import { numberColumn, textColumn } from "./table.js";
import { loadCell } from "./wording.js";

export function readingColumn(title, reading) {
  const saved = ({ flights, limit }) => (limit < Infinity ? `${flights} of ${limit}` : flights);
  return {
    ...numberColumn(title, (row) => reading(row)?.share),
    show: (row) => reading(row) && loadCell(reading(row)),
    saved: (row) => reading(row) && saved(reading(row)),
  };
}

export function placeColumn() {
  return textColumn("Place", (place) => place.name, placeLink);
}
