// A table that sorts by any column, shows its rows a page at a time, and saves as CSV.
//
// A column has a `title`, and a `value` of each row by which it is sorted. `show` makes the cell
// and `saved` the CSV field, where those differ from the value. A `csvOnly` column is not shown.
import { address } from "./address.js";
import { saveCsv } from "./csv.js";
import { isoTime } from "./data.js";
import { button, fill, h } from "./dom.js";
import { NOTHING, clock, number, signed } from "./format.js";

const alphabet = new Intl.Collator("en", { numeric: true });

export function textColumn(title, value, show) {
  return { title, value, show };
}

export function numberColumn(title, value, digits = 0) {
  return { title, value, show: (row) => number(value(row), digits), numeric: true };
}

export function changeColumn(title, value, digits = 0) {
  return { title, value, show: (row) => signed(value(row), digits), numeric: true };
}

export function timeColumn(title, value) {
  const saved = (row) => (value(row) == null ? null : isoTime(value(row)));
  return { title, value, show: (row) => clock(value(row)), saved };
}

/** Rows without a value come last either way. */
function sortedBy(rows, column, descending) {
  const keyed = rows.map((row) => ({ row, key: column.value(row) }));
  keyed.sort(({ key: a }, { key: b }) => {
    if (a == null || b == null) return (a == null) - (b == null);
    return (descending ? -1 : 1) * (typeof a === "string" ? alphabet.compare(a, b) : a - b || 0);
  });
  return keyed.map(({ row }) => row);
}

function cellsOf(row, columns) {
  return columns.map((column) => {
    const content = (column.show ?? column.value)(row) ?? NOTHING;
    return h(column.numeric ? "td.number" : column.wraps ? "td.wraps" : "td", [content]);
  });
}

/** The element has `setRows`. `marks` are further columns of the CSV, the same in every row. */
export function dataTable(name, allColumns, firstRows, options = {}) {
  const { page = 10, empty = "None.", marks = {} } = options;
  const columns = allColumns.filter((column) => !column.csvOnly);
  const [body, footer] = [h("tbody"), h("p.table-foot")];
  let [rows, shown, sortColumn, descending] = [[], page, null, false];

  const heads = columns.map((column) => {
    const sort = () => {
      descending = column === sortColumn ? !descending : Boolean(column.numeric);
      sortColumn = column;
      for (const head of heads) head.removeAttribute("aria-sort");
      const head = heads[columns.indexOf(column)];
      head.setAttribute("aria-sort", descending ? "descending" : "ascending");
      setRows(rows);
    };
    const title = button(column.title, sort, { title: "Sort by this column" });
    return h(column.numeric ? "th.number" : "th", { scope: "col" }, title);
  });
  const table = h("table", { "data-name": name }, h("thead", h("tr", heads)), body);

  const save = () => {
    const fields = (row) => allColumns.map((column) => (column.saved ?? column.value)(row));
    const titles = [...allColumns.map((column) => column.title), ...Object.keys(marks)];
    const lines = rows.map((row) => [...fields(row), ...Object.values(marks)]);
    saveCsv([address().case, name].filter(Boolean).join("-"), [titles, ...lines]);
  };
  const more = () => {
    shown += Math.max(shown, 50);
    setRows(rows);
  };

  function setRows(given) {
    rows = sortColumn ? sortedBy(given, sortColumn, descending) : given;
    fill(
      body,
      rows.slice(0, shown).map((row) => h("tr", cellsOf(row, columns))),
    );
    table.hidden = !rows.length;
    const cut = rows.length > shown;
    fill(
      footer,
      cut && [h("span", `${number(shown)} of ${number(rows.length)}`), button("Show more", more)],
      rows.length ? button(cut ? "Save all as CSV" : "Save as CSV", save) : empty,
    );
  }

  setRows(firstRows);
  const element = h("div", { "data-table": name }, h("div.scroll", { tabindex: 0 }, table), footer);
  return Object.assign(element, { setRows });
}

/** A few figures side by side. The first cell of each row names it. */
export function figureTable(name, titles, rows) {
  const cells = (tag, texts) => texts.map((text, i) => h(i ? `${tag}.number` : tag, [text]));
  const head = h("thead", h("tr", cells("th", titles)));
  const body = h(
    "tbody",
    rows.map((row) => h("tr", cells("td", row))),
  );
  return h("div.scroll", h("table.figures", { "data-name": name }, head, body));
}
