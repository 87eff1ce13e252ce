"""How long the bulky files of a day are kept. By default, for ever."""

from pydantic import Field

from airlane.config.section import Section


class Retention(Section):
    positions_days: int | None = Field(
        None,
        ge=1,
        description="Keeps `positions` for this many days, counted back from the newest stored "
        "day, and never for fewer than `network.calibration_days`.",
    )
    rejects_days: int | None = Field(None, ge=1, description="Likewise for `rejects`.")
    data_docs_days: int | None = Field(None, ge=1, description="Likewise for the Data Docs.")
    reports_days: int | None = Field(None, ge=1, description="Likewise for the days' reports.")
