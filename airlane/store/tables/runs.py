"""The log of what made each table."""

from airlane.store.schema import FLOAT, INT, TEXT, TIME, Column, Table

RUNS = Table(
    "runs",
    "One row each time a stage runs, oldest first. Skipping an unchanged stage adds none.",
    "day",
    (
        Column("run_id", TEXT, "The Prefect flow run."),
        Column("stage", TEXT, "The stage."),
        Column("case_name", TEXT, "The case that it ran for."),
        Column("method_name", TEXT, "The planner that it ran for.", nullable=True),
        Column("status", TEXT, "`done` or `failed`.", values=("done", "failed")),
        Column("error", TEXT, "Why it failed.", nullable=True),
        Column("started", TIME, "When it began."),
        Column("compute_s", FLOAT, "Time to load, compute and write.", low=0),
        Column("validate_s", FLOAT, "Its share of the time to validate.", low=0),
        Column("code_version", TEXT, "The release, and a hash of the source that the stage uses."),
        Column("seed", INT, "The seed of random choices."),
        Column("settings", TEXT, "JSON: the settings that the stage read."),
        Column("inputs", TEXT, "JSON: a hash of each file, table and scenario that it read."),
        Column("outputs", TEXT, "JSON: a hash of the content of each file that it made."),
        Column("warnings", TEXT, "JSON: the failed expectations that do not block."),
        Column("data_docs", TEXT, "JSON: for each page of the Data Docs, whether it passed."),
    ),
    live=True,
)
