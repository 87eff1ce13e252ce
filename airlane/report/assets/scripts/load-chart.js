// One count of a place against its limit, before and after a plan, with regulations shaded.
import { COLOURS, chartLayout } from "./chart-style.js";
import { seriesOf } from "./counts.js";
import { isoTime } from "./data.js";
import { h, note } from "./dom.js";
import { capitalised, number, period } from "./format.js";
import { plot } from "./plot.js";
import { limitWords } from "./wording.js";

function axisTime(time) {
  return isoTime(time).slice(0, -1);
}

/** Level lines, with a gap wherever no limit holds. */
function limitTrace({ limit, assumed }, begins, stride) {
  const corners = [];
  for (const [i, value] of limit.entries()) {
    if (value === Infinity) continue;
    if (value !== limit[i - 1]) corners.push([begins[i], value]);
    if (value !== limit[i + 1]) corners.push([begins[i] + stride, value]);
    if (limit[i + 1] === Infinity) corners.push([begins[i] + stride, null]);
  }
  const [x, y] = [corners.map(([time]) => axisTime(time)), corners.map(([, value]) => value)];
  const line = { color: COLOURS.ink, width: 2, dash: assumed ? "dash" : "solid" };
  const name = assumed ? "Limit (assumed)" : "Limit";
  return { x, y, name, mode: "lines", line, hoverinfo: "skip", showlegend: x.length > 0 };
}

function loadTraces(plan, place, meter) {
  const { window, stride } = meter;
  const before = seriesOf(plan.scenario.unplanned, place, meter);
  const begins = Array.from(before.flights, (_, i) => before.first + i * stride);
  const x = begins.map(axisTime);
  const over = [...begins.keys()].filter((i) => before.flights[i] > before.limit[i]);
  const limitText = (i) => (before.limit[i] < Infinity ? `, limit ${before.limit[i]}` : "");
  const stepped = { shape: "hv", width: 0 };
  const form =
    meter.kind === "sector"
      ? { mode: "lines", line: stepped, fill: "tozeroy", fillcolor: COLOURS.before }
      : { type: "bar", offset: 0, width: 900 * stride, marker: { color: COLOURS.before } };
  const demand = {
    ...form,
    x,
    y: [...before.flights],
    name: "No plan",
    customdata: begins.map((begin, i) => period(begin, begin + window) + limitText(i)),
    hovertemplate: "%{y} (%{customdata})",
  };
  const overloads = {
    x: over.map((i) => axisTime(begins[i] + 0.45 * stride)),
    y: over.map((i) => before.flights[i]),
    name: "Above the limit",
    mode: "markers",
    marker: { symbol: "triangle-up", size: 10, color: COLOURS.over },
    hoverinfo: "skip",
  };
  const planned = plan.method && {
    x,
    y: [...seriesOf(plan, place, meter).flights],
    name: "With the plan",
    mode: "lines",
    line: { shape: "hv", color: COLOURS.plan, width: meter.kind === "sector" ? 1.2 : 2 },
  };
  return [demand, planned, limitTrace(before, begins, stride), overloads].filter(Boolean);
}

function regulationShapes(regulations) {
  return regulations.map((row, i) => ({
    type: "rect",
    layer: "below",
    x0: axisTime(row.start),
    x1: axisTime(row.end),
    yref: "paper",
    y0: 0,
    y1: 1,
    fillcolor: COLOURS.regulated,
    line: { width: 0 },
    name: "Regulated by today's practice",
    showlegend: i === 0,
  }));
}

/** `range` is the period to show. */
export function loadChart(plan, place, meter, range) {
  const { kind, window, stride } = meter;
  const words = limitWords(kind, window / 60);
  const chart = h("div.chart.low", { "data-chart": `${kind} ${window / 60}` });
  const layout = chartLayout(
    { type: "date", tickformat: "%H:%M", range: range.map(axisTime), title: { text: "UTC" } },
    { rangemode: "tozero", fixedrange: true, title: { text: "Flights" } },
    { shapes: regulationShapes(plan.scenario.regulationsAt(place, kind)) },
  );
  plot(chart, loadTraces(plan, place, meter), layout);
  const remarks = [
    window > stride &&
      `Each bar counts the ${number(window / 60)} minutes that begin there, and one begins every ` +
        `${number(stride / 60)} minutes.`,
    !meter.limits.length && "This count has no limit.",
    seriesOf(plan, place, meter).raised &&
      "Where exempt flights alone exceed the limit, their number is the limit.",
  ].filter(Boolean);
  const title = kind === "sector" ? `Occupancy: ${words}` : capitalised(words);
  return [h("h3", title), remarks.length > 0 && note(remarks.join(" ")), chart];
}
