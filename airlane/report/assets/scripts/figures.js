// The charts that come ready-made with the page's sections.
import { plot } from "./plot.js";

export function drawFigures(parent) {
  for (const figure of parent.querySelectorAll("figure")) {
    const chooser = figure.querySelector("select");
    const specs = figure.querySelectorAll("script");
    const draw = () => {
      const { data, layout } = JSON.parse(specs[chooser?.selectedIndex ?? 0].textContent);
      plot(figure.querySelector(".chart"), data, layout);
    };
    if (chooser) chooser.onchange = draw;
    draw();
  }
}
