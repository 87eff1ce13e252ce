import re
from datetime import UTC, date, datetime

import polars as pl
import pytest

from airlane.store.schema import FLOAT, TEXT, Column, Partition, Table
from airlane.store.store import TableStore
from airlane.store.tables.network import NETWORK_LINKS, NETWORK_NODES
from airlane.store.tables.registration import FLIGHT_ROUTES, TRAVERSALS
from airlane.store.tables.tracks import FLIGHTS, POSITIONS
from expectations import runner
from expectations.data_docs import write_page
from expectations.runner import validate_drafts

DAY = Partition("alps", date(2024, 4, 28))
FIXES = Table(
    "fixes",
    "A table for these tests.",
    "day",
    (
        Column("fix_id", TEXT, ""),
        Column("kind", TEXT, "", values=("gate", "airport")),
        Column("latitude", FLOAT, "", nullable=True, low=-90, high=90),
    ),
    key=("fix_id",),
)
GOOD = [("a", "gate", 90.0), ("b", "airport", None)]


def validate(home, tables):
    store = TableStore(home)
    with store.draft(DAY) as draft:
        for table, frames in tables.items():
            for frame in frames if isinstance(frames, list) else [frames]:
                draft.write(table, pl.concat([table.empty(), frame], how="diagonal_relaxed"))
        return {each.suite: each for each in validate_drafts([draft], store)}


def fixes(*rows):
    return pl.DataFrame(list(rows), FIXES.schema, orient="row")


def test_good_rows_pass(tmp_path):
    verdict = validate(tmp_path, {FIXES: fixes(*GOOD)})["fixes"]
    assert (verdict.blocking, verdict.result.statistics["evaluated_expectations"]) == ([], 4)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (("c", "gate", 95.0), ["to_be_between failed on fixes.latitude", "1 of 3", "95.0", "| c"]),
        (("c", "buoy", 0.0), ["to_be_in_set failed on fixes.kind", "'buoy'"]),
        (("c", None, 0.0), ["never empty", "such as 'kind'", "| c"]),
        (("a", "gate", 0.0), ["to_be_unique", "share their fix_id", "| a"]),
    ],
)
def test_a_failure_names_the_expectation_and_the_row(row, words, tmp_path):
    (message,) = validate(tmp_path, {FIXES: fixes(*GOOD, row)})["fixes"].blocking
    assert all(word in message for word in words), message


def test_a_failure_in_an_early_batch_is_not_forgotten(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "BATCH_ROWS", 2)
    unkeyed = Table("fixes", "", "day", FIXES.columns)
    frames = [fixes(*GOOD), fixes(GOOD[0], ("c", "gate", 95.0)), fixes(*GOOD)]
    verdict = validate(tmp_path, {unkeyed: frames})["fixes"]
    assert len(verdict.blocking) == 1
    assert not verdict.result.success


def test_a_position_without_its_flight_is_caught(tmp_path):
    flights = pl.DataFrame({"flight_id": ["a"], "positions": [1]})
    tables = {FLIGHTS: flights, POSITIONS: pl.DataFrame({"flight_id": ["a", "stray"]})}
    (message,) = validate(tmp_path, tables)["positions_to_flights"].blocking
    assert message.endswith("at stray")


def test_few_registered_flights_warn_but_do_not_block(tmp_path):
    routes = pl.DataFrame({"flight_id": ["a", "b"], "rejected": [None, "too_far"]})
    verdicts = validate(tmp_path, {FLIGHT_ROUTES: routes})
    assert verdicts["flights_registered"].blocking == []
    assert "with 50.0%" in verdicts["flights_registered"].warnings[0]
    assert verdicts["flights_to_routes"].blocking


def test_links_and_paths_must_fit_the_network(tmp_path):
    links = pl.DataFrame({"link_id": ["AB", "BC"], "from_node": ["A", "B"], "to_node": ["B", "C"]})
    links = links.with_columns(network_id=pl.lit("n"))
    nodes = pl.DataFrame({"network_id": "n", "node_id": ["A", "B"]})
    verdicts = validate(tmp_path, {NETWORK_NODES: nodes, NETWORK_LINKS: links})
    assert verdicts["nodes_to_links"].blocking[0].endswith("at BC")

    with TableStore(tmp_path).draft(DAY) as draft:
        draft.write(NETWORK_LINKS, pl.concat([NETWORK_LINKS.empty(), links], how="diagonal"))
        draft.publish()
    noon = datetime(2024, 4, 28, 12, tzinfo=UTC)
    legs = {"flight_id": [*"aabb"], "seq": [0, 1, 0, 1], "link_id": ["AB", "BC", "BC", "AB"]}
    paths = pl.DataFrame(legs | {"network_id": "n", "entry": noon, "exit": noon})
    (message,) = validate(tmp_path, {TRAVERSALS: paths})["network_to_traversals"].blocking
    assert "1 of 2 rows" in message
    assert message.endswith("at b")


def test_the_data_docs_show_a_failure_and_keep_its_text_as_text(tmp_path):
    verdict = validate(tmp_path, {FIXES: fixes(("a", "<script>alert(1)</script>", 0.0))})["fixes"]
    path = write_page(tmp_path, "<img src=x>", "2024-04-28", "<b onclick=y>", verdict)
    page = (tmp_path / "data-docs" / path).read_text()
    assert "Failed" in page
    assert "alert(1)" in page
    assert not [text for text in ("<script>alert", "<img src=x", "<b onclick") if text in page]
    assert (tmp_path / "data-docs" / "static" / "images" / "favicon.ico").exists()


def test_a_stage_has_one_page_with_its_passed_and_its_failed_suites(tmp_path):
    tables = {FIXES: fixes(*GOOD), NETWORK_NODES: pl.DataFrame({"node_id": ["A"]})}
    whole = runner.merged("network", list(validate(tmp_path, tables).values()))
    assert [each.success for each in whole.result.results][:5] == [True] * 4 + [False]
    assert whole.result.results[0].result["element_count"] == len(GOOD)
    page = (tmp_path / "data-docs" / write_page(tmp_path, "alps", "x", "y", whole)).read_text()
    assert "share their fix_id" in page
    assert "network_id" in page


def test_stages_that_pass_share_a_page_and_leave_it_when_they_fail(tmp_path):
    def page(stage, kind):
        verdict = validate(tmp_path, {FIXES: fixes(("a", kind, 0.0))})["fixes"]
        return tmp_path / "data-docs" / write_page(tmp_path, "r", "2024-04-28", stage, verdict)

    def sections():
        return re.findall(r'<section id="(\w+)"', shared.read_text())

    (shared,) = {page(stage, "gate") for stage in ("ingest", "quality", "ingest")}
    assert sections() == ["quality", "ingest"]
    assert shared.read_text().count("latitude") == 2
    assert "buoy" in page("quality", "buoy").read_text()
    assert sections() == ["ingest"]
