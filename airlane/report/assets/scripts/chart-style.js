// The look of the explorer's charts. The palette is Okabe and Ito's, as in `charts.py`.

export const COLOURS = {
  ink: "#1c2530",
  before: "#b4bcc5",
  beforeLine: "#566270",
  plan: "#0072b2",
  over: "#c43c00",
  regulated: "rgba(204, 121, 167, 0.22)",
  flown: "#009e73",
  cause: "rgba(230, 159, 0, 0.3)",
};

export function chartLayout(xaxis, yaxis, more = {}) {
  const axis = { gridcolor: "#e8ebee", zerolinecolor: "#c5ccd3", automargin: true };
  return {
    font: { family: "system-ui, sans-serif", size: 13, color: COLOURS.ink },
    margin: { l: 10, r: 10, t: 10, b: 10 },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
    showlegend: true,
    hovermode: "x unified",
    xaxis: { ...axis, ...xaxis },
    yaxis: { ...axis, ...yaxis },
    ...more,
  };
}
