// The sky at any minute, with no plan and with the chosen one.
import { keepInAddress, linkTo } from "./address.js";
import { Camera, boundsOf } from "./camera.js";
import { fullestReading, isFlow, isOccupancy } from "./counts.js";
import { DATA } from "./data.js";
import { chooser, fill, h, note } from "./dom.js";
import { clock, counted, flightLevel } from "./format.js";
import { BLOCKS } from "./geography.js";
import { middleOf } from "./hotspots.js";
import { placeColumn, readingColumn } from "./place-columns.js";
import { LOAD_CLASSES } from "./sky-layers.js";
import { skyMap } from "./sky-map.js";
import { COLOURINGS, skyOf } from "./sky.js";
import { dataTable } from "./table.js";
import { timeSlider } from "./time-slider.js";
import { csvMarks } from "./wording.js";

const NOON_S = 12 * 3600;
const FOCUS_MARGIN_DEG = 2;

/** The floors and ceilings of the sectors, and of the region's level bands. */
function levelEdges() {
  const edges = [
    ...BLOCKS.flatMap((block) => [block.min_fl, block.max_fl]),
    ...DATA.geography.bands,
  ];
  return [...new Set(edges)].sort((a, b) => a - b);
}

function closeInOn(camera, { blocks, node }) {
  const point = node && { longitude: [node.longitude], latitude: [node.latitude] };
  const lines = point ? [point] : blocks.flatMap((block) => block.rings);
  if (lines.length) camera.closeIn(boundsOf(lines, FOCUS_MARGIN_DEG));
}

export function mapView(plan, choices) {
  const { scenario } = plan;
  const edges = levelEdges();
  const given = (name) =>
    Number.isFinite(parseFloat(choices[name])) ? Number(choices[name]) : null;
  const view = {
    time: given("time") ?? (scenario.hotspots.length ? middleOf(scenario.hotspots[0]) : NOON_S),
    floor: given("floor") ?? edges[0],
    ceiling: given("ceiling") ?? edges.at(-1),
    colouring: choices.colouring ?? "any",
    network: choices.network === "true",
    sides: choices.sides ?? "both",
    focus: scenario.places.byKey.get(choices.focus),
  };
  const camera = new Camera(DATA.geography.bounds);
  if (view.focus) closeInOn(camera, view.focus);
  const isChanged = (trip) => plan.trips[trip.flight.index].moved;
  const panels = [...new Set([scenario.unplanned, plan])].map((each) => {
    const title = each.method ? "With the plan" : "No plan";
    const [map, caption] = [skyMap(camera, `Map: ${title}`, isChanged), h("span.note")];
    const element = h("div", { "data-panel": title }, h("p.caption", h("b", title), caption), map);
    return { plan: each, side: each.method ? "after" : "before", title, map, caption, element };
  });
  const table = dataTable("sky", skyColumns(panels, view), [], { marks: csvMarks(plan) });
  const [heading, controls] = [h("h3"), h("div.controls")];
  let waiting = false;

  function show() {
    waiting = false;
    const levels = { showsGround: view.floor <= edges[0], showsTop: view.ceiling >= edges.at(-1) };
    const skies = panels.map((panel) => skyOf(panel.plan, { ...view, ...levels }));
    for (const [i, { side, map, caption, element }] of panels.entries()) {
      const { aircraft, loads } = skies[i];
      const over = loads.filter((load) => load.over).length;
      element.hidden = panels.length > 1 && view.sides !== "both" && view.sides !== side;
      map.show(skies[i], view);
      fill(
        caption,
        `${counted(aircraft.length, "flight")} ${levels.showsGround && levels.showsTop ? "in the air" : "at these levels"}, `,
        over ? h("span.over", `▲ ${counted(over, "place")} above a limit`) : "no overload",
      );
    }
    const flights = linkTo("flights", { time: view.time }, "list the flights");
    fill(heading, `The fullest places at ${clock(view.time)} `, h("span.note", "· ", flights));
    table.setRows(skies[0].loads.map((load) => load.place).reverse());
  }

  function moveTo(time) {
    view.time = time;
    if (!waiting) requestAnimationFrame(show);
    waiting = true;
  }

  function change(changes) {
    // Moving one end of the levels past the other takes that one along.
    if (changes.floor >= view.ceiling) changes.ceiling = edges.find((edge) => edge > changes.floor);
    if (changes.ceiling <= view.floor)
      changes.floor = edges.findLast((edge) => edge < changes.ceiling);
    Object.assign(view, changes);
    keepInAddress(changes);
    if ("floor" in changes && "ceiling" in changes)
      fill(controls, mapControls(view, edges, panels, change));
    show();
  }

  const slider = timeSlider(scenario, view.time, moveTo, (time) => keepInAddress({ time }));
  fill(controls, mapControls(view, edges, panels, change));
  show();
  const shape = `--shape: ${Math.max(0.85, Math.min(2.2, camera.span.x / camera.span.y))}`;
  return [
    controls,
    slider,
    h(
      "div.panels",
      { style: shape },
      panels.map((panel) => panel.element),
    ),
    mapLegend(plan),
    heading,
    table,
  ];
}

function mapControls(view, edges, panels, change) {
  const list = (label, name, options) =>
    chooser(label, options, view[name], (value) => change({ [name]: value }));
  const levels = (own) => own.map((edge) => [edge, flightLevel(edge)]);
  const sides = [
    ["both", "Before and after"],
    ["before", "No plan"],
    ["after", "With the plan"],
  ];
  const onchange = (event) => change({ network: event.target.checked });
  return [
    list("From level", "floor", levels(edges.slice(0, -1))),
    list("Up to level", "ceiling", levels(edges.slice(1))),
    list("Colour by", "colouring", COLOURINGS),
    panels.length > 1 && list("Show", "sides", sides),
    h(
      "label.tick",
      h("input", { type: "checkbox", checked: view.network, onchange }),
      "Route network",
    ),
  ];
}

function skyColumns(panels, view) {
  const columns = [
    ["Inside", isOccupancy],
    ["Entries", isFlow],
  ].flatMap(([count, test]) =>
    panels.map(({ plan, title }) =>
      readingColumn(`${count} / limit, ${title.toLowerCase()}`, (place) =>
        fullestReading(plan, place, test, view.time, view.time),
      ),
    ),
  );
  return [placeColumn(), ...columns];
}

function mapLegend(plan) {
  const swatch = ({ name, colour, hatched }) =>
    h(
      "span.key",
      h(hatched ? "i.hatched" : "i.plain", { style: `background-color: ${colour}` }),
      name,
    );
  return [
    note(
      LOAD_CLASSES.map(swatch),
      h("span.key", h("i.aircraft"), "Flight"),
      plan.method && h("span.key", h("i.aircraft.changed"), "Flight that the plan changes"),
    ),
    note(
      "Labels give flights against the limit. Click a sector or a flight to open it. Where sectors lie above each other, the fullest is ",
      "on top. Entries are those of the fullest counting period that includes this minute. A ",
      "circle is an airport at or near its limit. The bars over the slider show when hotspots occur. ",
      "In the route network, wider links had more flights, and a Braess link is dashed.",
      plan.scenario.assumed && " Some or all capacities are assumed.",
    ),
  ];
}
