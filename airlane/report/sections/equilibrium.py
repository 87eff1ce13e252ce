"""Total time under selfish and under directed routing, and the links that do harm."""

import polars as pl

from airlane.report.blocks import Grid, Heading, Section, grid
from airlane.report.day import Day
from airlane.store.tables.equilibrium import BRAESS_LINKS, EQUILIBRIUM_SUMMARY

_MOST_LINKS = 15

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
        "Braess link is one whose closure would shorten the total.",
        grid("equilibria", totals.sort(pl.col("case") != "base", maintain_order=True), _TOTALS),
    ]
    if not (links := day.read(BRAESS_LINKS)).is_empty():
        largest = links.sort("saving_min", descending=True, maintain_order=True).head(_MOST_LINKS)
        blocks.append(grid("braess", largest, _LINKS, "Braess links with the largest saving"))
    return Section("equilibrium", "Equilibria and Braess links", blocks)
