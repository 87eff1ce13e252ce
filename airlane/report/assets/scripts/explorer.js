// The script of a day's report: the tabs, the choice of case and plan, and the view that they give.
import { address, choose, hrefTo, keepInAddress } from "./address.js";
import { caseView } from "./case-view.js";
import { chooser, fill, h } from "./dom.js";
import { drawFigures } from "./figures.js";
import { flightList } from "./flight-list.js";
import { flightView } from "./flight-view.js";
import { number } from "./format.js";
import { mapView } from "./map-view.js";
import { overview } from "./overview.js";
import { placeList } from "./place-list.js";
import { placeView } from "./place-view.js";
import { releaseCharts } from "./plot.js";
import { CASE_NAMES, scenarioNamed } from "./scenarios.js";

function placesTab(plan, choices) {
  const place = plan.scenario.places.byKey.get(choices.place);
  return place ? placeView(plan, place, choices) : placeList(plan);
}

function flightsTab(plan, choices) {
  const flight = plan.scenario.flights.find((each) => each.flight_id === choices.flight);
  return flight ? flightView(plan, flight) : flightList(plan, choices);
}

/** A tab without a function shows sections that came with the page. */
const TABS = [
  ["overview", "Overview", overview],
  ["map", "Map", mapView],
  ["places", "Sectors", placesTab],
  ["flights", "Flights", flightsTab],
  CASE_NAMES.length > 1 && ["cases", "Cases", caseView],
  ["methods", "Methods"],
  ["data", "Data"],
].filter(Boolean);

function choosers(plan, cases) {
  const { scenario } = plan;
  const caseOptions = cases.map((name) => [name, name === "base" ? "Base day" : name]);
  const planOptions = scenario.plans.map((each) => [
    each.method,
    `${each === scenario.best ? "Best: " : ""}${each.name} (cost ${number(each.summary.cost)})`,
  ]);
  return [
    CASE_NAMES.length > 1 &&
      chooser("Case", caseOptions, scenario.name, (name) => choose({ case: name, hotspot: null })),
    plan.method && chooser("Plan", planOptions, plan.method, (method) => choose({ plan: method })),
  ];
}

let shownSubject;

function render() {
  const choices = address();
  const [tab, , makeView] = TABS.find(([name]) => name === choices.view) ?? TABS[0];
  const cases = tab === "cases" ? CASE_NAMES.slice(1) : CASE_NAMES;
  const scenario = scenarioNamed(cases.includes(choices.case) ? choices.case : cases[0]);
  // Links lead on from the case that is shown.
  if (tab === "cases") keepInAddress({ case: scenario.name });
  const plan = scenario.plan(choices.plan) ?? scenario.best ?? scenario.unplanned;

  const links = TABS.map(([name, title]) =>
    h("a", { href: hrefTo(name), "aria-current": name === tab && "page" }, title),
  );
  const focused = document.activeElement.ariaLabel;
  const view = document.getElementById("view");
  fill(document.getElementById("tabs"), links);
  fill(document.getElementById("choices"), makeView && choosers(plan, cases));
  releaseCharts(view);
  fill(view, makeView?.(plan, choices));
  for (const sections of document.querySelectorAll("[data-tab]")) {
    sections.hidden = sections.dataset.tab !== tab;
    if (sections.hidden) releaseCharts(sections);
    else drawFigures(sections);
  }
  // A list that was just used with the keyboard has been replaced by its twin.
  [...document.querySelectorAll("select")]
    .find((each) => focused && each.ariaLabel === focused)
    ?.focus();
  const subject = JSON.stringify([tab, choices.place, choices.flight]);
  if (subject !== shownSubject) scrollTo(0, 0);
  shownSubject = subject;
  document.body.dataset.shown = location.hash;
}

addEventListener("hashchange", render);
render();
