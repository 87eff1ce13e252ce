// The first screen: the hotspots, today's practice, the plan, and how it holds.
import { baselineCard, demandCard, planCard, replayCard } from "./cards.js";
import { DATA } from "./data.js";
import { h, note } from "./dom.js";
import { number } from "./format.js";
import { NODES } from "./geography.js";
import { hotspotTable, regulationTable } from "./hotspots.js";
import { planFigures } from "./plan-figures.js";
import { figureTable } from "./table.js";
import { timeline } from "./timeline.js";
import { costNote } from "./wording.js";

export function overview(plan) {
  const { scenario } = plan;
  const { baseline, hotspots } = scenario;
  const cards = [
    demandCard(scenario),
    baseline && baselineCard(baseline),
    plan.method && [planCard(plan), replayCard(plan)],
  ];
  return [
    h("div.cards", cards),
    caveats(plan),
    h(
      "div.halves",
      hotspots.length > 0 &&
        h("div", h("h2", "Where and when it is worst"), timeline(scenario), terms(plan)),
      plan.method && h("div", h("h2", "What the plan does"), comparison(plan)),
    ),
    h("h2", "Hotspots"),
    note(
      "The largest overload comes first. Open a place for its charts and its flights.",
      plan.summary?.replay_draws > 0 &&
        ` This plan was flown ${plan.summary.replay_draws} times with take-off errors. That gives ` +
          "the chance that any overload recurs, and how much is left of the overload with no plan.",
    ),
    hotspotTable(plan, hotspots),
    scenario.plan("casa") && [
      h("h2", "Regulations of today's practice"),
      note(
        "A regulation lets flights into a place at a set rate, in the order in which they are due. ",
        "Airlane simulates these; they are not the ones that were in force on the day.",
      ),
      regulationTable(scenario, scenario.regulations),
    ],
  ];
}

function terms(plan) {
  const airports = new Set(NODES.filter((node) => node.airport).map((node) => node.node_id));
  const outside = plan.moves.filter((move) => move.delay && !airports.has(move.flight.first_node));
  const slots = plan.moves.filter((move) => move.delay).length;
  const share =
    outside.length < slots
      ? `Of this plan's slots, ${number(outside.length)} ${outside.length > 1 ? "are" : "is"}`
      : "All of this plan's slots are";
  return note(
    "A hotspot is a period in which demand exceeds a limit if every flight leaves on time. A slot ",
    "holds a flight on the ground, a level cap keeps it below a sector, and a reroute takes it around.",
    outside.length > 0 &&
      ` ${share} for flights that are first seen in the ` +
        "air. They would have to wait at an airport that the day's data does not cover.",
  );
}

function caveats({ scenario, method }) {
  const sentences = [
    !method && "No planner has run on this day, or its plans are outdated.",
    scenario.assumed && "Some or all capacities are assumed, so these delays did not happen.",
    scenario.synthetic && "Some or all of the flights are synthetic.",
    DATA.coverage,
    scenario.listed
      ? `Demand is the tracks as ${scenario.basis?.replace("mixed", "flown or filed") ?? "flown"}.`
      : "Demand is every flight on its fastest route in the network.",
  ];
  return h("p.caveat", sentences.filter(Boolean).join(" "));
}

function comparison(plan) {
  const { scenario, summary } = plan;
  const plans = [...new Set([scenario.baseline, plan])].filter(Boolean);
  const titles = plans.map((each) => (each === scenario.baseline ? each.name : "This plan"));
  return [
    figureTable("comparison", ["", ...titles], planFigures(plans)),
    note(savingWords(summary, scenario), boundWords(summary), costNote(scenario)),
  ];
}

function savingWords({ slots_saving, options_saving }, { listed }) {
  if (slots_saving == null) return null;
  const others = listed ? "Level caps and reroutes" : "Reroutes and holding";
  const rest =
    options_saving >= 0
      ? `${others} save ${number(options_saving)} more.`
      : `This plan costs ${number(-options_saving)} more than those slots.`;
  return `Better slots alone would save ${number(slots_saving)} on today's practice. ${rest} `;
}

function boundWords({ best_lower_bound: bound, gap }) {
  if (bound == null) return null;
  if (gap < 1e-6) return "It is proven that no plan from these choices costs less. ";
  return `No plan from these choices can cost less than ${number(bound, 1)}, so at most ${number(gap, 1)} is left to save. `;
}
