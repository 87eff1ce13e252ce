"""Everything that the scripts of a day's report are given."""

from airlane.report.day import Day
from airlane.report.explorer.cases import case_data
from airlane.report.explorer.encoding import PER_DEGREE, Json
from airlane.report.explorer.geography import geography
from airlane.report.explorer.ways import Ways
from airlane.report.words import LIMIT_NAMES, METHOD_NAMES
from airlane.scenario.files import has_scenario
from airlane.store.tables.airspace import SECTORS
from airlane.store.tables.tracks import DAY_QUALITY


def payload(day: Day) -> Json | None:
    """None for a day without a scenario. A case is left out while it has no current plan."""
    if day.network is None or not has_scenario(day.store.home, day.partition):
        return None
    names = dict.fromkeys(["base", *day.summaries.filter(stale=False)["case"]])
    ways = Ways(day.settings.region, day.read(SECTORS)["sector_id"].unique().sort().to_list())
    cases = [case_data(day.of_case(name), ways) for name in names]
    return {
        "region": day.partition.region,
        "date": str(day.partition.date),
        "coverage": day.read(DAY_QUALITY)["reason"].first(),
        "per_degree": PER_DEGREE,
        "method_names": METHOD_NAMES,
        "limit_names": LIMIT_NAMES,
        "replay": day.settings.replay.model_dump(include={"early_min", "late_min"}),
        "geography": geography(day),
        "cases": cases,
        "ways": ways.as_json(),
    }
