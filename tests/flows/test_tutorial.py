"""The tutorial, followed block by block."""

import re
import shlex
from pathlib import Path

import airlane
from tests.support import cli
from tests.support.processes import REPOSITORY

SAVED_AS = {"csv": "capacities.csv", "toml": "airlane.toml"}


def test_the_tutorial_leads_to_a_regulation_a_better_plan_and_its_flights(
    prefect_api, tmp_path, monkeypatch
):
    text = (REPOSITORY / "docs/tutorial.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    printed = []
    for language, block in re.findall(r"(?s)```(\w+)\n(.*?)```", text):
        if language == "python":
            exec(block, {})
        elif language == "sh":
            outcome = cli.airlane(*shlex.split(block)[1:])
            assert outcome.status == 0, outcome.err
            printed.append(outcome.out)
        else:
            assert f"`{SAVED_AS[language]}`" in text
            Path(SAVED_AS[language]).write_text(block)

    run, regulations, plans, delayed = printed
    store = airlane.open_store("results")
    costs = dict(store.query("SELECT method, cost FROM plan_summary").rows())
    assert 0 < costs["columns"] < costs["casa"]
    assert "LFFF" in regulations and "columns" in plans and "assumed" not in run
    held = store.scan("plan_flights").filter(method="columns", cause_resource_id="LFFF").collect()
    assert len(held) and all(callsign in delayed for callsign in held["callsign"])
    assert Path(re.search(r"`(results/\S+\.html)`", text)[1]).exists()
