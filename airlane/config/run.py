"""How flows are scheduled and where their tasks run. None of this changes a result."""

from pydantic import Field

from airlane.config.section import Section


class RunSettings(Section):
    cron: str = Field("0 3 * * *", description="When `airlane serve` starts `daily`, in UTC.")
    lag_days: int = Field(
        1, ge=0, description="A scheduled run takes the day this long before its scheduled time."
    )
    catch_up_days: int = Field(
        14,
        ge=0,
        le=366,
        description="A scheduled run also does the missed and failed days among this many before "
        "its own.",
    )
    late_retries: int = Field(
        12, ge=0, description="How often a scheduled run looks again for files that are late."
    )
    late_wait_s: float = Field(900, ge=0, description="The wait between those looks.")
    retries: int = Field(2, ge=0, description="Retries after a passing fault. Bad input gets none.")
    retry_wait_s: float = Field(10, ge=0, description="The wait before each such retry.")
    parallel_tasks: int | None = Field(
        None, ge=1, description="Tasks at once. By default one a core, or one a Dask thread."
    )
    cores_per_task: int | None = Field(
        None, ge=1, description="A task's threads. By default a share of the cores, or 1 on Dask."
    )
    reports_url: str | None = Field(
        None,
        pattern="^https?://",
        description="Where your own web server shows the home folder, for links to the reports. "
        "`airlane serve` needs none.",
    )
    dask_scheduler: str | None = Field(
        None, description="Runs the tasks on this Dask cluster, such as `tcp://127.0.0.1:8786`."
    )
