# `prefect deploy --all` registers these on the process work pool `airlane`; see docs/operations.md.
# Each flow reads `airlane.toml` in the folder from which it was deployed, unless `config` is set.
name: airlane

definitions:
  pool: &pool
    name: airlane

deployments:
  - name: daily
    description: Run one day, from its tracks to its tables and report.
    entrypoint: flows.daily.daily
    work_pool: *pool
    schedules:
      - cron: "0 3 * * *"
        timezone: UTC

  - name: backfill
    description: Run a range of days. Unchanged stages are skipped, so running it again resumes it.
    entrypoint: flows.backfill.backfill
    work_pool: *pool

  - name: rebuild-network
    description: Build a new network. Days that already have results move to it when they are run again.
    entrypoint: flows.rebuild_network.rebuild_network
    work_pool: *pool

  - name: what-if
    description: Plan a day with closures, other capacities or more flights, and publish it beside `base`.
    entrypoint: flows.what_if.what_if
    work_pool: *pool
