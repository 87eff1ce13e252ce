for (const figure of document.querySelectorAll("figure")) {
  const chooser = figure.querySelector("select");
  const specs = figure.querySelectorAll("script");
  const chart = figure.querySelector(".chart");
  // The tool bar would cover the legend on a phone, where a drag should scroll the page.
  const narrow = chart.clientWidth < 600;
  const draw = () => {
    const { data, layout } = JSON.parse(specs[chooser ? chooser.selectedIndex : 0].textContent);
    if (narrow) {
      Object.assign(layout, { dragmode: false, font: { ...layout.font, size: 11 } });
      for (const trace of data) {
        if (trace.textfont?.size) trace.textfont.size = 9;
        if (trace.mode === "lines" && trace.line?.width) trace.line.width /= 2;
      }
    }
    Plotly.newPlot(chart, data, layout, {
      responsive: true,
      displaylogo: false,
      showSendToCloud: false,
      displayModeBar: narrow ? false : "hover",
      modeBarButtonsToRemove: ["select2d", "lasso2d"],
    });
  };
  chooser?.addEventListener("change", draw);
  draw();
}
