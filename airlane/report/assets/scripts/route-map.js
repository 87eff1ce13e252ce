// A small map of one flight's routes, with the place that changed it.
import { Camera, boundsOf } from "./camera.js";
import { COLOURS } from "./chart-style.js";
import { h, note } from "./dom.js";
import { mapCanvas } from "./map-canvas.js";
import { groundLayers, mapLabel, pathOf, stroke } from "./map-ground.js";

/** Each line has a `name`, a `way`, a `colour` and a `width`. The first has its ends marked. */
export function routeMap(lines, cause) {
  const { points } = lines[0].way;
  if (!points.time.length) return note("Its route has no known positions.");
  const camera = new Camera(
    boundsOf(
      lines.map((line) => line.way.points),
      0.3,
    ),
  );

  function paint(context, frame) {
    const { paintLand, paintLines } = groundLayers(frame);
    paintLand(context);
    for (const block of cause?.blocks ?? []) {
      context.fillStyle = COLOURS.cause;
      context.fill(pathOf(block.rings, frame), "evenodd");
    }
    paintLines(context);
    for (const { way, colour, width } of lines) {
      stroke(context, pathOf([way.points], frame), colour, width);
    }
    for (const [text, index] of [
      ["Start", 0],
      ["End", -1],
    ]) {
      const [x, y] = [frame.x(points.longitude.at(index)), frame.y(points.latitude.at(index))];
      context.fillStyle = COLOURS.ink;
      context.fillRect(x - 3, y - 3, 6, 6);
      mapLabel(context, text, x, y + (y < 30 ? 13 : -13), { bold: true });
    }
  }

  const key = (style, text) => h("span.key", h("i", { style }), text);
  return [
    note(
      lines.map(({ name, colour, width }) =>
        key(`background: ${colour}; height: ${width}px`, name),
      ),
      cause?.blocks.length > 0 && key(`background: ${COLOURS.cause}`, cause.name),
    ),
    h("div.route", mapCanvas(camera, "The flight's route", paint)),
  ];
}
