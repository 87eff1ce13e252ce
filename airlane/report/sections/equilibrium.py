"""Total time under selfish and under directed routing, and the links that do harm."""

import polars as pl

from airlane.equilibrium.caveats import UNSOLVED, days_lacking
from airlane.report.blocks import Grid, Heading, Section, grid
from airlane.report.day import Day
from airlane.report.words import CURVE_NAMES
from airlane.store.tables.equilibrium import BRAESS_LINKS, EQUILIBRIUM_SUMMARY

_MOST_LINKS = 15
_CURVE = pl.col("curve").replace(CURVE_NAMES)

_TOTALS: dict[str, str | Heading] = {
    "band": "Band",
    "case": "Case",
    "curve": "Curve",
    "demand": "Flights",
    "unrouted_demand": "Without a route",
    "ue_total_min": Heading("User, min", 1),
    "be_total_min": Heading("Braess, min", 1),
    "se_total_min": Heading("System, min", 1),
    "price_of_anarchy": Heading("Price of anarchy", 4),
    "braess_links": "Braess links",
    "links_untested": "Links not tested in time",
}
_LINKS: dict[str, str | Heading] = {
    "link_id": "Link",
    "curve": "Curve",
    "flow": Heading("Flow", 1),
    "saving_min": Heading("Saving, min", 2),
    "demand_gaining": "Flights gaining",
    "demand_losing": "Flights losing",
    "flagged": "Found by the paper's test",
    "rests_on_weak_slopes": "Rests on weak slopes",
}


def section(day: Day) -> Section | None:
    if (totals := day.all_cases(EQUILIBRIUM_SUMMARY)).is_empty():
        return None
    blocks: list[str | Grid] = [
        "Total flying time if each flight takes its own quickest route (user), if routes are set "
        "for the least total (system), and if they are set so that no flight loses (Braess). A "
        "Braess link is one whose closure would shorten the total. The price of anarchy is the "
        "user total over the system total.",
    ]
    lacking = day.equilibria.filter("too_few_days")
    blocks += [
        f"With {CURVE_NAMES[study['curve']]}, there are {days_lacking(study)}. Until then no "
        "price of anarchy can be given."
        for study in lacking.unique("curve", maintain_order=True).iter_rows(named=True)
    ]
    totals = totals.join(lacking, ["case", "curve"], "anti", maintain_order="left")
    if not totals.is_empty():
        ordered = totals.sort(pl.col("case") != "base", maintain_order=True)
        ordered = ordered.with_columns(price_of_anarchy=pl.when(~UNSOLVED).then("price_of_anarchy"))
        blocks.append(grid("equilibria", ordered.with_columns(_CURVE), _TOTALS))
    if not (links := day.read(BRAESS_LINKS)).is_empty():
        largest = links.sort("saving_min", descending=True, maintain_order=True).head(_MOST_LINKS)
        blocks.append(
            grid(
                "braess",
                largest.with_columns(_CURVE),
                _LINKS,
                "Braess links with the largest saving",
            )
        )
    return Section("equilibrium", "Equilibria and Braess links", blocks)
