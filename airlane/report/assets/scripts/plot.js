// Draws with Plotly, which is loaded only when a chart is first needed.
import { unpack } from "./unpack.js";

let plotlyLoaded;

async function loadPlotly() {
  const script = document.createElement("script");
  script.textContent = await unpack("plotly");
  document.head.append(script);
}

export async function plot(chart, data, layout) {
  await (plotlyLoaded ??= loadPlotly());
  if (!chart.isConnected) return;
  // The tool bar would cover the legend on a phone, where a drag should scroll the page.
  const narrow = chart.clientWidth < 600;
  if (narrow) Object.assign(layout, { dragmode: false, font: { ...layout.font, size: 11 } });
  await Plotly.newPlot(chart, data, layout, {
    responsive: true,
    displaylogo: false,
    showSendToCloud: false,
    displayModeBar: narrow ? false : "hover",
    modeBarButtonsToRemove: ["select2d", "lasso2d"],
  });
}

/** Before a part of the page is thrown away, since its charts listen to the window. */
export function releaseCharts(parent) {
  for (const chart of parent.querySelectorAll(".js-plotly-plot")) Plotly.purge(chart);
}

/** Plotly reads tags in labels, so users' text is escaped for it. */
export function plainLabel(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}
