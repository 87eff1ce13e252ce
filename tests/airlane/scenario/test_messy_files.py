import gzip
import io
from dataclasses import asdict

import numpy as np
import polars as pl
import pytest

from airlane.errors import InputError
from airlane.scenario import size
from airlane.scenario.reader import read_scenario
from tests.support.messy import MESSY
from tests.support.tracks import write
from tests.support.workbooks import write_workbook

RULES = """\
start = 2024-04-05T00:00:00Z
step_s = 30
max_ground_min = 60
max_airborne_min = 10
max_advance_min = 0
airborne_factor = 2
cancel_cost = 500
"""
TABLES = {
    "nodes": "node_id,latitude,longitude\n007,46.125,6.125\nNA,47.375,8.625\n",
    "links": "link_id,from_node,to_node,time_min,sector_id\n1e3,007,NA,12.5,S\nback,NA,007,13,\n",
    "flights": "flight_id,airline,origin,destination,departure,delay_weight\n"
    "F1,SWR,007,NA,2024-04-05T06:00:00Z,1.5\nF2,AFR,NA,007,2024-04-05T06:30:00Z,2\n",
    "capacities": "kind,resource_id,start,end,capacity\nsector,S,2024-04-05T06:00:00Z,,3\n",
}


def scenario(folder, rules=RULES, suffix=".csv", **tables):
    write(folder / "scenario.toml", rules)
    for name, content in (TABLES | tables).items():
        write(folder / f"{name}{suffix}", content)
    return read_scenario(folder)


def assert_clean(loaded, tmp_path):
    clean = scenario(tmp_path / "clean")
    assert clean.problem.nodes.ids.tolist() == ["007", "NA"]
    assert loaded.rules == clean.rules
    np.testing.assert_equal(asdict(loaded.problem), asdict(clean.problem))


@pytest.mark.parametrize("way", MESSY)
def test_messy_tables_give_the_clean_scenario(tmp_path, way):
    tables = {name: MESSY[way](text) for name, text in TABLES.items()}
    assert_clean(scenario(tmp_path, **tables), tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_rules_in_any_encoding_with_windows_line_ends(tmp_path, encoding):
    rules = f"# Zürich\n{RULES}".replace("\n", "\r\n").encode(encoding)
    assert_clean(scenario(tmp_path, rules), tmp_path)


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("airborne_factor = 2,5", "decimals with a point"),
        ('network_id = "C:\\Users"', "Windows path"),
        ("network_id = \u201cx\u201d", "straight quotes"),
    ],
)
def test_common_slips_in_toml_get_a_hint(tmp_path, line, hint):
    with pytest.raises(InputError, match=f"line 1.*{hint}"):
        scenario(tmp_path, f"{line}\n{RULES}")


@pytest.mark.parametrize(
    "spelling",
    [
        "1712296800",
        "1712296800000",
        "2024-04-05 08:00:00+02:00",
        "2024-04-05 06:00",
        "05/04/2024 06:00",
    ],
)
def test_times_in_any_spelling(tmp_path, spelling):
    tables = {name: text.replace("2024-04-05T06:00:00Z", spelling) for name, text in TABLES.items()}
    assert_clean(scenario(tmp_path, **tables), tmp_path)


def cells(text):
    return pl.read_csv(io.StringIO(text), infer_schema=False)


def test_tables_as_workbooks_parquet_or_gzip(tmp_path):
    def workbook(text):
        rows = [cells(text).columns, *cells(text).rows()]
        return write_workbook(tmp_path / "book", rows).read_bytes()

    savers = {".XLSX": workbook, ".parquet": cells, ".csv.gz": lambda t: gzip.compress(t.encode())}
    for suffix, save in savers.items():
        tables = {name: save(text) for name, text in TABLES.items()}
        assert_clean(scenario(tmp_path / suffix[1:], suffix=suffix, **tables), tmp_path)


def test_a_last_line_cut_short_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"flights\.csv, row 3: the last line is cut short"):
        scenario(tmp_path, flights=TABLES["flights"][:-8])


def test_a_mistyped_year_names_its_row(tmp_path):
    flights = TABLES["flights"] + "F3,AFR,NA,007,2042-04-05T06:30:00Z,2\n"
    with pytest.raises(InputError, match=r"flights\.csv, row 4: .* above the limit of 200,000"):
        scenario(tmp_path, flights=flights)


def test_an_endless_allowance_names_its_key(tmp_path):
    with pytest.raises(InputError, match=r"key max_ground_min: spans more than the limit"):
        scenario(tmp_path, RULES.replace("= 60", "= 1e300"))


def test_steps_times_limited_resources_have_a_limit(tmp_path):
    windows = "".join(f"departure,NA,,,5,{minutes}\n" for minutes in range(1, 1001))
    capacities = "kind,resource_id,start,end,capacity,window_min\n" + windows
    with pytest.raises(InputError, match=r"1,000 limited resources by 122,\d+ steps"):
        scenario(tmp_path, RULES.replace("= 60", "= 60000"), capacities=capacities)


def test_rows_have_a_limit(tmp_path, monkeypatch):
    monkeypatch.setitem(size.MAX_ROWS, "flights", 1)
    with pytest.raises(InputError, match=r"flights\.csv: has more rows than the limit of 1"):
        scenario(tmp_path)
