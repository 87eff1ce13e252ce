// Saves a table for a spreadsheet.
import { DATA } from "./data.js";
import { h } from "./dom.js";

/** Text that a spreadsheet would run as a formula gets an apostrophe, as in `airlane query`. */
function csvField(value) {
  if (typeof value === "number") return Number.isFinite(value) ? `${+value.toFixed(4)}` : "";
  const text = String(value ?? "").replace(/^[=+\-@\t\r]/, "'$&");
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function saveCsv(name, rows) {
  const lines = rows.map((row) => `${row.map(csvField).join(",")}\r\n`);
  // The byte order mark tells Excel that the text is UTF-8.
  const href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
  const download = `${DATA.region}-${DATA.date}-${name}`.replace(/[^\p{L}\p{N}-]+/gu, "-");
  h("a", { href, download: `${download}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
