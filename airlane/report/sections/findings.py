"""The day in a few sentences."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from airlane.equilibrium.caveats import days_lacking
from airlane.report.blocks import Section, counted
from airlane.report.day import Day, cheapest
from airlane.report.sections.bottlenecks import dearest_limits
from airlane.report.words import CURVE_NAMES, LIMIT_NAMES
from airlane.store.tables.equilibrium import BRAESS_LINKS
from airlane.store.tables.indicators import PLAN_AIRLINES
from airlane.store.tables.registration import REGISTRATION_QUALITY
from airlane.store.tables.tracks import DAY_QUALITY

_BASELINES = (
    ("today's practice", "casa_cost", "casa_saving_pct"),
    ("first come, first served", "fcfs_cost", "saving_pct"),
)


def section(day: Day) -> Section:
    sentences = list(_traffic(day))
    if best := day.best_plan:
        sentences += [_saving(day, best), *_burden(day, best), *_dearest_limit(day)]
        sentences += _what_ifs(day, best)
    sentences += _equilibrium(day)
    if day.assumes_capacities:
        sentences.append(
            "Capacities that nobody declared are assumed from the observed load. The congestion "
            "and the savings follow from that assumption; they are not delays that happened."
        )
    return Section("findings", "Findings", [sentences])


def _traffic(day: Day) -> Iterator[str]:
    quality = day.read(DAY_QUALITY).row(0, named=True)
    if not quality["flights"]:
        yield f"No flight was seen in the region, so there is nothing to plan. {quality['reason']}"
        return
    kind = "simulated flight" if quality["synthetic"] else "flight"
    text = f"The tracks show {counted(quality['flights'], kind)}"
    for registered in day.read(REGISTRATION_QUALITY)["registered"]:
        text += f", of which {registered:,} fit the network"
    yield f"{text}. {quality['reason'] or ''}".rstrip()


def _dearest_limit(day: Day) -> Iterator[str]:
    for limit in dearest_limits(day).head(1).iter_rows(named=True):
        yield (
            f"One more unit of capacity is worth most at {limit['resource_id']} "
            f"({LIMIT_NAMES[limit['kind']]}) at {limit['start']:%H:%M} UTC: up to "
            f"{limit['shadow_price']:,.1f} weighted minutes."
        )


def _saving(day: Day, best: dict[str, Any]) -> str:
    text = f"The cheapest plan comes from {best['method']}: {best['cost']:,.0f} weighted minutes"
    savings = [
        f"{best[percent]:.0f}% less than the {best[cost]:,.0f} of {name}"
        for name, cost, percent in _BASELINES
        if best[percent]
    ]
    if savings:
        text += f", which is {' and '.join(savings)}"
    if best["gap"] is None:
        return f"{text}. No lower bound is proven until the method sectors or columns runs."
    if best["gap"] < 1e-6:
        return f"{text}. No valid plan costs less: that is proven."
    return f"{text}. No valid plan can cost less than {best['best_lower_bound']:,.1f}."


def _burden(day: Day, best: dict[str, Any]) -> Iterator[str]:
    if not best["cost"]:
        return
    payer = day.read(PLAN_AIRLINES, best["method"]).sort("cost", "airline").row(-1, named=True)
    yield (
        f"That plan delays {counted(best['flights_delayed'], 'flight')}, by "
        f"{best['max_delay_min']:,.0f} minutes at most, and cancels "
        f"{best['flights_cancelled'] or 'none'}. {payer['airline']} bears the most: "
        f"{payer['cost'] / best['cost']:.0%} of the cost, with "
        f"{payer['flights'] / best['flights']:.0%} of the flights."
    )


def _what_ifs(day: Day, best: dict[str, Any]) -> Iterator[str]:
    others = day.summaries.filter(pl.col("case") != "base", stale=False)
    for (case,), plans in others.group_by("case", maintain_order=True):
        if plan := cheapest(plans):
            yield (
                f"In the case \N{LEFT DOUBLE QUOTATION MARK}{case}\N{RIGHT DOUBLE QUOTATION MARK} "
                f"the cheapest plan costs {plan['cost']:,.0f} "
                f"({plan['cost'] - best['cost']:+,.0f} on base) "
                f"and cancels {counted(plan['flights_cancelled'], 'flight')}."
            )


def _equilibrium(day: Day) -> Iterator[str]:
    for study in day.equilibria.filter(case="base").iter_rows(named=True):
        opening = f"With {CURVE_NAMES[study['curve']]},"
        if study["links_untested"]:
            yield (
                f"{opening} {study['links_untested']:,} links were not tested before the time "
                f"limit, and {study['braess_links']:,} Braess links were found among the others."
            )
            continue
        if study["too_few_days"]:
            yield f"{opening} there are {days_lacking(study)}."
            continue
        if not study["links_congestible"]:
            yield f"{opening} no link slows with its flow, so none is harmful."
            continue
        text = f"{opening} selfish routing loses {study['loss_min']:,.1f} minutes in all"
        links = day.read(BRAESS_LINKS).filter(curve=study["curve"])
        if links.is_empty():
            yield f"{text}, and no single link was found whose closure would save time."
            continue
        top = links.sort("saving_min", descending=True).row(0, named=True)
        doubt = ", though that rests on weak slopes" if top["rests_on_weak_slopes"] else ""
        saving = f"{top['saving_min']:,.2f} minutes"
        yield f"{text}. Closing {top['link_id']} would save {saving}{doubt}."
