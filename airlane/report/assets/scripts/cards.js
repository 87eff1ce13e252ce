// The four answers at the top of the overview.
import { linkTo, placeLink } from "./address.js";
import { DATA } from "./data.js";
import { h } from "./dom.js";
import { counted, minutes, number, percent, period } from "./format.js";
import { groundDelay } from "./plans.js";
import { limitWords, measuresCounted } from "./wording.js";

function card(name, title, headline, ...sentences) {
  const parts = [h("h2", title), h("p.headline", headline), sentences.map((s) => s && h("p", [s]))];
  return h("article.card", { "data-card": name }, parts);
}

export function demandCard({ flights, hotspots }) {
  const title = "With no plan";
  const traffic = counted(flights.length, "flight");
  if (!hotspots.length) return card("demand", title, "No hotspots", `${traffic} break no limit.`);
  const [worst] = hotspots;
  const places = counted(new Set(hotspots.map((each) => each.place)).size, "place");
  return card("demand", title, counted(hotspots.length, "hotspot"), [
    `${traffic} would overload ${places}. The worst is `,
    placeLink(worst.place, { hotspot: worst.hotspot_id }),
    `, ${period(worst.start, worst.end)}: ${number(worst.demand)} `,
    `${limitWords(worst.kind, worst.window_min)} against a limit of ${number(worst.capacity)}.`,
  ]);
}

export function baselineCard(plan) {
  const { scenario, summary } = plan;
  const delay = groundDelay(plan.moves);
  const slots = counted(plan.moves.filter((move) => move.delay).length, "flight");
  const regulations = scenario.regulations.length;
  const means = plan.method === "casa" ? counted(regulations, "regulation") : "The queue";
  const hold = plan.method === "casa" && regulations !== 1 ? "hold" : "holds";
  const cancelled = summary.flights_cancelled;
  return card(
    "baseline",
    plan.name,
    `${number(delay)} min of delay`,
    `${means} ${hold} ${slots} on the ground. Over all flights that is ` +
      `${number(delay / summary.flights, 2)} min each.` +
      (cancelled ? ` It also cancels ${counted(cancelled, "flight")}.` : ""),
  );
}

export function planCard(plan) {
  const { baseline, best } = plan.scenario;
  const [cost, usual] = [plan.summary.cost, baseline?.summary.cost];
  const differs = usual > 0 && cost !== usual;
  let headline = `Cost ${number(cost)}`;
  if (differs) {
    headline = `${percent(Math.abs(1 - cost / usual))} ${cost < usual ? "less" : "more"} cost`;
  }
  const title = plan === best ? "The best plan" : "The chosen plan";
  if (!plan.moves.length) return card("plan", title, "No change", "No flight needs to move.");
  return card(
    "plan",
    title,
    headline,
    (differs ? `than ${baseline.name.toLowerCase()}. ` : "") +
      `It keeps every limit with ${measuresCounted(plan.moves)}, and ` +
      `${minutes(groundDelay(plan.moves))} of delay on the ground.`,
    linkTo(
      "flights",
      { show: "changed" },
      `List the ${counted(plan.moves.length, "flight")} to act on`,
    ),
  );
}

export function replayCard({ scenario, summary, hasMargins, replayed }) {
  const title = "With take-off errors";
  const { replay_draws: draws, overload_unplanned: unplanned } = summary;
  if (!draws) return card("replay", title, "Not tested", "This plan was not replayed with errors.");
  if (!unplanned) {
    const left = number(summary.overload_planned, 1);
    return card("replay", title, "No overload", `None with no plan, and ${left} with this one.`);
  }
  const effect = ({ overload_planned: left }) =>
    `${percent(Math.abs(1 - left / unplanned))} ${left <= unplanned ? "less" : "more"}`;
  const usual = scenario.baseline?.summary;
  const compared = usual?.replay_draws && usual !== summary;
  const likely = [...replayed.values()].filter((row) => row.chance_planned > 0.5).length;
  const { early_min, late_min } = DATA.replay;
  return card(
    "replay",
    title,
    `${effect(summary)} overload`,
    `than with no plan${compared ? ` (${scenario.baseline.name.toLowerCase()}: ${effect(usual)})` : ""}, ` +
      `if flights leave ${early_min} min early to ${late_min} late (assumed). ` +
      `${counted(likely, "hotspot")} would probably recur.` +
      (hasMargins ? " This plan keeps margins." : ""),
  );
}
