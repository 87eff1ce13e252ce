// What stays still on a map: the sea, borders, the region and the route network.
import { COLOURS } from "./chart-style.js";
import { DATA, rowsOf } from "./data.js";
import { COUNTRIES, NODES, REGION } from "./geography.js";
import { grouped } from "./lists.js";

const LINK_WIDTHS = 6;

export function pathOf(lines, frame) {
  const path = new Path2D();
  for (const { longitude, latitude } of lines) {
    for (let i = 0; i < longitude.length; i++) {
      path[i ? "lineTo" : "moveTo"](frame.x(longitude[i]), frame.y(latitude[i]));
    }
  }
  return path;
}

export function stroke(context, path, colour, width, dash = []) {
  Object.assign(context, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
  context.setLineDash(dash);
  context.stroke(path);
  context.setLineDash([]);
}

/** Text with a white rim, which can be read on any colour. */
export function mapLabel(context, text, x, y, { colour = COLOURS.ink, bold = false } = {}) {
  context.font = `${bold ? "600 12px" : "11px"} system-ui, sans-serif`;
  Object.assign(context, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
  Object.assign(context, { strokeStyle: "#fff", lineWidth: 3, fillStyle: colour });
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
}

/** A picture of the frame's size, on which `paint` has drawn. */
function picture(frame, paint) {
  const canvas = new OffscreenCanvas(
    frame.width * devicePixelRatio,
    frame.height * devicePixelRatio,
  );
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  paint(context);
  return (target) => target.drawImage(canvas, 0, 0, frame.width, frame.height);
}

/** Two functions that paint: one under the sectors, and one over them. */
export function groundLayers(frame, links = []) {
  const land = pathOf(COUNTRIES, frame);
  const paintLand = picture(frame, (context) => {
    context.fillStyle = "#e3edf5";
    context.fillRect(0, 0, frame.width, frame.height);
    context.fillStyle = "#fff";
    context.fill(land);
  });
  const paintLines = picture(frame, (context) => {
    stroke(context, land, "#55708a", 0.7);
    stroke(context, pathOf(REGION, frame), COLOURS.beforeLine, 1, [2, 4]);
    paintLinks(context, frame, links);
  });
  return { paintLand, paintLines };
}

let flownLinks;

export function linksBetween(floor, ceiling) {
  flownLinks ??= rowsOf(DATA.geography.links).map((link) => {
    const ends = [NODES[link.from_node], NODES[link.to_node]];
    const [longitude, latitude] = ["longitude", "latitude"].map((axis) => ends.map((n) => n[axis]));
    return { ...link, longitude, latitude, name: `${ends[0].node_id} → ${ends[1].node_id}` };
  });
  return flownLinks.filter((link) => link.min_fl < ceiling && link.max_fl > floor);
}

function paintLinks(context, frame, links) {
  const most = links.reduce((flights, link) => Math.max(flights, link.flights), 1);
  const classes = grouped(links, (link) => Math.ceil((LINK_WIDTHS * link.flights) / most));
  for (const [rank, own] of classes) {
    stroke(context, pathOf(own, frame), `rgba(0, 158, 115, ${rank > 1 ? 0.8 : 0.3})`, 0.6 * rank);
  }
  const harmful = links.filter((link) => link.braess);
  stroke(context, pathOf(harmful, frame), COLOURS.ink, 4, [6, 3]);
}
